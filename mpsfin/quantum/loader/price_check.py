"""Whether a truncated state keeps its model's prices, on contracts scaled to that model."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from mpsfin.base.accuracy import AccuracyWarning, how_far
from mpsfin.base.arrays import Floats
from mpsfin.market.contracts import Barrier, European, Option, describe
from mpsfin.market.paths import Estimate
from mpsfin.mps import tolerances
from mpsfin.mps.expectations import is_sampled, prices
from mpsfin.mps.model import Model
from mpsfin.mps.quality import benchmark_options, worst_mispricing
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.truncation import log_fidelity


class Miss(NamedTuple):
    option: Option
    error: float  # relative, in its price


# A state this near its model, whose Europeans use this share of their allowance, needs no more
# checks: the other contracts then move by about as much as the Europeans, and cost far more.
_CLOSE_FIDELITY, _CLOSE_SHARE = 0.99, 0.25
_CHEAP = 0.05  # a price below this share of the one at the money is judged as if it were that


class PriceCheck:
    """The model's own moments and prices are computed once, and only when they are needed."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._wanted: dict[Option, Estimate] = {}

    @cached_property
    def moments(self) -> Floats:
        return self._model.moments()

    @cached_property
    def site_moments(self) -> Floats:
        return self._model.site_moments() if self._model.market.composition else self.moments

    def misses(self, state: Model, slack: float = 1) -> Iterator[Miss]:
        """The contracts that are off by more than `slack` times their allowance.

        The Europeans come first, as they cost least and fail soonest.
        """
        forward, level = self._level(0), self._level
        core, wings = (
            tolerances.BUILT_LOADER if self._model.built_from else tolerances.TRAINED_LOADER
        )
        call, put, *on_the_path = self._at_the_money()
        europeans = {call: core, put: core, **dict.fromkeys(self._wings(), wings)}
        others = {
            Barrier(forward, level(0.75)): wings,
            Barrier(forward, level(1.5)): core,
            Barrier(forward, level(-1.5), "put", "down-and-in"): wings,
            **dict.fromkeys(on_the_path, core),
        }
        yield from self._misses(state, europeans, slack)
        is_close = log_fidelity(self._model.tensors, state.tensors) > math.log(_CLOSE_FIDELITY)
        if not is_close or any(self._misses(state, europeans, slack * _CLOSE_SHARE)):
            # Contractions go one by one, as the first miss may be all that is asked for.
            is_shared = any(is_sampled(o, of) for o in others for of in (state, self._model))
            for batch in [others] if is_shared else [{o: a} for o, a in others.items()]:
                yield from self._misses(state, batch, slack)

    def far_off(self, state: Model) -> tuple[Option, float] | None:
        """The worst contract that is far enough off to be warned of at any chi."""
        options = [*self._at_the_money(), *self._wings()]
        found, wanted = prices(options, state), self._prices(options)
        return worst_mispricing(options, found, wanted, state.market.s0)

    def _misses(
        self, state: Model, allowances: dict[Option, float], slack: float
    ) -> Iterator[Miss]:
        options = list(allowances)
        rows = zip(options, prices(options, state), self._prices(options), strict=True)
        least = _CHEAP * self._prices(self._at_the_money()[:1])[0].value
        for option, found, wanted in rows:
            miss, size = found.value - wanted.value, max(wanted.value, least)
            allowed = slack * allowances[option] * size + tolerances.NEGLIGIBLE * state.market.s0
            # Two contractions share most of their numerical error; two samples do not.
            sampled = is_sampled(option, state) or is_sampled(option, self._model)
            if found.differs_from(wanted, allowed) if sampled else abs(miss) > allowed:
                yield Miss(option, miss / wanted.value if wanted.value else math.inf)

    def _prices(self, options: list[Option]) -> list[Estimate]:
        new = [option for option in options if option not in self._wanted]
        self._wanted.update(zip(new, prices(new, self._model), strict=True))
        return [self._wanted[option] for option in options]

    def _at_the_money(self) -> list[Option]:
        return benchmark_options(self.moments[:, 0], self._model.market.s0)

    def _wings(self) -> list[Option]:
        return [European(self._level(1)), European(self._level(-1), "put")]

    def _level(self, deviations: float) -> float:
        """So many standard deviations of the last price from its mean."""
        forward, absolute_deviation = self.moments[-1]
        # A normal distribution's standard deviation is 1.25 times its mean absolute deviation.
        level = forward + deviations * 1.25 * absolute_deviation
        return float(f"{max(level, tolerances.NEGLIGIBLE * self._model.market.s0):.4g}")


def loader_warnings(loader: Loader, model: Model) -> Iterator[AccuracyWarning]:
    """Compare the loader's prices with the model's, at the money and one deviation from it."""
    if worst := PriceCheck(model).far_off(loader.loaded):
        yield truncation_warning(loader, *worst, "Use a larger chi, or a smaller tolerance.")


def truncation_warning(
    loader: Loader, option: Option, error: float, remedy: str
) -> AccuracyWarning:
    kept = f"{loader.fidelity:.2g}"
    if loader.fidelity < 0.01:
        kept = f"{loader.fidelity_per_date:.4g} per date"
    return AccuracyWarning(
        f"The loader's price of the {describe(option)} is {how_far(error)} against its model: "
        f"truncation to chi = {loader.chi} has left a fidelity of {kept}. {remedy}",
        error,
    )
