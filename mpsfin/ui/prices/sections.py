"""The parts of the Prices page."""

import math
from contextlib import suppress

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.studies.accuracy import prices as study
from mpsfin.studies.accuracy.budget import (
    REMEDIES,
    Budget,
    built_budget,
    quantised_training_paths,
    trained_budget,
    with_circuit,
)
from mpsfin.studies.accuracy.error_map import ErrorMap, map_axes, map_seconds, worst_errors
from mpsfin.studies.setup.presets import PRESETS
from mpsfin.studies.setup.terms import Terms
from mpsfin.studies.setup.training import Run, run_warnings
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, independently, need, on_request
from mpsfin.ui.prices import figures, pins
from mpsfin.ui.results import accuracy_warnings, pipeline, quoting
from mpsfin.ui.results.price_rows import closed_form_name, error_note, price_rows, volatility_rows
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import contract_controls, controls, session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose, Table
from mpsfin.ui.widgets.charts import show

VOLATILITIES_HEADING = "Implied volatilities at the maturity"


def prices(run: Run, terms: Terms) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        text.section(prices_heading(terms))
        with st.popover("Their other terms"):
            contract_controls.terms_of_the_other_paper_contracts()
    blocks.draw(*price_blocks(run, terms))
    _published_price()
    pins.section(run, _compared(terms), need(_price_task(terms), "Pricing"))
    text.section(VOLATILITIES_HEADING)
    blocks.draw(volatility_table(terms))


def prices_heading(terms: Terms) -> str:
    if session.option() in terms.options().values():
        return "The paper's four contracts, on the same market and dates"
    return "Your contract and the paper's four, on the same market and dates"


def _price_task(terms: Terms) -> Task[study.PriceTable]:
    inputs = terms, session.settings().source, pipeline.reference(), pipeline.run_task()
    return Task(study.price_table, *inputs, seconds=pipeline.pricing_seconds())


def _compared(terms: Terms) -> tuple[study.Comparison, ...]:
    """The paper's contracts, after the chosen one if that is not among them."""
    papers, option = need(_price_task(terms), "Pricing").prices, session.option()
    if any(row.option == option for row in papers):
        return papers
    return pipeline.comparison(option, pipeline.run_task()), *papers


def price_blocks(run: Run, terms: Terms) -> list[Block]:
    source, found, rows = run.settings.source, need(_price_task(terms), "Pricing"), _compared(terms)
    exact, european = closed_form_name(source), found.prices[0].option
    others = tuple(row for row in rows if row.option != session.option())  # it has its own warning
    warnings = [
        *pipeline.mispricings(others, pipeline.run_task()),
        *need(Task(study.closed_form_warnings, european, source), "Checking"),
        *(warning for warning in run_warnings(run) if warning not in run.fit_warnings),
    ]
    shown: list[Block] = [
        Table("prices", price_rows(rows, exact)),
        *accuracy_warnings.box(warnings),
    ]
    if unchecked := [row.option for row in found.prices if study.is_too_noisy(row.benchmark)]:
        names = " or the ".join(type(option).__name__ for option in unchecked)
        shown.append(Prose(f":orange[Too few Monte Carlo paths pay to check the {names} option.]"))
    return [*shown, Prose(" ".join([error_note(rows), *_notes(run, found, exact)]), "caption")]


def volatility_table(terms: Terms) -> Table:
    source = session.settings().source
    inputs = _price_task(terms), source, pipeline.reference(), pipeline.run_task()
    task = Task(study.volatility_table, *inputs, seconds=pipeline.pricing_seconds())
    rows = volatility_rows(need(task, "Pricing"), closed_form_name(source))
    return Table("implied-volatilities", rows)


def _notes(run: Run, found: study.PriceTable, exact: str) -> list[str]:
    notes = []
    if (stepping := found.stepping_error) is not None and exact == "Closed form":
        notes.append(
            f"The Monte Carlo price is {text.percent(stepping)} from the closed form because time "
            "moves in steps" + ("." if run.settings.build else "; more substeps shrink that.")
        )
    if _encoding(run) == "returns":
        target = "the closed form" if run.settings.build else "the training paths"
        notes.append(
            f"The MPS's bins are scaled to {target}, so the European at the forward is about "
            "right by construction: judge it by the other contracts and strikes."
        )
    return notes


def _encoding(run: Run) -> str | None:
    return run.model.encoding if isinstance(run.model, Model) else None


def _published_price() -> None:
    """Quote the preset's published price, with a button that sets its contract's terms."""
    values = session.values()
    if session.upload() or values.preset is None or not (preset := PRESETS[values.preset]).price:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Published.** {preset.note} {preset.price}")
        wanted = {"contract": preset.contract, "strike": None, "kind": "call", **preset.terms}
        if any(values[name] != value for name, value in wanted.items()):
            st.button("Use its terms", on_click=session.change, kwargs=wanted)


def smile(run: Run) -> None:
    source = run.settings.source
    st.caption("These options are out of the money. A gap means that no volatility fits the price.")
    date, binding = controls.remembered("smile-date", source.dates, lambda d: d <= source.dates)
    st.selectbox(
        "Expiry date",
        range(1, source.dates + 1),
        date - 1,
        format_func=lambda k: f"{k} ({source.market.time(k):.3g} years)",
        help="The date on which these options end.",
        width=220,
        **binding,
    )
    blocks.draw(*smile_blocks(run, date))


def smile_blocks(run: Run, date: int) -> list[Block]:
    source = run.settings.source
    inputs = date, source, pipeline.reference(), pipeline.run_task()
    vols = need(Task(study.smile, *inputs, seconds=pipeline.pricing_seconds()), "Pricing")
    if math.isnan(gap := study.widest_gap(vols)):
        return [Prose("There is no smile: every option out of the money is worthless.", "info")]
    floored = " The floor lowers the mean price, so the smile jumps where puts give way to calls."
    target = "the closed form" if vols[0].aims_at_exact else "Monte Carlo"
    errors = "Bands and bars are two standard errors."
    if any(row.is_contracted for row in vols):
        errors = "The band is two standard errors, and the bars estimate the numerical error."
    note = f"The MPS is at most {text.number(100 * gap, 2)} vol points from {target}. {errors}"
    if _encoding(run) == "paper":
        note += floored
    return [Chart("smile", figures.smile(vols, closed_form_name(source))), Prose(note, "caption")]


def budget(run: Run, option: Option) -> None:
    st.caption("Each stage between the true price and the circuit adds an error to your contract.")
    to_the_model = _budget_of_the_model(run, option)
    found, chart = need(to_the_model, "Pricing at every stage"), st.container()
    with independently():  # a long circuit takes a while, and the steps before it need not wait
        whole = Task(with_circuit, to_the_model, pipeline.plan(option))
        asking = "Add the circuit's steps", "Compiling the loader and the oracle"
        found = on_request(whole, *asking, unasked=pipeline.unasked_seconds())
    with chart:
        blocks.draw(*_budget_blocks(run, found, option))


def budget_for_the_report(run: Run, option: Option) -> list[Block]:
    to_the_model = _budget_of_the_model(run, option)
    found = need(to_the_model, "Pricing at every stage")
    with suppress(Pending, InputError):
        whole = Task(with_circuit, to_the_model, pipeline.plan(option))
        found = need(whole, "Compiling the loader and the oracle")
    return _budget_blocks(run, found, option)


def _budget_blocks(run: Run, found: Budget, option: Option) -> list[Block]:
    if not found.steps:
        return []
    return [
        Chart("budget", figures.waterfall(found, option)),
        Prose(_verdict(found, run)),
        Prose(_budget_note(run, found, option), "caption"),
    ]


def _budget_of_the_model(run: Run, option: Option) -> Task[Budget]:
    model, true = pipeline.run_task(), pipeline.true_price(option)
    seconds = pipeline.pricing_seconds()
    if run.settings.build:
        return Task(built_budget, option, model, true, seconds=seconds)
    sample = pipeline.training_sample()
    quantised = Task(quantised_training_paths, model, sample, seconds=seconds)
    paths = pipeline.reference(), sample, quantised
    return Task(trained_budget, option, model, true, *paths, seconds=seconds)


def _budget_note(run: Run, found: Budget, option: Option) -> str:
    bounds = ", with the contraction's numerical error counted as one" * bool(found.model.stderr)
    if pipeline.is_own_reference():
        stages = "The errors of the model itself cannot be measured."
    elif isinstance(run.model, Lattice):
        stages = (
            "A lattice errs only by its time steps, its variance levels and its few shocks in each "
            "step. Its loader prepares it exactly."
        )
    elif run.settings.build:
        stages = "A built MPS has no error from time steps or from a training sample."
    else:
        stages = (
            "The fit is measured on the model's own training paths, so their noise does not "
            "enter it."
        )
    return (
        f"The true price is {quoting.price(option, found.start, True)}, from {found.origin}. Bars "
        f"are two standard errors{bounds}; a pale step lies within them. {stages}"
    )


def _verdict(budget: Budget, run: Run) -> str:
    name = budget.largest
    if budget.steps[name].value == 0:
        return "Every stage gives the same price."
    if budget.start.value >= 0 and study.is_too_noisy(budget.start):
        return "Too few paths pay to give a true price, so these steps say little."
    if len(budget.steps) == 1 and budget.is_noise(name):
        return "The MPS agrees with the true price, as far as that is known."
    doubt = ", though it may be noise" if budget.is_noise(name) else ""
    if name == "Training sample" and run.settings.source.process is None:
        return (
            "The largest step is **the difference between your training and validation data**"
            f"{doubt}. No setting of the model shrinks it."
        )
    is_euler = name == "Time stepping" and getattr(run.settings.source, "scheme", "") == "euler"
    remedy = "the QE scheme" if is_euler else REMEDIES[name]
    return f"The largest step is **{name.lower()}**{doubt}. To shrink it, use {remedy}."


def error_map(run: Run, terms: Terms) -> None:
    is_lattice = isinstance(run.model, Lattice)
    made, limit = "a model trained", "data support"
    if run.settings.build:
        made, limit = "a lattice" if is_lattice else "a model built", "prices need"
    st.caption(
        f"Each cell is the worst relative error of the paper's four contracts on {made} "
        f"with those sizes. Where a row stops changing, the {limit} no larger bond dimension. "
        "Errors as small as Monte Carlo's standard error cannot be told apart."
    )
    seconds = map_seconds(run.settings)
    limits().check_time("This map", seconds, "Use fewer paths or dates.")
    settings = run.settings.resized(m=1, d_max=1)  # the map is the same from any of its cells
    task = Task(worst_errors, settings, terms, pipeline.reference(), seconds=seconds)

    def draw(cells: ErrorMap) -> None:
        per = "step" if is_lattice else "date"
        show("error-map", figures.error_map(cells, *map_axes(settings), per))

    draw(on_request(task, "Compute the map", "Making a model for each cell", draw))
