"""Prices on a model or on paths, unchecked: by listing, by contraction, or else by sampling."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import islice

import numpy as np

from mpsfin.base.threads import one_blas_thread
from mpsfin.market.contracts import European, Option, normal_form, notional_of
from mpsfin.market.language.expressions import Comparison
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import Price
from mpsfin.market.language.settlement import settle
from mpsfin.market.paths import Estimate, PathLaw, PathSource, Scenarios
from mpsfin.market.pricing import expected_payoff
from mpsfin.mps.contraction.plan import ROUGH, Plan, plan_for
from mpsfin.mps.path_model import Law, PathModel, own_scenarios

_LEAST_ERROR = 2e-4  # two resolutions can agree by chance


def model_of(source: object) -> PathModel | None:
    """A model itself, or the state that a loader prepares."""
    model = getattr(source, "loaded", source)
    return model if isinstance(model, PathModel) else None


@one_blas_thread()
def prices(options: Iterable[Option], source: PathSource, seed: int = 0) -> list[Estimate]:
    """The `seed` matters only where `is_sampled`."""
    model, scenarios = model_of(source), cache(lambda: scenarios_of(source, seed))
    found = []
    for option in options:
        estimate = None if model is None or _is_listed(model) else contracted_price(option, model)
        found.append(estimate or expected_payoff(option, scenarios()))
    return found


def pricer(source: PathSource, seed: int = 0) -> Callable[[Option], float]:
    """Gives the values of `prices`, without the sweeps that only estimate their errors."""
    model, scenarios = model_of(source), cache(lambda: scenarios_of(source, seed))

    @one_blas_thread()
    def price(option: Option) -> float:
        if model and not _is_listed(model):
            form = normal_form(option, model.market)
            if form and _is_smooth_in_the_last_price(form):
                return _on_a_law(form, model.last_law, model.market.discounts[-1])
            if (value := contracted(form, model)) is not None:
                return value
        return expected_payoff(option, scenarios()).value

    return price


def is_sampled(option: Option, model: PathModel) -> bool:
    return not _is_listed(model) and plan_of(normal_form(option, model.market), model) is None


def plan_of(form: NormalForm | None, model: PathModel) -> Plan | None:
    return plan_for(form, model.steps) if form and model.steps else None


def contracted(form: NormalForm | None, model: PathModel, rough: bool = False) -> float | None:
    """The price from one backward sweep, or None where there is none."""
    plan = plan_of(form, model)
    return plan.price(model.steps, ROUGH if rough else 1) if plan and model.steps else None


def contracted_price(option: Option, model: PathModel) -> Estimate | None:
    """The price and an estimate of its numerical error, also for a model that could be listed."""
    form = normal_form(option, model.market)
    if not (form and model.steps and (plan := plan_for(form, model.steps))):
        return None
    if _is_smooth_in_the_last_price(form):
        found = _on_laws(form, model.last_law, model.rough_last_law, model.market.discounts[-1])
    else:
        found = plan.estimate(model.steps)
    return _with_least_error(found, option, model, model.dates)


@one_blas_thread()
def europeans_on(date: int, options: Iterable[European], source: PathSource) -> list[Estimate]:
    """Their prices if they expire on `date`, counted from 1."""
    model = model_of(source)
    if model is None or _is_listed(model) or model.steps is None:
        paths = scenarios_of(source, 0)
        s0, discount = paths.market.s0, paths.market.discount(date)
        last = paths.values[:, date - 1 : date]
        return [paths.mean(discount * option.payoff(last, s0)) for option in options]
    if date == model.dates:
        return prices(options, model)
    law, rough = (next(islice(model.laws(rough), date - 1, None)) for rough in (False, True))
    found = []
    for option in options:
        form = normal_form(option, model.market.until(1))
        assert form
        estimate = _on_laws(form, law, rough, model.market.discount(date))
        found.append(_with_least_error(estimate, option, model, date))
    return found


def _is_smooth_in_the_last_price(form: NormalForm) -> bool:
    """All such contracts share one forward sweep, which gives the last price's distribution."""
    pays_once = all(rules.is_idle for rules in form.rules[:-1])
    return pays_once and not (form.running or form.returns or form.find(Comparison))


def _on_laws(form: NormalForm, law: Law, rough_law: Law, discount: float) -> Estimate:
    value = _on_a_law(form, law, discount)
    return Estimate(value, abs(value - _on_a_law(form, rough_law, discount)))


def _on_a_law(form: NormalForm, law: Law, discount: float) -> float:
    prices, probabilities = law
    paid = np.broadcast_to(settle(form.rules[-1], {Price(): prices}).paid, prices.shape)
    # A few probabilities are negative, and must not take the mean beyond the payoffs.
    return float(discount * np.clip(probabilities @ paid, paid.min(), paid.max()))


def _with_least_error(found: Estimate, option: Option, model: PathModel, date: int) -> Estimate:
    assert model.steps
    move = notional_of(option, model.market.s0) * model.steps.spreads[date - 1]
    return Estimate(found.value, found.stderr + _LEAST_ERROR * math.sqrt(abs(found.value) * move))


def _is_listed(model: PathModel) -> bool:
    return model.can_list or model.is_certain


def scenarios_of(source: PathSource, seed: int) -> Scenarios:
    """Those of a model that is priced on nothing else are kept for the next contract."""
    model = model_of(source)
    if model and model.is_certain:
        # Rounded, so that a price that should equal a level does.
        path = [[float(f"{price:.8g}") for price in model.sample(1).values[0]]]
        return PathLaw(np.array(path), np.ones(1), model.market)
    if model and (model.can_list or model.market.composition):
        return own_scenarios(model, seed)
    return source.scenarios(None, seed)
