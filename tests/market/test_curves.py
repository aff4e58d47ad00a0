"""Uneven dates and curves, from the process to the price."""

import math
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

import mpsfin as mf

CURVE = mf.Curve([0.25, 1, 3], [0.02, 0.03, 0.042])
MARKET = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=CURVE, dividend=0.015)
TIMES = (0.241096, 0.49589, 0.745205, 0.994521, 1.249315, 1.493151)
TIMES += (1.747945, 1.99726, 2.246575, 2.49589, 2.750685, 3.0)
# From three million paths of an independent simulator.
PRICES = {mf.European(100): 15.9713, mf.European(80, "put"): 3.55103, mf.Asian(100): 8.89424}


def test_a_curve_is_quantlibs_log_linear_one():
    today, days, rates = ql.Date(2, 1, 2020), [73, 365, 1095], [0.02, -0.01, 0.042]
    discounts = [1, *(math.exp(-rate * day / 365) for day, rate in zip(days, rates))]
    theirs = ql.DiscountCurve([today + day for day in (0, *days)], discounts, ql.Actual365Fixed())
    theirs.enableExtrapolation()
    ours = mf.BlackScholes(rate=mf.Curve(np.array(days) / 365, rates))
    for time in (0.01, 0.2, 0.7, 1, 2.5, 10):
        assert ours.discount(time) == pytest.approx(theirs.discount(time), rel=1e-9)


@pytest.mark.slow
def test_paths_and_a_built_model_meet_independent_prices():
    for source in (mf.simulate(MARKET, TIMES, n=2**15), mf.build(MARKET, TIMES)):
        for option, wanted in PRICES.items():
            assert mf.price(option, source).value == pytest.approx(wanted, rel=0.01)


@pytest.mark.slow
def test_a_build_takes_periods_of_very_different_lengths():
    model = mf.build(MARKET, [0.02, 0.1, 1], m=5)
    for option in (mf.European(110), mf.European(85, "put")):
        assert mf.price(option, model).value == pytest.approx(
            mf.closed_form(option, MARKET, 1), rel=0.015
        )


@pytest.mark.parametrize("kind", [mf.BlackScholes, mf.CEV, mf.SABR])
def test_every_process_meets_its_closed_form(kind):
    process = kind(rate=mf.Curve([0.5, 1], [0.3, 0.1]), dividend=mf.Curve([0.7], [0.05]))
    put, paths = mf.European(105, "put"), mf.simulate(process, [0.3, 0.4, 1.2], n=2**14)
    exact = mf.closed_form(put, process, 1.2)
    assert mf.price(put, paths).value == pytest.approx(exact, rel=0.005)
    assert paths.values[:, 0].mean() == pytest.approx(100 * math.exp(0.25 * 0.3), rel=1e-3)


def test_a_trained_model_keeps_the_times_and_discounts_each_payment_from_its_own():
    paths = mf.simulate(MARKET, [0.1, 0.5, 2], n=2**13)
    model, note = mf.fit(paths, m=3), mf.Autocallable(trigger=1e-6, barrier=0)
    assert model.times == paths.times == replace(paths, batches=None).times == (0.1, 0.5, 2)
    assert mf.price(note, model).value == pytest.approx(100.8 * math.exp(-0.002))
    assert mf.implied_vol(
        mf.closed_form(mf.European(), mf.BlackScholes(rate=CURVE), 2), mf.European(), 100, 2, CURVE
    ) == pytest.approx(0.2)


def test_even_times_are_a_count_of_dates():
    listed, counted = mf.simulate(MARKET, [0.5, 1], n=64), mf.simulate(MARKET, 2, 0.5, n=64)
    assert np.array_equal(listed.values, counted.values) and listed.dt == 0.5


def test_automatic_substeps_resolve_a_single_periods_return():
    """7.37 is from many more steps. The last date's European alone would ask for too few."""
    process = mf.Heston(100, 0.0096, 4.15, 0.0435, 1.073, -0.7386, rate=0.0188, dividend=0.0183)
    paths = mf.simulate(process, 36, 1 / 12, 2**14)
    assert mf.price(mf.Cliquet(-0.01, 0.01), paths).value == pytest.approx(7.37, rel=0.015)


@pytest.mark.parametrize(
    ("work", "named"),
    [
        (lambda: mf.Curve([1, 1], [0.01, 0.02]), r"times\[1\] = 1"),
        (lambda: mf.Curve([1, 2], [0.01]), "2 times and 1 rates"),
        (lambda: mf.Curve([], []), "times"),
        (lambda: mf.Curve([1], [3]), r"rates\[0\] = 3"),
        (lambda: mf.Curve([1], [math.nan]), r"rates\[0\] = nan"),
        (lambda: mf.Curve([1, 1.001], [0.01, 0.05]), "forward rate"),
        (lambda: mf.Heston(rate=[0.01, 0.02]), "rate"),
        (lambda: mf.simulate(MARKET, [0.5, 0.25]), r"dates\[1\] = 0.25"),
        (lambda: mf.build(MARKET, [0, 1]), r"dates\[0\] = 0"),
        (lambda: mf.lattice(MARKET, ["2027-01-01"]), r"dates\[0\]"),
        (lambda: mf.simulate(MARKET, np.array(3.5)), "dates"),
        (lambda: mf.Paths([[1, 2]], dates=[1, 2, 3]), "2 columns for 3 dates"),
        (lambda: mf.build(MARKET, dt=1e-300), "dt = 1e-300"),
        (lambda: mf.build(MARKET, on_progress=3), "on_progress = 3"),
        (lambda: mf.simulate(MARKET, on_progress=3), "on_progress = 3"),
    ],
)
def test_bad_input(work, named):
    with pytest.raises(mf.InputError, match=named):
        work()
