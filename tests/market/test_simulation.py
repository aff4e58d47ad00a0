from dataclasses import replace

import numpy as np
import pytest

import mpsfin as mf
from tests.helpers import FOUR, random_heston_cases, stepping_error


def assert_within_errors(estimate, expected, largest_stderr, stepping=0.0):
    assert estimate.stderr < largest_stderr
    assert abs(estimate.value - expected) < 4 * estimate.stderr + stepping


def test_euler_gives_the_papers_heston_row():
    """Kobayashi, Suimon and Miyamoto, table 1. Their Asian average fits one with the spot."""
    paths = mf.simulate(mf.Heston(), scheme="euler")
    options = (FOUR[0], mf.Asian(100, include_spot=True), *FOUR[2:])
    published = ((1.1098, 0.0052), (0.6195, 0.0035), (1.4778, 0.0056), (0.9894, 0.0049))
    for option, (value, stderr) in zip(options, published):
        assert mf.price(option, paths).value == pytest.approx(value, abs=2 * stderr)


@pytest.mark.parametrize(
    ("process", "maturity", "steps", "scheme"),
    [
        (mf.Heston(), 0.02, 20, "qe"),
        (mf.Heston(xi=0), 1, 1, "qe"),
        (mf.Heston(v0=0.09, xi=0, kappa=3), 1, 2, "qe"),
        (mf.Heston(xi=0.2, rate=0.05, dividend=0.02), 1, 64, "euler"),
        (mf.Heston(kappa=0, xi=0.5), 1, 16, "qe"),
        (mf.Heston(v0=0, xi=0.5), 1, 32, "qe"),
        (mf.Heston(rho=-1, xi=0.5), 1, 32, "qe"),
        (mf.BlackScholes(rate=0.1, dividend=0.03), 2, 1, "qe"),
        (mf.BlackScholes(rate=0.1), 1, 64, "euler"),
        (mf.CEV(rate=0.05, dividend=0.1), 1.2, 1, "qe"),
        (mf.CEV(rate=0.05), 1, 64, "euler"),
        (mf.CEV(sigma=25, beta=0.2, rate=0.05), 3, 3, "qe"),
        (mf.CEV(sigma=0.25, beta=0.95), 1, 2, "qe"),
        (mf.SABR(nu=0.2, rate=0.1), 1, 8, "qe"),
        (mf.SABR(nu=0.2, rate=0.1), 1, 64, "euler"),
    ],
)
@pytest.mark.slow
def test_simulation_meets_the_closed_form(process, maturity, steps, scheme):
    paths = mf.simulate(process, 1, maturity, 2**16, scheme=scheme, substeps=steps)
    expected = mf.closed_form(mf.European(), process, maturity)
    estimate = mf.price(mf.European(), paths)
    assert_within_errors(estimate, expected, 0.004 * expected, 0.003 * expected)


def test_sabr_on_an_earlier_date_meets_its_own_closed_form():
    process = mf.SABR(nu=0.1, rate=0.3)
    first = mf.Paths(
        mf.simulate(process, 4, 0.5, substeps=2).values[:, :1], 100, 0.5, 0.3, batches=16
    )
    expected = mf.closed_form(mf.European(115), process.seen_at(0.5, 2), 0.5)
    assert_within_errors(mf.price(mf.European(115), first), expected, 0.005, 0.005)


def test_heston_asian_of_ballestra_pacelli_and_zirilli():
    process = mf.Heston(120, 0.09, 11.35, 0.022, 0.618, -0.5, rate=0.05)
    paths = mf.simulate(process, 12, 1 / 12, 2**15, substeps=4)
    assert_within_errors(mf.price(mf.Asian(100), paths), 22.50, 0.01, 0.005)


@pytest.mark.parametrize(
    ("spot", "dates", "barrier", "knock", "published"),
    [
        (100, 50, 85, "down-and-out", 6.322),
        (100, 50, 99, "down-and-out", 2.337),
        (100, 5, 95, "down-and-out", 5.671),
        (110, 50, 140, "up-and-out", 10.551),
        (110, 50, 115, "up-and-out", 0.807),
    ],
)
def test_barriers_of_broadie_glasserman_and_kou(spot, dates, barrier, knock, published):
    paths = mf.simulate(mf.BlackScholes(spot, 0.3, rate=0.1), dates, 0.2 / dates, 2**16)
    assert_within_errors(mf.price(mf.Barrier(100, barrier, knock=knock), paths), published, 0.02)


@pytest.mark.parametrize(
    ("process", "maturity", "published"),
    [
        (mf.SABR(0.5, 0.5, 0.5, 0.4, 0), 2, 0.193836689),
        (mf.SABR(0.07, 0.4, 0.5, 0.8, -0.6), 10, 0.046585753),
    ],
)
@pytest.mark.slow
def test_sabr_of_benchop(process, maturity, published):
    """Von Sydow and others (2018). Many of these paths are absorbed."""
    paths = mf.simulate(process, 1, maturity, 2**16, substeps=16 * maturity)
    assert (paths.values == 0).mean() > 0.1
    assert_within_errors(mf.price(mf.European(process.s0, "put"), paths), published, 3e-4, 1e-4)


@pytest.mark.parametrize("scheme", ["qe", "euler"])
@pytest.mark.parametrize(
    "process",
    [
        mf.Heston(v0=1),
        mf.Heston(rho=1, xi=1),
        mf.Heston(v0=0, theta=0),
        mf.Heston(kappa=100, xi=20, rho=0.9, v0=25),
        mf.CEV(sigma=0),
        mf.CEV(sigma=1e4, beta=0),
        mf.SABR(nu=10, rho=1),
        mf.SABR(alpha=5, beta=1, nu=3, rho=-1),
    ],
)
def test_extreme_processes_give_finite_prices(process, scheme):
    paths = mf.simulate(process, 5, 6, 256, scheme=scheme, sampler="random")
    assert 0 <= mf.price(mf.European(100, "put"), paths).value <= 100


@pytest.mark.slow
def test_qe_is_a_martingale_on_coarse_steps():
    process = mf.Heston(v0=0.3, xi=1.5, rho=-0.9, rate=0.03)
    paths = mf.simulate(process, 4, 1.0)
    assert_within_errors(paths.mean(paths.values[:, -1]), process.forward(4), 0.1)


@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_standard_errors_match_the_spread_over_seeds(sampler):
    runs = [
        mf.price(FOUR[1], mf.simulate(mf.Heston(), n=1000, seed=s, sampler=sampler))
        for s in range(80)
    ]
    spread = np.std([run.value for run in runs], ddof=1)
    assert np.mean([run.stderr for run in runs]) == pytest.approx(spread, rel=0.25)


@pytest.mark.parametrize("sampler", ["sobol", "random"])
@pytest.mark.parametrize("n", [1, 5, 1001])
def test_a_seed_fixes_the_paths(sampler, n):
    first, again, other = (
        mf.simulate(mf.Heston(), n=n, seed=s, sampler=sampler) for s in (3, 3, 4)
    )
    assert first.values.shape == (n, 5)
    assert np.array_equal(first.values, again.values)
    assert not np.array_equal(first.values, other.values)


def test_rates_only_scale_black_scholes_paths():
    plain = mf.simulate(mf.BlackScholes(), 2, 0.5, 16)
    growing = mf.simulate(replace(mf.BlackScholes(), rate=0.1, dividend=0.04), 2, 0.5, 16)
    assert growing.values == pytest.approx(plain.values * np.exp([0.03, 0.06]))


@pytest.mark.parametrize(
    ("process", "dates", "dt", "exact"),
    [
        (mf.Heston(), 1, 1, 3.7165),
        (mf.Heston(), 12, 1 / 12, 3.7165),
        (mf.Heston(kappa=5, xi=1e-6), 3, 1, 13.751),
        (mf.Heston(kappa=5, xi=0.3), 3, 1, 13.555),
    ],
)
@pytest.mark.slow
def test_automatic_substeps_meet_the_closed_form(process, dates, dt, exact):
    found = mf.price(mf.European(), mf.simulate(process, dates, dt, 2**16))
    assert_within_errors(found, exact, 0.006 * exact, stepping=0.003 * exact)


@pytest.mark.slow
def test_automatic_substeps_over_random_markets():
    for process, dates, dt in random_heston_cases(25, most_steps=60):
        gap = stepping_error(process, dates, dt, 2**14)
        assert gap.stderr < 0.01
        assert abs(gap.value) < 0.003 + 3 * gap.stderr


def test_the_substeps_taken_are_recorded_and_the_papers_are_one(paths):
    chosen = mf.simulate(mf.Heston(), 2, 0.5, 64)
    given = mf.simulate(mf.Heston(), 2, 0.5, 64, substeps=chosen.origin["substeps"])
    assert np.array_equal(chosen.values, given.values)
    assert paths.origin["substeps"] == 1 < chosen.origin["substeps"]
    assert mf.simulate(mf.Heston(), 2, 0.5, 64, scheme="euler").origin["substeps"] == 1
