"""The prices at which a contract's value bends or jumps."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from mpsfin.market.language.expressions import Clipped, Comparison, Linear
from mpsfin.market.language.normal_form import NormalForm, Rules
from mpsfin.market.language.quantities import Price, Return


@dataclass(frozen=True)
class Level:
    """A price, or a gross return for a contract that reads returns. It matters on `count` dates,
    of which `date` is the first."""

    at: float
    jumps: bool
    date: int
    count: int


def price_levels(form: NormalForm) -> list[Level]:
    uses, found = Counter(map(id, form.rules)), dict[tuple[float, bool], Level]()
    for date, rules in form.distinct_rules().items():
        for crossing in dict.fromkeys(_crossings(rules)):
            level = found.get(crossing, Level(*crossing, date, 0))
            found[crossing] = replace(level, count=level.count + uses[id(rules)])
    return [level for level in found.values() if 0 < level.at < math.inf]


def _crossings(rules: Rules) -> Iterator[tuple[float, bool]]:
    for part in rules.expressions():
        if isinstance(part, Comparison):
            yield _solved(part.amount, part.level), True
        elif isinstance(part, Clipped):
            yield from ((_solved(part.amount, x), False) for x in (part.floor, part.cap))


def _solved(amount: Linear, value: float) -> float:
    """The price or gross return at which the amount has this value. NaN if it reads more."""
    match amount.terms:
        case ((Price(), weight),):
            return (value - amount.constant) / weight
        case ((Return(), weight),):
            return 1 + (value - amount.constant) / weight
    return math.nan
