"""A term to solve for, and the price that it should give."""

from dataclasses import dataclass

from mpsfin.market.contracts import Option, can_be_negative, is_note, notional_of, terms_of
from mpsfin.market.option import BuiltIn
from mpsfin.market.terms import Term

SOLVABLE = (
    "period_coupon",
    "coupon",
    "strike",
    "coupon_barrier",
    "knock_in",
    "protection",
    "barrier",
    "lower",
    "trigger",
    "local_cap",
)


@dataclass(frozen=True)
class Goal:
    """`name` is the term's in a link, and `argument` the contract's. `price` is in money."""

    name: str
    argument: str
    label: str
    is_fraction: bool
    price: float
    target_words: str


def solvable_terms(option: Option) -> list[Term]:
    assert isinstance(option, BuiltIn)
    return [
        term
        for term in terms_of(type(option))
        if term.name in SOLVABLE and getattr(option, term.argument or term.name) is not None
    ]


def usual_target(option: Option) -> float | None:
    """A note that repays its notional is sold at par, and a forward for nothing."""
    if is_note(option):
        return 100.0 if hasattr(option, "trigger") else None
    return 0.0 if can_be_negative(option) else None


def goal_for(option: Option, s0: float, name: str | None, target: float | None) -> Goal | None:
    """None if the contract has no such term, or no price is given or usual. A note's `target` is
    in percent of its notional."""
    term = next((term for term in solvable_terms(option) if term.name == name), None)
    target = usual_target(option) if target is None else target
    if term is None or target is None:
        return None
    price, words = target, f"{target:g}"
    if is_note(option):
        price, words = target / 100 * notional_of(option, s0), f"{target:g}% of notional"
    return Goal(term.name, term.argument or term.name, term.label, term.is_fraction, price, words)
