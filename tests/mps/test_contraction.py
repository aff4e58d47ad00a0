"""Pricing by contraction, against the list of all paths and against the whole density matrix."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.market.contracts import normal_form
from mpsfin.mps import sampling
from mpsfin.mps.contraction.transfer import ExactTransfer, ReducedTransfer
from mpsfin.mps.expectations import contracted_price, europeans_on, plan_of
from tests.helpers import EVERY_KIND, STRUCTURED
from tests.quantum.contracts import RandomContract

EDGES = (mf.Asian(0), mf.Lookback(0), mf.Lookback(0, "put"), mf.Barrier(100, 50), mf.Asian(500))
MARKETS = {
    "heston": (mf.Heston(rate=0.05, dividend=0.02), 0.01),
    "absorbed": (mf.CEV(sigma=12), 0.5),
}


@pytest.fixture(
    scope="module",
    params=[(a, b) for a in MARKETS for b in ("returns", "levels", "paper")],
    ids=str,
)
def listable(request):
    (process, dt), encoding = MARKETS[request.param[0]], request.param[1]
    return mf.fit(mf.simulate(process, 6, dt, 2**12), 3, 4, encoding, epochs=1)


@pytest.fixture(scope="module")
def weekly():
    return mf.build(mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.03), 30, 1 / 52, d_max=14)


@pytest.mark.slow
def test_the_estimated_error_holds_against_the_listing(listable):
    spread, rng = listable.steps.spreads[-1], np.random.default_rng(0)
    levels = 100 * np.exp(min(spread, 0.3) * rng.uniform(0.1, 1.5, 4))
    jumping = [*map(mf.Digital, levels), *(mf.Barrier(99, level) for level in levels)]
    ratios = []
    for option in (*EVERY_KIND, *EDGES, *STRUCTURED[:3], *jumping):
        exact, found = mf.price(option, listable), contracted_price(option, listable)
        assert exact.stderr == 0
        assert found.stderr < 0.01 * max(exact.value, 100 * spread), option
        ratios.append(abs(found.value - exact.value) / (found.stderr + 1e-7))
    assert np.quantile(ratios, 0.9) <= 1 and max(ratios) <= 2


@pytest.mark.slow
def test_the_reduced_transfer_gives_the_prices_of_the_whole_one(weekly):
    whole = replace(weekly.steps, transfer=ExactTransfer(weekly.tensors))
    assert isinstance(weekly.steps.transfer, ReducedTransfer)
    for option in (*EVERY_KIND[:4], mf.European(120), mf.Barrier(100, 80, "put", "down-and-in")):
        found = mf.price(option, weekly)
        exact = plan_of(normal_form(option, weekly.market), weekly).price(whole)
        assert abs(found.value - exact) <= found.stderr < 0.01, option


@pytest.mark.slow
def test_it_needs_no_seed_and_agrees_with_a_sample(weekly):
    sample = weekly.sample(2**15, 5)
    for option in EVERY_KIND:
        found, sampled = mf.price(option, weekly), mf.price(option, sample)
        assert found == mf.price(option, weekly, seed=7)
        assert abs(found.value - sampled.value) < 4 * sampled.stderr + found.stderr


@pytest.mark.slow
def test_it_samples_for_a_given_n_or_a_payoff_of_ones_own(weekly):
    @dataclass(frozen=True)
    class Call(mf.Option):
        def payoff(self, values, s0):
            return np.maximum(values[:, -1] - self.strike, 0)

    exact = mf.price(mf.European(100), weekly).value
    for option, n in ((Call(100), None), (mf.European(100), 2**12)):
        first, second = (mf.price(option, weekly, n=n, seed=seed) for seed in (1, 2))
        assert first != second
        assert abs(first.value - exact) < 4 * first.stderr


def test_an_earlier_expiry_meets_the_closed_form(weekly):
    options = [mf.European(92, "put"), mf.European(104)]
    exact = [mf.closed_form(option, weekly.built_from, 10 / 52) for option in options]
    assert [x.value for x in europeans_on(10, options, weekly)] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("encoding", ["returns", "levels"])
@pytest.mark.slow
def test_structured_products_agree_with_the_listing(encoding, monkeypatch):
    paths = mf.simulate(mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.05), 4, 0.25, 2**13)
    model = mf.fit(paths, 4, 4, encoding, epochs=1)
    listed = [mf.price(option, model).value for option in STRUCTURED]
    monkeypatch.setattr(sampling, "MAX_LISTED_PATHS", 0)
    for option, exact in zip(STRUCTURED, listed):
        found = mf.price(option, model)
        is_sampled = encoding == "levels" and isinstance(option, mf.Cliquet)
        assert (found != mf.price(option, model, seed=1)) == found.is_sampled == is_sampled
        assert abs(found.value - exact) <= (4 if is_sampled else 1) * found.stderr, option
        assert found.stderr < 0.02 * abs(exact), option


# From 6 million independent paths, with quarterly periods. tests/independent.py reproduces them.
STRUCTURED_REFERENCE = {
    12: (0.570767, 99.2333, -74.2396, 3.10366),
    52: (0.570746, 99.0245, -289.043, 3.10312),
}


@pytest.mark.parametrize("dates", STRUCTURED_REFERENCE)
@pytest.mark.slow
def test_structured_products_over_a_year(dates):
    digital, autocallable, tarf, cliquet = STRUCTURED_REFERENCE[dates]
    model = mf.build(mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7), dates, 1 / dates)
    for option, wanted, allowed in (
        (mf.Digital(100), digital, 0.003),
        (mf.Autocallable(every=dates // 4), autocallable, 0.0005),
        (mf.Tarf(), tarf, 0.005),
        (mf.Cliquet(every=dates // 4), cliquet, 0.005),
    ):
        assert mf.price(option, model).value == pytest.approx(wanted, rel=allowed)


def test_an_absorbed_path_is_not_below_a_level_of_zero(monkeypatch):
    model = mf.fit(mf.simulate(mf.CEV(sigma=8), 6, 0.25, 2**12), 3, 4, epochs=1)
    options = mf.Tarf(50, 0, 200), mf.Digital(0), mf.Autocallable(1e6, barrier=0)
    listed = [mf.price(option, model).value for option in options]
    monkeypatch.setattr(sampling, "MAX_LISTED_PATHS", 0)
    assert [mf.price(option, model).value for option in options] == pytest.approx(listed, rel=0.01)


@pytest.mark.parametrize("make", [mf.build, mf.lattice])
def test_with_no_volatility_the_one_path_is_priced(make):
    for rate in (0, 0.05):
        model = make(mf.BlackScholes(sigma=0, rate=rate), 6, 0.25)
        path = mf.Paths([100 * np.exp(rate * np.array(model.times))], dt=0.25, rate=rate)
        for option in (mf.Digital(100), mf.Asian(100), mf.Phoenix(), mf.Barrier(90, 100, rebate=1)):
            wanted = mf.price(option, path).value
            assert mf.price(option, model).value == pytest.approx(wanted, abs=1e-5), option


def test_an_asian_whose_drift_is_far_larger_than_its_volatility():
    model = mf.lattice(mf.BlackScholes(sigma=1e-5, rate=0.1), 6, 0.25)
    wanted = np.exp(-0.15) * (100 * np.exp(0.1 * np.array(model.times)).mean() - 100)
    assert mf.price(mf.Asian(100), model).value == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("seed", [31, 43, 87])
def test_a_sum_that_is_compared_with_a_level_is_priced_rightly(seed):
    model, option = mf.lattice(mf.BlackScholes(), 6, 0.1, substeps=3), RandomContract(seed)
    found, sampled = mf.price(option, model), mf.price(option, model, n=2**14, seed=1)
    assert abs(found.minus(sampled).value) < 4 * found.minus(sampled).stderr < 1.5
