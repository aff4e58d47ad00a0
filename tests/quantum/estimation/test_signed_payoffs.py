"""Amplitude estimation of contracts that pay early, or whose value may be negative or zero."""

import numpy as np
import pytest
from scipy.optimize import brentq

import mpsfin as mf
from mpsfin.quantum.estimation.grover import AerShots, Grover
from mpsfin.quantum.estimation.planning import METHODS, Request
from tests.helpers import STRUCTURED

INDEX = mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.05)


@pytest.fixture(scope="module")
def narrow():
    return mf.to_circuit(mf.build(INDEX, 4, 0.25, m=2), 2, tuned=False)


@pytest.fixture(scope="module")
def wide():
    return mf.to_circuit(mf.build(mf.BlackScholes(4000, 0.2, rate=0.03), 12, 1 / 12, m=3), 1)


@pytest.mark.parametrize("option", STRUCTURED[::2], ids=repr)
def test_aer_shows_the_frequencies_that_the_contraction_draws_from(narrow, option):
    plan = Request(0.01, engine="aer", oracle="rounded").plan(option, narrow, 60)
    assert plan.price == pytest.approx(mf.price(option, narrow).value, rel=1e-6)
    shots = AerShots(Grover(narrow.fused_circuit(), plan.oracle_circuits()), 0, lambda _: None)
    angle = np.arcsin(np.sqrt(plan.amplitude))
    for power in (0, 1, 3):
        wanted = np.sin((2 * power + 1) * angle) ** 2
        assert shots.ones(power, 20_000) / 20_000 == pytest.approx(wanted, abs=0.013)


@pytest.mark.parametrize("method", METHODS)
def test_a_negative_price_is_estimated_to_its_relative_error(narrow, method):
    option = mf.Tarf(gearing=4)
    exact = mf.price(option, narrow).value
    result = mf.qae(option, narrow, 0.02, 0.999, method=method, engine="contraction")
    low, high = result.interval
    assert result.shift < low <= exact <= high < 0
    assert max(high - result.value, result.value - low) <= 0.02 * abs(result.value)


def test_a_price_of_zero_falls_back_on_an_absolute_error(narrow):
    gearing = brentq(lambda g: mf.price(mf.Tarf(gearing=g), narrow).value, 0, 5)
    result = mf.qae(mf.Tarf(gearing=gearing), narrow, 0.05, 0.999, engine="contraction")
    low, high = result.interval
    assert result.stop == "target"
    assert low <= 0 <= high < low + 2 * result.target < 0.3


@pytest.mark.parametrize(
    "option",
    [
        mf.Digital(4400),
        mf.Autocallable(every=3),
        mf.Tarf(4000, 3600, 800),
        mf.Cliquet(every=3, global_floor=-1),
    ],
    ids=repr,
)
@pytest.mark.slow
def test_a_wide_circuit_is_estimated_and_costed_on_any_spot(wide, option):
    exact, result = mf.price(option, wide).value, mf.qae(option, wide, 0.02, 0.999)
    assert (result.engine, result.oracle, result.stop) == ("contraction", "arithmetic", "target")
    assert result.interval[0] <= exact <= result.interval[1]
    bill = mf.resources(option, wide, 0.02, bits=result.bits)
    assert bill.price == pytest.approx(exact)
    assert abs(bill.rounding_error) < 0.2 * result.target
    assert bill.qubits == result.qubits and bill.oracle.t_count > 0
