import itertools
import math

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.market.pricing import expected_payoff
from mpsfin.mps.expectations import contracted_price
from tests.mps.test_build import CORE, INDEX, REFERENCE, WINGS

pytestmark = pytest.mark.filterwarnings("error")

# Of the three-year case with uneven quarters: three million QE paths of an independent simulator.
QUARTERS = np.array([88, 181, 272, 363, 456, 545, 638, 729, 820, 911, 1004, 1095]) / 365
ON_A_CURVE = mf.Heston(
    100, 0.04, 2, 0.04, 0.6, -0.7, rate=mf.Curve([0.25, 1, 3], [0.02, 0.03, 0.042]), dividend=0.015
)
ON_QUARTERS = {
    mf.European(100): 15.9713,
    mf.European(80, "put"): 3.55103,
    mf.Asian(100): 8.89424,
    mf.Asian(100, past=[95, 104, 111]): 7.48386,
    mf.Barrier(100, 120, rebate=3): 2.75142,
}
# A collar that is narrow beside a month's return, on a variance that is often near zero.
ROUGH = mf.Heston(100, 0.0096, 4.15, 0.0435, 1.073, -0.7386, rate=0.0188, dividend=0.0183)
NARROW_CLIQUET, NARROW_CLIQUET_PRICE = mf.Cliquet(-0.01, 0.01), 7.37


@pytest.fixture(scope="module")
def small():
    with unchecked():
        return mf.lattice(ON_A_CURVE, [0.2, 0.45], m=4, d_max=8, substeps=2)


@pytest.mark.parametrize("dates", [12, 250])
def test_a_year_meets_independent_prices(dates):
    model = mf.lattice(INDEX, dates, 1 / dates)
    for options, wanted, allowed in zip((CORE, WINGS), REFERENCE[dates], (0.003, 0.01)):
        assert [mf.price(o, model).value for o in options] == pytest.approx(wanted, rel=allowed)


def test_uneven_dates_on_a_curve_meet_independent_prices():
    model = mf.lattice(ON_A_CURVE, QUARTERS)
    found = {option: mf.price(option, model).value for option in ON_QUARTERS}
    assert found == pytest.approx(ON_QUARTERS, rel=0.005)


def test_a_narrow_cliquet():
    found = mf.price(NARROW_CLIQUET, mf.lattice(ROUGH, 36, 1 / 12))
    assert found.value == pytest.approx(NARROW_CLIQUET_PRICE, rel=0.01)


@pytest.mark.parametrize(
    ("process", "dates", "dt"),
    [
        (mf.BlackScholes(80, 0.3, rate=0.05, dividend=0.02), 52, 1 / 52),
        (mf.BlackScholes(1e-3, 0.2), 1, 1),
        (mf.Heston(v0=0.09, kappa=3, xi=0, rate=-0.01), 12, 1 / 12),
        (mf.Heston(v0=0.09, kappa=3, xi=1e-3), 6, 0.1),
        (mf.Heston(v0=0, kappa=2, xi=0.4, rho=-0.5), 12, 1 / 12),
        (mf.Heston(kappa=0, xi=0.3), 8, 1 / 8),
        (mf.Heston(theta=0, xi=0.3), 4, 1 / 4),
        (mf.Heston(kappa=2, xi=0.3, rho=-1), 6, 1 / 12),
        (mf.Heston(kappa=2, xi=0.3, rho=1), 6, 1 / 12),
        (mf.Heston(), 5, 1 / 250),
        (mf.Heston(), 1, 1),
        (mf.Heston(100, 0.04, 2, 0.06, 0.5, -0.7, rate=0.04, dividend=0.01), 5, 1),
        (INDEX, [1e-6, 0.5, 0.501], 1),
    ],
)
def test_edge_cases_meet_the_closed_form(process, dates, dt):
    model = mf.lattice(process, dates, dt)
    forward = process.forward(model.maturity)
    move = mf.closed_form(mf.European(forward), process, model.maturity) / process.s0
    for strike, kind in ((math.exp(-2 * move), "put"), (1, "call"), (math.exp(1.5 * move), "call")):
        option = mf.European(strike * forward, kind)
        wanted = mf.closed_form(option, process, model.maturity)
        assert mf.price(option, model).value == pytest.approx(wanted, rel=0.005)


@pytest.mark.parametrize("process", [mf.BlackScholes(sigma=0), mf.Heston(v0=0, theta=0)])
def test_without_volatility_the_price_is_certain(process):
    model = mf.lattice(process, 12, 1 / 12)
    for option in (mf.European(90), mf.Asian(90), mf.Lookback(90), mf.Barrier(90, 120)):
        assert mf.price(option, model).value == pytest.approx(10, rel=1e-4)


def test_the_listing_is_every_walk_through_the_tables():
    with unchecked():
        model = mf.lattice(ON_A_CURVE, [0.1, 0.3, 0.4], m=3, d_max=5, substeps=1)
    tables = [period[0] for period in model.periods]
    symbols = [itertools.product(range(table.moves), range(2)) for table in tables]
    listing = model.scenarios()
    walks = zip(itertools.product(*symbols), listing.values, listing.probabilities, strict=True)
    for walk, prices, listed in walks:
        level, log, probability = 0, 0, 1
        for table, (move, shock), time, price in zip(tables, walk, model.times, prices):
            probability *= table.probabilities[level, move] / 2
            log += table.offsets[level, move] + table.spreads[level, move] * (2 * shock - 1)
            level = table.after[level, move]
            assert price == pytest.approx(ON_A_CURVE.forward(time) * math.exp(log))
        assert listed == pytest.approx(probability)


@pytest.mark.parametrize(
    "option",
    [mf.European(), mf.Asian(), mf.Lookback(), mf.Barrier(100, 115), mf.Cliquet(-0.05, 0.05)],
)
def test_sweeps_and_samples_agree_with_the_listing(small, option):
    exact = expected_payoff(option, small.scenarios()).value
    assert contracted_price(option, small).value == pytest.approx(exact, rel=0.003)
    sampled = expected_payoff(option, small.sample(2**15, seed=1))
    assert abs(sampled.value - exact) < 4 * sampled.stderr < 0.03 * exact


def test_each_dates_law_agrees_with_the_listing(small):
    listing = small.scenarios()
    for (prices, probabilities), column in zip(small.laws(), listing.values.T, strict=True):
        for power in range(3):
            wanted = listing.probabilities @ column**power
            assert probabilities @ prices**power == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_sampled_levels_belong_to_the_sampled_paths(small, sampler):
    levels, paths = small.sample_levels(2**14, 3, sampler), small.sample(2**14, 3, sampler)
    shares = [np.bincount(column, minlength=small.levels) / 2**14 for column in levels.T]
    assert np.array(shares) == pytest.approx(small.level_probabilities(), abs=0.015)
    assert np.corrcoef(levels[:, 0], paths.values[:, 0])[0, 1] < -0.5
    assert np.array_equal(paths.values, small.sample(2**14, 3, sampler).values)


@pytest.mark.parametrize("arguments", [{"m": 1}, {"d_max": 2}, {"substeps": 1}])
def test_a_coarse_lattice_warns_and_a_finer_one_is_right(arguments):
    with pytest.warns(mf.AccuracyWarning, match="too coarse") as caught:
        model = mf.lattice(INDEX, 1, 1, **arguments)
    assert caught[0].filename == __file__
    assert mf.price(CORE[0], model.finer()).value == pytest.approx(REFERENCE[12][0][0], rel=0.001)
