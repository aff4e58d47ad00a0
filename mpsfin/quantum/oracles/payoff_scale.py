"""Choose the payoffs that stand for amplitudes 0 and 1.

A scale set by the rarest path leaves a tiny amplitude, which is dear to estimate. So payoffs are
capped where that loses a stated share of the target error, and the interval is widened by the loss.
Negative payoffs are floored in the same way, and shifted up to zero. The cap and the floor come
from the loaded law's classical prices; the estimate itself comes from shots alone.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Option, normal_form, notional_of
from mpsfin.market.language.expressions import Clipped, Linear
from mpsfin.market.language.normal_form import NormalForm, compile_payments
from mpsfin.market.language.quantities import Payment
from mpsfin.market.paths import Estimate
from mpsfin.market.pricing import discounted_payoffs, least_size_of
from mpsfin.mps.expectations import contracted, is_sampled, prices, scenarios_of
from mpsfin.mps.path_model import PathModel
from mpsfin.quantum.oracles.units import dated_payments

CAP_SHARE = 0.1
WORTHLESS = 1e-5  # of the notional: below a tenth of a basis point, no relative error is chased
_LEAST_SCALE = 100 * WORTHLESS
_WORTH_CAPPING = 0.7  # a cap above this share of the largest payoff saves too little
_CAP_STEP, _MOST_CAP_STEPS = 1.2, 120  # caps are tried on a geometric ladder


@dataclass(frozen=True)
class PayoffScale:
    """Discounted payoffs are clipped to the range from `shift` to `shift + scale`. The cap lowers
    the price by `bias`, and the floor raises it by `surplus`.

    A relative error refers to the price, or to `least_size` if the price is nearer to zero.
    `stderr` is that of the price from which `amplitude` comes, and `paths` how many were read for
    it: 0 for a contraction.
    """

    scale: float
    bias: float
    amplitude: float
    notional: float
    stderr: float = 0.0
    paths: int = 0
    shift: float = 0.0
    surplus: float = 0.0
    least_size: float = 0.0

    @property
    def price(self) -> float:
        return self.shift + self.amplitude * self.scale + self.bias - self.surplus

    @property
    def size(self) -> float:
        return max(abs(self.price), self.least_size)

    def shares(self, payoffs: Floats) -> Floats:
        return np.clip((payoffs - self.shift) / self.scale, 0, 1)

    def moved_to(self, found: Estimate) -> "PayoffScale":
        """With the amplitude of a better known price."""
        amplitude = self.amplitude + (found.value - self.price) / self.scale
        return replace(self, amplitude=min(max(amplitude, 0), 1), stderr=found.stderr)


def scale_for(option: Option, model: PathModel, rel_error: float, abs_error: float) -> PayoffScale:
    """The scale for a model of any length."""
    notional = notional_of(option, model.market.s0)
    found = None if model.can_list or is_sampled(option, model) else prices([option], model)[0]
    form = normal_form(option, model.market)
    if found and form and (excess := _excess_over(form, model)):
        error = max(rel_error * found.value, abs_error)
        scale, bias = _contracted_cap(excess, model, found.value, error, notional)
        return PayoffScale(scale, bias, 0, notional).moved_to(found)
    paths = scenarios_of(model, 0) if model.market.composition else model.scenarios()
    payoffs = discounted_payoffs(option, paths)
    scaling = choose_scale(payoffs, paths.probabilities, rel_error, abs_error, notional)
    return scaling.moved_to(found or paths.mean(payoffs))


def _excess_over(form: NormalForm, model: PathModel) -> Callable[[float], NormalForm] | None:
    """For one payment of max(x, 0), the form that pays its excess over a discounted cap c. That is
    the same payment struck further, max(x − c / discount, 0), so it can be contracted too. It
    serves where x is fixed or follows one quantity. Other caps are read from a sample."""
    match dated_payments(form):
        case [(date, Payment(Linear(((Clipped(x, 0, math.inf), weight),), 0), when))]:
            if weight < 0 or len(x.terms) > 1:
                return None
            x = weight * x
        case [(date, Payment(Linear((), constant) as x, when))] if constant > 0:
            pass
        case _:
            return None

    def excess(cap: float) -> NormalForm:
        amount = (x - cap / model.market.discount(date)).clip(floor=0)
        return compile_payments([Payment(amount, when, date)], form.dates)

    return excess


def _contracted_cap(
    excess: Callable[[float], NormalForm],
    model: PathModel,
    price: float,
    error: float,
    notional: float,
) -> tuple[float, float]:
    """The lowest cap on the ladder that loses no more than its share, and what it loses."""
    lowest = max(1.05 * price, _LEAST_SCALE * notional)

    def loss(rung: int, is_rough: bool = True) -> float:
        lost = contracted(excess(lowest * _CAP_STEP**rung), model, is_rough)
        assert lost is not None
        return max(lost, 0.0)

    # The rough contraction cannot tell a smaller loss from none.
    budget = CAP_SHARE * max(error, 1e-3 * price, WORTHLESS * notional)
    low, high = -1, 12
    while high < _MOST_CAP_STEPS and loss(high) > budget:
        low, high = high, high + 8
    rung = bisect_left(range(high), True, low + 1, key=lambda rung: loss(rung) <= budget)
    # A tighter target than that needs a cap further out in the tail, which falls exponentially.
    rung += math.ceil(
        math.log10(budget / (CAP_SHARE * max(error, 1e-3 * WORTHLESS * notional))) * 2
    )
    return lowest * _CAP_STEP**rung, loss(rung, False)


def choose_scale(
    payoffs: Floats, weights: Floats, rel_error: float, abs_error: float, notional: float
) -> PayoffScale:
    least_size = least_size_of(payoffs, weights)
    error = max(rel_error * max(abs(float(weights @ payoffs)), least_size), abs_error)
    budget = CAP_SHARE * max(error, 1e-3 * WORTHLESS * notional)
    shift = min(-_cap(-payoffs, weights, budget), 0.0) if payoffs.min() < 0 else 0.0
    scale = max(_cap(payoffs, weights, budget) - shift, _LEAST_SCALE * notional)
    cuts = payoffs - (clipped := np.clip(payoffs, shift, shift + scale))
    return PayoffScale(
        scale,
        float(weights @ np.maximum(cuts, 0)),
        float(weights @ (clipped - shift)) / scale,
        notional,
        paths=len(payoffs),
        shift=shift,
        surplus=float(weights @ np.maximum(-cuts, 0)),
        least_size=least_size,
    )


def _cap(payoffs: Floats, weights: Floats, budget: float) -> float:
    """The lowest payoff c with E[max(payoff − c, 0)] ≤ budget."""
    order = np.argsort(payoffs)[::-1]
    falling = payoffs[order]
    # losses[i] is what a cap at falling[i] takes from the price.
    above = np.cumsum(weights[order]) - weights[order]
    losses = np.cumsum(above * -np.diff(falling, prepend=falling[0]))
    low, high = falling[np.searchsorted(losses, [budget, 1e-6 * budget], side="right") - 1]
    return float(low if low < _WORTH_CAPPING * high else high)
