"""Prices, errors and Greeks as a desk quotes them: a note in percent of its notional, and its error
in basis points. A ± is always one standard error.

Cards, tables, CSV files, the report and the script all take their digits and units from here.
"""

import math
from dataclasses import replace

from mpsfin.market.contracts import Option, can_be_negative, is_note, notional_of
from mpsfin.market.paths import Estimate
from mpsfin.mps.greeks import Greeks
from mpsfin.studies.accuracy.greeks import greek_named, without_roundoff
from mpsfin.studies.accuracy.prices import relative_error
from mpsfin.studies.accuracy.risk import Measure
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Bounded, Quantity, RelativeError, quantity

_NEAR_ZERO = 10  # a signed price within this many errors of zero has no useful relative error
_GREEK_ERROR = 1e-3  # the bumps leave about this relative error even in a smooth price


def unit(option: Option) -> float:
    """What a price is multiplied by when it is quoted."""
    return 100 / notional_of(option, 1) if is_note(option) else 1


def suffix(option: Option) -> str:
    return "%" if is_note(option) else ""


def unit_name(option: Option) -> str:
    return "% of notional" if is_note(option) else ""


def price_cell(option: Option, found: Estimate, is_sampled: bool) -> Quantity:
    quoted = found.scaled(unit(option))
    cell = quantity(quoted if is_sampled else Bounded(quoted))
    ending = suffix(option) if math.isfinite(found.value) else ""
    return replace(cell, words=cell.words + ending, unit=unit_name(option))


def price(option: Option, found: Estimate, is_sampled: bool) -> str:
    return price_cell(option, found, is_sampled).words


def interval_cells(option: Option, width: float, *prices: float) -> list[Quantity]:
    """Prices in or at the ends of an interval, with the digits that resolve its width."""
    cells = (price_cell(option, Estimate(value, width / 20), False) for value in prices)
    return [replace(cell, error=None) for cell in cells]


def interval(option: Option, low: float, high: float) -> str:
    return " to ".join(end.words for end in interval_cells(option, high - low, low, high))


def error_cell(option: Option, found: Estimate, wanted: Estimate) -> Quantity:
    """`found` against `wanted`. Any ± is from the two `stderr`, so leave out a numerical error."""
    gap, relative = found.minus(wanted), quantity(RelativeError(relative_error(found, wanted)))
    if is_note(option):
        points = gap.scaled(100 * unit(option))
        words = f"{text.signed(points)} bp"
        return Quantity(words, points.value, points.stderr, "bp", colour=relative.colour)
    is_near_zero = abs(wanted.value) < _NEAR_ZERO * math.hypot(gap.value, gap.stderr)
    if can_be_negative(option) and is_near_zero:
        return Quantity(text.signed(gap), gap.value, gap.stderr, "price units")
    return relative


def error(option: Option, found: Estimate, wanted: Estimate) -> str:
    return error_cell(option, found, wanted).words


def greek_cell(measure: Measure, found: Estimate, is_sampled: bool = True) -> Quantity:
    scaled = found.scaled(measure.scale)
    cell = quantity(scaled if is_sampled else Bounded(scaled))
    ending = measure.unit if math.isfinite(found.value) else ""
    return replace(cell, words=cell.words + ending, unit=measure.unit)


def model_greek_cell(option: Option, measure: Measure, found: Greeks, s0: float) -> Quantity:
    name = measure.greek
    value = without_roundoff(name, Estimate(greek_named(found, name), 0), option, s0).value
    if not math.isfinite(value):
        return Quantity("Not available", value, unit=measure.unit)
    if name in found.stderr:
        return greek_cell(measure, Estimate(value, found.stderr[name]))
    doubt = Estimate(0, found.raggedness.get(name, 0))
    error = max(without_roundoff(name, doubt, option, s0).stderr, _GREEK_ERROR * abs(value))
    return greek_cell(measure, Estimate(value, error), is_sampled=False)
