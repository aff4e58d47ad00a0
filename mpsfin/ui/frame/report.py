"""What the report holds: the pages' own blocks, from the pages' own tasks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlencode

from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option
from mpsfin.mps.lattice.model import Lattice
from mpsfin.studies.accuracy import distributions
from mpsfin.studies.page_scripts import QuoteFit
from mpsfin.studies.setup.training import Run
from mpsfin.ui.circuit import accuracy as circuit_accuracy
from mpsfin.ui.circuit import sections as circuit
from mpsfin.ui.distributions.figures import marginal
from mpsfin.ui.distributions.sections import asset_blocks
from mpsfin.ui.frame import dates_table, trade
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.prices import budget, contract, greeks, life, options, solving, volatilities
from mpsfin.ui.qae import resource_estimate
from mpsfin.ui.qae import sections as qae
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import session
from mpsfin.ui.train import lattice
from mpsfin.ui.train.figures import losses
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table

_MOST_DATES = 64  # in a table


@dataclass(frozen=True)
class Part:
    """`topic` is the part of the script that repeats it. A part that takes long has a `name`, by
    which it is listed as missing until a page computes it or the visitor asks for it."""

    heading: str
    make: Callable[[], list[Block]]
    topic: str = ""
    name: str = ""

    @property
    def is_dear(self) -> bool:
        return bool(self.name)


@dataclass(frozen=True)
class Contents:
    """The blocks by heading, the script's topics for them, and the names of the missing parts."""

    parts: dict[str, list[Block]]
    topics: list[str]
    missing: list[str]


def _parts(run: Run, option: Option) -> list[Part]:
    return [
        Part("The contract and its price", partial(contract.for_the_report, option), "prices"),
        Part(life.HEADING, partial(life.for_the_report, run, option), "life"),
        Part(solving.HEADING, partial(solving.for_the_report, run, option), "solve"),
        Part(options.heading(), partial(options.price_blocks, run)),
        Part(volatilities.HEADING, partial(volatilities.for_the_report, run), "volatilities"),
        Part("Greeks", partial(greeks.for_the_report, run, option), "greeks", "the Greeks"),
        Part(
            greeks.LADDER_HEADING,
            partial(greeks.ladder_for_the_report, run, option),
            name="the prices in moved markets",
        ),
        Part(
            "Error budget",
            partial(budget.for_the_report, run, option),
            name="the error budget",
        ),
        Part("Dates and curves", partial(_dates, run)),
        Part("The model", partial(_model, run)),
        Part("The assets against each other", partial(_assets, run)),
        Part("The circuit", _circuit, "circuit", "the circuit"),
        Part("Amplitude estimation", partial(qae.for_the_report, option), "qae", "the QAE run"),
        Part(
            "Fault-tolerant resources",
            partial(resource_estimate.for_the_report, option),
            "resources",
            "the fault-tolerant resources",
        ),
    ]


def contents(run: Run, option: Option, is_complete: bool) -> Contents:
    """Dear parts are computed only if the report `is_complete`, one after another."""
    waiting.need(pipeline.reference(), "Simulating the reference paths")  # a page goes on without
    found = Contents({}, [], [])
    for part in _parts(run, option):
        may_compute = not part.is_dear or (is_complete and not found.missing)
        try:
            blocks = part.make() if may_compute else waiting.peek(part.make)
        except InputError as refusal:
            why = text.literal(waiting.in_page_words(str(refusal)))
            found.parts[part.heading] = [Prose(f"This part is not available. {why}", "info")]
        except waiting.Pending:
            if not part.is_dear:
                raise
            found.missing.append(part.name)
        else:
            if blocks:
                found.parts[part.heading] = blocks
                found.topics.append(part.topic)
    return found


def listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def opening(run: Run, option: Option, fit: QuoteFit | None, missing: list[str]) -> list[Block]:
    """The trade as the pages state it, and whatever qualifies the whole report."""
    described, rest = map(text.literal, trade.sentence(option))
    source, link = run.settings.source, urlencode(session.values().link())
    facts = [f"The process is {source.process!r}."] if source.process else []
    if fit:
        error = f"{100 * fit.fitted.rmse:.2f} vol points"
        facts.append(f"It is calibrated to {fit.file_name}, with a fit error of {error}.")
    if link:
        facts.append(f"In the dashboard's address these settings are ?{link}")
    shown: list[Block] = [
        Prose(f"**{described}**{rest}"),
        Prose(text.literal(" ".join(facts)), "caption"),
    ]
    cautions = [pipeline.stopped_note(run), *(fit.fitted.warnings if fit else ())]
    if session.values()["upload"] and not session.upload():
        cautions.append("These settings were made for an uploaded file, which is not in use.")
    shown += [Prose(text.literal(caution), "warning") for caution in cautions if caution]
    if missing:
        shown.append(Prose(f"This report leaves out {listed(missing)}.", "caption"))
    return shown


def _dates(run: Run) -> list[Block]:
    market = run.model.market
    if not dates_table.is_needed(market):
        return []
    rows = dates_table.rows(market)
    stride = math.ceil(len(rows) / _MOST_DATES)
    note = "Rates and yields are continuously compounded, from today to each date."
    if dates_table.listed_days():
        note += f" Years are counted as Actual/365 from {session.values()['today']}."
    if stride > 1:
        note += f" One date in {stride} is shown; the dashboard's CSV file has them all."
    return [Table("dates-and-curves", rows[::-stride][::-1]), Prose(note, "caption")]


def _how_made(run: Run) -> str:
    upload = session.upload()
    if isinstance(run.model, Lattice):
        made = "made as a lattice of the process"
    elif run.model.built_from:
        made = "built from the process"
    elif pipeline.is_own_reference():
        made = "trained on paths that its file neither holds nor counts"
    else:
        made = f"trained on {run.settings.source.n:,} paths"
    if isinstance(upload, session.UploadedModel):
        return f"loaded from {text.literal(upload.name)}. It was {made}"
    return made


def _model(run: Run) -> list[Block]:
    model, made = run.model, f"The matrix product state (MPS) was {_how_made(run)}."
    if isinstance(model, Lattice):
        about = [Prose(made), *lattice.for_the_report(run)]
    else:
        site = "date and asset" if model.market.composition else "date"
        sizes = (
            f"It has {model.m} qubits per {site} and uses the {model.encoding} encoding. Its bond "
            f"dimensions are {text.bonds(model.bond_dims)}."
        )
        about = [Prose(f"{made} {sizes}"), Chart("losses", losses(model.history))]
    is_contracted = distributions.has_contracted_marginals(model)
    ours = pipeline.run_task() if is_contracted else pipeline.model_sample()
    inputs = distributions.usual_dates(model.dates), pipeline.reference(), ours
    task = Task(distributions.marginals, *inputs, seconds=pipeline.pricing_seconds())
    return [
        *about,
        *accuracy_warnings.box(run.fit_warnings),
        *(
            Chart(f"marginal-{found.date}", marginal(found, False))
            for found in waiting.need(task, "Comparing")
        ),
    ]


def _assets(run: Run) -> list[Block]:
    return asset_blocks((0, 1)) if run.model.market.composition else []


def _circuit() -> list[Block]:
    loader = waiting.need(pipeline.loader(), "Compiling")
    return [
        *circuit.for_the_report(loader),
        *circuit_accuracy.summary(loader),
        *circuit_accuracy.price_blocks(),
    ]
