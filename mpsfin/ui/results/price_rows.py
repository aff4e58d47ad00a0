"""Tables that compare the model's prices with the reference's, and what to say about them."""

import math
from collections.abc import Iterable, Sequence

from mpsfin.market.contracts import describe, is_note
from mpsfin.market.paths import Estimate
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.accuracy.prices import Comparison
from mpsfin.studies.setup.settings import Source
from mpsfin.ui.results import quoting
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Cell, Quantity


def closed_form_name(source: Source | PathModel) -> str:
    if not (source.process and source.process.has_closed_form):
        return ""
    return "Closed form" if source.process.closed_form_is_exact else "Hagan's approximation"


def model_cell(row: Comparison) -> Quantity:
    return quoting.price_cell(row.option, row.model, not row.is_contracted)


def reference_cell(row: Comparison) -> Quantity:
    return quoting.price_cell(row.option, row.reference, True)


def error_cell(row: Comparison) -> Quantity:
    return quoting.error_cell(row.option, row.sampled_model, row.benchmark)


def error_note(prices: Sequence[Comparison]) -> str:
    """Say how the MPS's prices were found, and what the errors are measured against."""
    sentences = ["A ± is one standard error."]
    contracted = [row for row in prices if row.is_contracted]
    if contracted:
        sentences.append(
            "The MPS is contracted with the payoff, without sampling, and the numerical error is "
            f"estimated at {_largest_errors(contracted)}."
        )
    sampled = [row for row in prices if row.sampled_model.stderr]
    if len(sampled) == len(prices):
        sentences.append("The MPS is sampled with Sobol points, as a contraction would be slow.")
    elif sampled:
        names = " and the ".join(dict.fromkeys(type(row.option).__name__ for row in sampled))
        sentences.append(f"The MPS is sampled for the {names}, as a contraction would be slow.")
    if not (contracted or sampled):
        sentences.append("The MPS price is an exact sum over all its paths.")
    if any(math.isnan(row.benchmark.value) for row in prices):
        sentences.append("Monte Carlo is still running.")
    if any(row.aims_at_exact for row in prices):
        sentences.append("The European's error is measured against the closed form.")
    if any(is_note(row.option) for row in prices):
        sentences.append(
            "A note is quoted in percent of its notional, and its error in basis points."
        )
    return " ".join(sentences)


def _largest_errors(rows: Sequence[Comparison]) -> str:
    """One figure for each unit, as a note's error cannot be compared with an option's."""
    errors: dict[str, float] = {}
    for row in rows:
        unit = "% of the note's notional" if is_note(row.option) else ""
        errors[unit] = max(errors.get(unit, 0), row.model.stderr * quoting.unit(row.option))
    figures = [text.number(error, 1) + unit for unit, error in errors.items()]
    return figures[0] if len(figures) == 1 else f"{figures[0]}, and {figures[1]} for the others"


def price_rows(prices: Iterable[Comparison], exact: str) -> list[dict[str, Cell]]:
    """Make a row for each contract. `exact` heads the column of closed forms, or is empty."""
    return [
        {
            "Contract": describe(row.option),
            **({exact: Estimate(row.exact, 0)} if exact else {}),
            "Monte Carlo price": reference_cell(row),
            "MPS price": model_cell(row),
            "Error": error_cell(row),
        }
        for row in prices
    ]
