"""The prices at which a contract's value bends or jumps."""

import math
from dataclasses import dataclass

from mpsfin.market.language.expressions import Clipped, Comparison, Linear
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import Price, Return


@dataclass(frozen=True)
class Level:
    """A price, or a gross return for a contract that reads returns. It first matters on `date`."""

    at: float
    date: int
    jumps: bool


def price_levels(form: NormalForm) -> list[Level]:
    found: dict[tuple[float, bool], Level] = {}
    for date, rules in form.distinct_rules().items():
        for part in rules.expressions():
            if isinstance(part, Comparison):
                crossings = [(_solved(part.amount, part.level), True)]
            elif isinstance(part, Clipped):
                crossings = [(_solved(part.amount, x), False) for x in (part.floor, part.cap)]
            else:
                continue
            for at, jumps in crossings:
                if 0 < at < math.inf:
                    found.setdefault((at, jumps), Level(at, date, jumps))
    return list(found.values())


def _solved(amount: Linear, value: float) -> float:
    """The price or gross return at which the amount has this value. NaN if it reads more."""
    match amount.terms:
        case ((Price(), weight),):
            return (value - amount.constant) / weight
        case ((Return(), weight),):
            return 1 + (value - amount.constant) / weight
    return math.nan
