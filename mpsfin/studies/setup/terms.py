"""The contracts that the pages price, on common terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mpsfin.base import checks
from mpsfin.market.contracts import (
    CONTRACTS,
    PAPER_CONTRACTS,
    European,
    Option,
    from_terms,
    terms_of,
)
from mpsfin.market.terms import Scales
from mpsfin.studies.setup.settings import Simulation, Source

TERMS = {term.name: term for kind in CONTRACTS.values() for term in terms_of(kind)}
_DEFAULTS = {
    term.name: getattr(kind, term.argument or term.name, term.default)
    for kind in CONTRACTS.values()
    for term in terms_of(kind)
}
# In standard deviations of the last date. In the paper's market they give 102 and 97.
_CALL_WING_AT, _PUT_WING_AT = 0.75, -1.15


@dataclass(frozen=True, init=False)
class Terms:
    """A value for each of TERMS. One that is not given has the contracts' own default."""

    values: tuple[tuple[str, Any], ...]

    def __init__(self, **given: Any) -> None:
        checks.store(self, values=tuple((_DEFAULTS | given).items()))

    def __getitem__(self, name: str) -> Any:
        return dict(self.values)[name]

    def option(self, name: str) -> Option:
        return from_terms(CONTRACTS[name], dict(self.values))

    def options(self) -> dict[str, Option]:
        """The paper's four contracts."""
        return {name: self.option(name) for name in PAPER_CONTRACTS}


def scales_of(source: Source) -> Scales:
    are_listed = isinstance(source, Simulation) and source.times is not None
    return Scales(source.market.s0, source.spread, source.dates, source.market.dt, are_listed)


def round_level(source: Source, deviations: float) -> float:
    """A round price near this many standard deviations from the spot."""
    return scales_of(source).level(deviations)


def at_the_money(source: Source, chosen: Mapping[str, Any] | None = None) -> Terms:
    """The `chosen` terms. The others have their defaults, or are placed to suit the market."""
    scales, placed = scales_of(source), dict(_DEFAULTS)
    for name, term in TERMS.items():
        if (value := (chosen or {}).get(name)) is not None:
            placed[name] = value
        elif term.usual:
            placed[name] = term.usual(scales, placed)
    return Terms(**placed)


def wings(source: Source) -> tuple[European, European]:
    return (
        European(round_level(source, _CALL_WING_AT)),
        European(round_level(source, _PUT_WING_AT), "put"),
    )
