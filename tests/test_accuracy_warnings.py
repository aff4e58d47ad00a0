"""A result that is far off says so, and a good one says nothing."""

import io
import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.stats import norm

import mpsfin as mf
from mpsfin.market.contracts import Option
from tests.helpers import EVERY_KIND

pytestmark = pytest.mark.filterwarnings("error::mpsfin.AccuracyWarning")


def warned(work, cause):
    with pytest.warns(mf.AccuracyWarning) as caught:
        result = work()
    found = next(entry for entry in caught if cause in str(entry.message))
    assert found.filename == __file__
    return result, found.message.error


@pytest.mark.slow
def test_the_defaults_give_none():
    model = mf.fit(mf.simulate(mf.Heston()))
    loader = mf.to_circuit(model)
    for option in EVERY_KIND[:7]:
        assert mf.price(option, loader).value == pytest.approx(
            mf.price(option, model).value, rel=0.02
        )
    for process in (mf.BlackScholes(), mf.CEV(), mf.SABR()):
        found = mf.price(mf.European(), mf.fit(mf.simulate(process), m=3)).value
        assert found == pytest.approx(mf.closed_form(mf.European(), process, 0.02), rel=0.003)


@pytest.mark.parametrize(("m", "low_by"), [(4, 0.11), (3, 0.43)])
def test_a_strike_beyond_the_bins(m, low_by):
    model, put = mf.fit(mf.simulate(mf.Heston(), 4), m=m), mf.European(90, "put")
    assert warned(lambda: mf.price(put, model), "bins")[1] == pytest.approx(low_by, abs=0.02)
    model.save(file := io.BytesIO())  # a saved model has no paths to compare with
    warned(lambda: mf.price(put, mf.load(file)), "beyond what the")
    assert warned(lambda: mf.price(mf.European(150), model), "beyond what the")[0].value == 0


def test_a_sample_that_cannot_support_a_model():
    process = mf.BlackScholes(sigma=2)
    paths, _ = warned(lambda: mf.simulate(process, 5, 1, 2**14), "too rare")
    warned(lambda: mf.fit(paths, m=2), "cannot support")
    warned(lambda: mf.fit(mf.Paths(paths.values, dt=1), m=2), "cannot support")


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [({"encoding": "paper"}, "rounds every price down"), ({"d_max": 1}, "larger m or D_max")],
)
def test_a_model_that_misprices_its_paths(paths, recipe, cause):
    assert warned(lambda: mf.fit(paths, m=3, **recipe), cause)[1] > 0.03


def test_a_loader_that_has_lost_the_prices(small_model):
    loader, error = warned(lambda: mf.to_circuit(small_model, chi=1), "larger chi")
    assert error > 0.05
    warned(lambda: mf.qae(mf.European(103), loader, 0.05), "The loader")


def test_steps_that_are_too_long():
    _, error = warned(lambda: mf.simulate(mf.Heston(), 1, 1, 2**14, substeps=1), "more substeps")
    assert error == pytest.approx(4.8655 / 3.7165 - 1, abs=0.01)
    warned(lambda: mf.simulate(mf.Heston(), scheme="euler"), "scheme='qe'")
    warned(lambda: mf.simulate(mf.SABR(nu=1), 1, 10, 2**10, substeps=1), "more substeps")


@pytest.mark.parametrize(
    ("process", "simulated"),
    [(mf.SABR(100, 0.3, 1, 1.2, -0.9), "gives 16."), (mf.SABR(100, 2, 0.5, 1, -0.3), "gives 19")],
)
def test_hagans_approximation_gives_no_price_where_it_has_broken_down(process, simulated):
    assert math.isnan(warned(lambda: mf.closed_form(mf.European(), process, 10), simulated)[0])


def test_hagans_approximation_warns_where_it_is_poor():
    process = mf.SABR(0.07, 0.4, 0.5, 0.8, -0.6)  # BENCHOP's set II
    value, error = warned(lambda: mf.closed_form(mf.European(0.07), process, 10), "too high")
    assert error == pytest.approx(value / 0.046585753 - 1, abs=0.03)


@dataclass(frozen=True)
class Forward(Option):
    def payoff(self, values, s0):
        return values[:, -1] - self.strike


@dataclass(frozen=True)
class CappedCall(mf.European):
    def payoff(self, values, s0):
        return np.minimum(super().payoff(values, s0), 1)


@pytest.mark.slow
def test_a_payoff_that_an_oracle_cannot_compute_is_refused(small_model):
    with warnings.catch_warnings(action="ignore"):
        loader = mf.to_circuit(small_model)
    for option in (Forward(0), CappedCall()):
        with pytest.raises(mf.InputError, match="payoff of its own"):
            mf.qae(option, loader, oracle="arithmetic")
    low, high = mf.qae(Forward(101), loader, confidence=0.999).interval
    assert low <= mf.price(Forward(101), loader).value <= high < 0


def test_a_jump_between_two_bins_of_a_built_model():
    market = mf.BlackScholes(sigma=0.2)
    model, strikes, told = mf.build(market, 1, 1.0, m=4), np.linspace(100, 120, 21), []
    exact = norm.cdf(np.log(100 / strikes) / 0.2 - 0.1)
    for strike, wanted in zip(strikes, exact):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            error = abs(mf.price(mf.Digital(strike), model).value / wanted - 1)
        assert bool(caught) == (error > 0.02)
        told += [
            (w.message.error, error)
            for w in caught
            if "closed form. Use a larger m" in str(w.message)
        ]
    assert len(told) >= 5
    assert all(said == pytest.approx(error, abs=0.002) and error > 0.02 for said, error in told)


INDEX = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7)
SKEWED = mf.Heston(100, 0.5, 5.4, 0.1, 0.85, -0.72, rate=0.062, dividend=0.003)
RISING = mf.Heston(100, 0.025, 1.1, 0.02, 0.74, 0.67, rate=-0.01, dividend=0.005)


# The true prices are from simulations with short steps.
@pytest.mark.parametrize(
    ("option", "make", "true"),
    [
        (mf.Cliquet(global_floor=-1), lambda: mf.build(INDEX, 6, 1 / 6, m=4), 2.061),
        (mf.Tarf(101.2, 73.14, 116, 1), lambda: mf.build(SKEWED, 9, 0.679 / 9), -6.939),
        (mf.Barrier(103, 123, "put", "up-and-in"), lambda: mf.build(RISING, 2, 0.32), 0.0302),
        (mf.Digital(1), lambda: mf.build(INDEX, 2, 0.5), 1),
        (mf.Cliquet(-0.002, 0.002), lambda: mf.lattice(INDEX, 130, 1 / 260, m=3), None),
        (mf.Barrier(100, 115), lambda: mf.lattice(INDEX, 12, 1 / 12, d_max=2), 2.33364),
    ],
    ids=["cliquet", "tarf", "knock-in", "sure digital", "daily cliquet", "two levels"],
)
@pytest.mark.slow
def test_a_price_is_right_or_warns_and_never_both(option, make, true):
    with warnings.catch_warnings(action="ignore"):
        model = make()
        true = true or mf.price(option, mf.simulate(INDEX, model.times, n=2**14)).value
    with warnings.catch_warnings(record=True, action="always") as caught:
        error = abs(mf.price(option, model).value / true - 1)
    assert error > 0.01 if caught else error < 0.02


def test_a_model_whose_prices_would_overflow_is_refused(small_model):
    huge = replace(small_model.codebook, points=small_model.codebook.points * 1e200)
    replace(small_model, codebook=huge).save(file := io.BytesIO())
    with pytest.raises(mf.InputError, match="damaged"):
        mf.greeks(mf.European(), mf.load(file))
