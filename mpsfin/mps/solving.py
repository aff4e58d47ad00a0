"""Find the value of one term at which a contract has a given price."""

import math
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import cache
from itertools import pairwise
from numbers import Real
from typing import Any, TypeVar

from scipy.optimize import brentq

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.base.progress import Report, checked, silent
from mpsfin.market.contracts import Option, check_option, describe, normal_form, notional_of
from mpsfin.market.market import Market
from mpsfin.market.paths import Estimate, PathSource
from mpsfin.mps.expectations import model_of, pricer
from mpsfin.mps.validation import price_warnings

_Option = TypeVar("_Option", bound=Option)

# Distances from the present value that are tried in turn, as multiples of its size.
_LADDER = (0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1, 2, 5, 20, 100, 1e4)
_PRICE_TOLERANCE = 1e-5  # of the notional: a tenth of a basis point
_TERM_TOLERANCE = 1e-8
_EXPECTED_PRICES = 12


def solve(
    option: _Option,
    term: str,
    model: PathSource,
    price: float,
    *,
    seed: int = 0,
    on_progress: Report = silent,
) -> _Option:
    """The same contract, with one term set so that it has the given price.

    The search starts from the term's present value, so among several solutions it finds a near one.
    If no allowed value gives the price, an `InputError` says which prices were in reach.

    Args:
        option: Any contract.
        term: The name of a numeric field, such as "period_coupon", "strike" or "barrier".
        model: A model, a loader or paths.
        price: The target, in money.
        seed: It matters only where paths are sampled. The same paths serve every trial.
        on_progress: Called with a rough share of the work that is done.

    >>> model = mf.lattice(mf.BlackScholes(100, 0.2), dates=1, dt=1)
    >>> round(mf.solve(mf.European(), "strike", model, price=4.292).strike)
    110
    """
    check_option(option)
    checks.instance("model", model, PathSource, "Paths, a model or a loader")
    target, report = checks.real("price", price, -1e18, 1e18), checked(on_progress)
    market = (model_of(model) or model.scenarios()).market
    start, is_whole = _present_value(option, term, market)
    price_of, tolerance = pricer(model, checks.seed(seed)), _PRICE_TOLERANCE
    tolerance *= notional_of(option, market.s0)
    misses: dict[float, float] = {}

    @cache
    def variant(value: float) -> _Option | None:
        try:
            terms: dict[str, Any] = {term: int(value) if is_whole else float(value)}
            changed = replace(option, **terms)
            normal_form(changed, market)
        except InputError:
            return None
        return changed

    def miss(value: float) -> float:
        if value not in misses:
            report(len(misses) / (len(misses) + _EXPECTED_PRICES))
            misses[value] = price_of(variant(value) or option) - target
        return misses[value]

    def is_allowed(value: float) -> bool:
        return variant(value) is not None

    normal_form(option, market)
    root: float | None
    if is_whole:
        trials = filter(is_allowed, sorted(range(market.dates + 2), key=lambda k: abs(k - start)))
        root = next((value for value in trials if abs(miss(value)) <= tolerance), None)
    else:
        root = _root(miss, is_allowed, start)
    if root is None:
        raise InputError(
            f"No {term} gives the {describe(option)} a price of {target:g}. With {term} from "
            f"{min(misses):.6g} to {max(misses):.6g}, the prices that were found lie between "
            f"{target + min(misses.values()):.6g} and {target + max(misses.values()):.6g}. Choose "
            "another price, or solve for another term."
        )
    solved, reached = variant(root) or option, target + miss(root)
    if abs(reached - target) > max(10 * tolerance, 1e-3 * abs(target)):
        message = (
            f"The price jumps past {target:g} at {term} = {root:.6g}, where it is {reached:.6g}, "
            "because the model has few distinct prices. Use a larger m, or more paths."
        )
        accuracy.warn([AccuracyWarning(message, reached / target - 1 if target else math.nan)])
    accuracy.check(price_warnings(solved, model, Estimate(reached, 0)))
    return solved


def _present_value(option: Option, term: str, market: Market) -> tuple[float, bool]:
    """Where the search starts, and whether the term is a whole number. One that is None, such as a
    note's initial fixing, is a price."""
    numeric = {}
    for field in fields(option):
        value = getattr(option, field.name)
        if field.init and not isinstance(value, bool) and isinstance(value, Real | None):
            start = 1.2 * market.s0 if value is None else float(value)
            numeric[field.name] = start, field.type in (int, "int")
    return numeric[checks.choice("term", term, numeric)]


def _root(
    miss: Callable[[float], float], is_allowed: Callable[[float], bool], start: float
) -> float | None:
    seen: list[float] = []
    for value in _trials(miss, is_allowed, start):
        if miss(value) == 0:
            return value
        seen = sorted({*seen, value})
        for low, high in pairwise(seen):
            if miss(low) * miss(high) < 0:
                return brentq(miss, low, high, xtol=_TERM_TOLERANCE * (high - low), disp=False)
    return None


def _trials(
    miss: Callable[[float], float], is_allowed: Callable[[float], bool], start: float
) -> Iterator[float]:
    """The start; a little beyond where a straight line meets the target, which is enough for a
    coupon; and then a ladder to each side, as far as the term is allowed."""
    size = abs(start) or 1.0
    near = [x for x in (start, start + 0.02 * size, start - 0.02 * size) if is_allowed(x)][:2]
    yield from near
    if len(near) == 2 and (rise := miss(near[1]) - miss(near[0])):
        distance = -1.01 * miss(near[0]) * (near[1] - near[0]) / rise
        if abs(distance) < 10 * size and is_allowed(near[0] + distance):
            yield near[0] + distance
    reached = dict.fromkeys((1, -1), start)
    for multiple in _LADDER:
        for side, last in list(reached.items()):
            if is_allowed(value := start + side * multiple * size):
                reached[side] = value
                yield value
            elif is_allowed(last):
                del reached[side]
                yield _last_allowed(is_allowed, last, value)


def _last_allowed(is_allowed: Callable[[float], bool], allowed: float, refused: float) -> float:
    if refused < 0 < allowed and is_allowed(0) and not is_allowed(-1e-12):
        return 0.0
    for _ in range(20):
        middle = (allowed + refused) / 2
        allowed, refused = (middle, refused) if is_allowed(middle) else (allowed, middle)
    return allowed
