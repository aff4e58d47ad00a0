"""How well the loader prices."""

from mpsfin.market.contracts import describe
from mpsfin.market.paths import Estimate
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.accuracy.prices import Comparison, truncation_warnings, worst_of
from mpsfin.studies.setup.method import SHORT_SCHEDULE
from mpsfin.studies.setup.terms import at_the_money, wings
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.results.price_rows import error_cell, model_cell, reference_cell
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.blocks import Block, Card, Cards, Prose, Table
from mpsfin.ui.widgets.tables import Rows

Comparisons = tuple[Comparison, ...]


def _usual_prices() -> tuple[Comparisons, Comparisons]:
    """The loader's prices of four contracts at the money, and of two Europeans away from it."""
    source = session.settings().source
    money = at_the_money(source).options().values()
    rows = pipeline.comparisons((*money, *wings(source)), pipeline.loader())
    return rows[: len(money)], rows[len(money) :]


def _error_card(label: str, rows: Comparisons) -> Card:
    error, names = worst_of(rows).error, "; ".join(describe(row.option) for row in rows)
    return Card(
        label,
        text.percent(Estimate(abs(error.value), error.stderr), signed=False),
        f"The largest error of the circuit price among these contracts: {names}. It includes the "
        "MPS's own error, and no shot noise. Any ± is one standard error of the sampled prices.",
    )


def _fidelity_card(loader: PathLoader) -> Card:
    overlap = "The squared overlap of the circuit's state with the MPS"
    if not isinstance(loader, Loader):
        return Card("Fidelity", "1", f"{overlap}. A lattice is loaded exactly.")
    if loader.loaded.dates <= SHORT_SCHEDULE:
        return Card("Fidelity", f"{loader.fidelity:.4f}", f"{overlap}.")
    why = f"{overlap}, as a geometric mean over the dates, so that schedules can be compared."
    return Card("Fidelity per date", f"{loader.fidelity_per_date:.6f}", why)


def _choice_note(loader: PathLoader) -> str:
    if not isinstance(loader, Loader):
        return "**A lattice is loaded exactly,** so these errors are the lattice's own."
    notes = []
    if session.values()["chi"] == "auto":
        notes.append(
            f"**The automatic choice is χ = {loader.chi}:** the smallest power of two that keeps "
            "the MPS's prices, or else the largest that compiles in time."
        )
    if (dates := loader.loaded.dates) > SHORT_SCHEDULE:
        notes.append(
            f"Over all {dates} dates the fidelity is {text.number(loader.fidelity, 4)}. Some is "
            "lost on every date, so judge a long loader by its prices."
        )
    return " ".join(notes)


def summary(loader: PathLoader) -> list[Block]:
    compiled, (money, away) = pipeline.loader(), _usual_prices()
    cards = [
        _fidelity_card(loader),
        _error_card("Price error, at the money", money),
        _error_card("Price error, out of the money", away),
    ]
    found = pipeline.mispricings(money + away, compiled)
    seconds = 2 * pipeline.pricing_seconds()
    checking = Task(truncation_warnings, compiled, pipeline.run_task(), seconds=seconds)
    # A long loader that agrees with the reference is spared a dozen more contractions.
    is_suspect = isinstance(loader, Loader) and (found or loader.loaded.dates <= SHORT_SCHEDULE)
    lost = need(checking, "Checking") if is_suspect else ()
    warnings = accuracy_warnings.box(lost or sorted(found, key=lambda warning: -warning.error)[:1])
    return [Cards(cards), Prose(_choice_note(loader), "caption"), *warnings]


def price_blocks() -> list[Block]:
    """The chosen contract, and then those behind the cards."""
    chosen = pipeline.comparison(session.option(), pipeline.loader())
    money, away = _usual_prices()
    ours = chosen, *(row for row in money + away if row.option != chosen.option)
    models = pipeline.comparisons(tuple(row.option for row in ours), pipeline.run_task())
    rows: Rows = [
        {
            "Contract": describe(row.option),
            "Monte Carlo price": reference_cell(row),
            "MPS price": model_cell(model),
            "Circuit price": model_cell(row),
            "Error of the circuit price": error_cell(row),
        }
        for row, model in zip(ours, models, strict=True)
    ]
    against = "the Monte Carlo price"
    if pipeline.is_own_reference():
        against += ", which is sampled from the MPS itself"
    elif any(row.aims_at_exact for row in ours):
        against += ", or for a European against the closed form"
    origin = "is the exact value of the circuit, computed from its gates with no shots"
    if ours[0].model.stderr and not ours[0].is_contracted:
        origin = "is sampled with Sobol points from the state that the gates prepare"
    note = (
        f"Your contract comes first. Its circuit price {origin}. The errors are measured against "
        f"{against}. Each ± is one standard error."
    )
    warnings = accuracy_warnings.box(pipeline.mispricings(ours[:1], pipeline.loader()))
    return [Table("circuit-prices", rows), Prose(note, "caption"), *warnings]
