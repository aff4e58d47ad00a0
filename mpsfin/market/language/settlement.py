"""Run a contract's normal form on given paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.language.expressions import Amount
from mpsfin.market.language.normal_form import NormalForm, Rules
from mpsfin.market.language.quantities import Payment, Price
from mpsfin.market.market import Market


@dataclass(frozen=True)
class Settlement:
    """One date's outcome. `made` says for each of the date's payments where it was made, and
    `paid` is their undiscounted sum. `is_running` and the `values` are those after the date."""

    made: tuple[tuple[Payment, Any], ...]
    paid: Any
    is_running: Any
    values: dict[Amount, Any]


def settle(rules: Rules, values: dict[Amount, Any], is_running: Any = np.True_) -> Settlement:
    """Apply one date's rules to the date's price and returns, and the running quantities so far."""
    values = dict(values)
    for quantity in rules.updates:
        values[quantity] = quantity.updated(values)
    made, paid = [], 0.0
    for payment in rules.payments:
        is_made = is_running & payment.when.holds(values)
        made.append((payment, is_made))
        paid = paid + payment.amount.value(values) * is_made
        if payment.ends:
            is_running = is_running & ~is_made
    values |= {q: np.where(q.reset_when.holds(values), 0.0, values[q]) for q in rules.resets}
    return Settlement(tuple(made), paid, is_running, values)


def settlements(form: NormalForm, prices: Floats, spot: float) -> Iterator[tuple[int, Settlement]]:
    """Each date on which anything happens, with its outcome on `prices` of shape (paths, dates)."""
    values: dict[Amount, Any] = {quantity: quantity.start_at(spot) for quantity in form.running}
    last_fixings: dict[Amount, Any] = dict.fromkeys(form.returns, spot)
    is_running = np.ones(len(prices), bool)
    for date, (rules, price) in enumerate(zip(form.rules, prices.T, strict=True), 1):
        if rules.is_idle:
            continue
        values[Price()] = price
        for quantity, before in last_fixings.items():
            values[quantity] = price / np.maximum(before, 1e-300) - 1  # −1 once it is absorbed
        outcome = settle(rules, values, is_running)
        yield date, outcome
        values, is_running = dict(outcome.values), outcome.is_running
        last_fixings |= dict.fromkeys(rules.fixings, price)


def present_values(form: NormalForm, prices: Floats, market: Market) -> Floats:
    """What each path is paid, each payment discounted from its own date."""
    total = np.zeros(len(prices))
    for date, outcome in settlements(form, prices, market.s0):
        if outcome.made:
            total += market.discount(date) * outcome.paid
    return total


def early_ends(form: NormalForm, prices: Floats, spot: float) -> Ints:
    """The date before the last on which each path's contract ends, or 0 if it runs to maturity."""
    ends = np.zeros(len(prices), int)
    for date, outcome in settlements(form, prices, spot):
        if date < form.dates:
            ends[(ends == 0) & ~outcome.is_running] = date
    return ends
