import io
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.stats import norm

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.market.bumps import GREEKS, closed_form_greeks
from mpsfin.mps.bumping import neighbours
from tests.mps.quadrature import knock_out_greeks

NAG = mf.Heston(100, 0.0175, 1.5768, 0.0398, 0.5751, -0.5711, rate=0.025, dividend=0.01)
NAG_GREEKS = {"price": 6.5961, "delta": 0.6616, "gamma": 0.0270, "vega": 53.0023 * 2 * 0.0175**0.5}
LOGNORMAL = mf.BlackScholes(100, 0.25, rate=0.03)
TOLERANCES = (0.01, 0.03, 0.02, 0.01)


@pytest.fixture(autouse=True)
def without_checks(request):
    """They take as long as the Greeks do."""
    if "warn" in request.node.name:
        yield
    else:
        with unchecked():
            yield


@pytest.fixture(scope="module")
def heston():
    return mf.build(NAG, 12, 1 / 12)


@pytest.fixture(scope="module")
def lognormal():
    return mf.build(LOGNORMAL, 12, 1 / 12)


@pytest.fixture(scope="module")
def own_paths_model():
    values = mf.simulate(LOGNORMAL, 3, 0.1, 2**14).values
    return mf.fit(mf.Paths(values, 100, 0.1, rate=0.03))


def assert_close(found, wanted, leeway=1):
    wanted = [wanted[name] for name in GREEKS] if isinstance(wanted, dict) else wanted
    for name, value, tolerance in zip(GREEKS, wanted, TOLERANCES):
        assert getattr(found, name) == pytest.approx(value, rel=leeway * tolerance), name


@pytest.mark.slow
def test_the_nag_example(heston):
    found, exact = mf.greeks(mf.European(100), heston), closed_form_greeks(mf.European(100), NAG, 1)
    for name, published in NAG_GREEKS.items():
        assert getattr(found, name) == pytest.approx(published, rel=3e-3)
        assert exact[name] == pytest.approx(published, abs=6e-5, rel=1e-4)
    assert found.price == mf.price(mf.European(100), heston).value
    assert (found.reasons, found.stderr) == ({}, {})
    assert "lattices of the process" in found.notes[0]
    assert found == mf.greeks(mf.European(100), heston, seed=7)


@pytest.mark.parametrize(
    "option", [mf.European(80, "put"), mf.European(120), mf.Digital(90)], ids=str
)
def test_against_the_closed_form(heston, option):
    assert_close(mf.greeks(option, heston), closed_form_greeks(option, NAG, 1))


def test_a_digital_is_smooth_in_the_spot(lognormal):
    for strike in np.linspace(95, 105, 11):
        d2 = (math.log(100 / strike) + 0.03) / 0.25 - 0.125
        delta = math.exp(-0.03) * norm.pdf(d2) / 25
        found = mf.greeks(mf.Digital(strike), lognormal, only=("delta", "gamma"))
        assert found.delta == pytest.approx(delta, rel=2e-3)
        assert found.gamma == pytest.approx(-delta * (d2 + 0.25) / 25, abs=5e-6)


@pytest.mark.parametrize(
    "option",
    [
        *(mf.Barrier(100, level, knock="down-and-out") for level in (99.9, 99, 97.3, 90)),
        mf.Barrier(80, 101),
        mf.Barrier(100, 130),
    ],
    ids=lambda option: str(option.barrier),
)
def test_near_a_barrier_against_quadrature(lognormal, option):
    assert_close(mf.greeks(option, lognormal), knock_out_greeks(option, LOGNORMAL, 12, 1 / 12), 1.5)


@pytest.mark.slow
def test_path_dependent_contracts_against_bumped_monte_carlo():
    process = replace(NAG, v0=0.04)
    model = mf.build(process, 4, 1 / 12, m=5)

    options = (
        mf.Asian(100, include_spot=True),
        mf.Lookback(100),
        mf.Lookback(None, "put"),
        mf.Barrier(100, 92, "put", "down-and-in"),
        mf.Tarf(target=10, lower=97),
        mf.Cliquet(-0.05, 0.05),
    )

    def sampled(**moved):
        paths = mf.simulate(replace(process, **moved), 4, 1 / 12, 2**16, substeps=2)
        times, values = np.arange(1, 5) / 12, paths.values
        called = values >= 100  # the note's levels stay where today's spot put them
        date = np.where(called.any(axis=1), called.argmax(axis=1), 3)
        back = np.where(values.min(axis=1) <= 90, np.minimum(values[:, -1], 100), 100)
        note = np.where(called.any(axis=1), 100 * (1 + 0.08 * times[date]), back)
        note = np.mean(note * np.exp(-paths.rate * times[date]))
        return np.array([*(mf.price(option, paths).value for option in options), note])

    deltas = (sampled(s0=101) - sampled(s0=99)) / 2
    vegas = (sampled(v0=0.22**2) - sampled(v0=0.18**2)) / 0.04
    rhos = (sampled(rate=0.055) - sampled(rate=-0.005)) / 0.06
    every = (*options, mf.Autocallable(barrier=0.9))
    for option, delta, vega, rho in zip(every, deltas, vegas, rhos, strict=True):
        found = mf.greeks(option, model)
        assert found.delta == pytest.approx(delta, rel=0.02, abs=1e-9), option
        assert (found.vega, found.rho) == pytest.approx((vega, rho), rel=0.04, abs=0.3), option


def test_a_cliquet_has_no_delta(lognormal):
    found = mf.greeks(mf.Cliquet(), lognormal)
    assert (found.delta, found.gamma) == (0, 0)
    assert "first is measured from the bumped spot" in found.notes[0]


@pytest.mark.parametrize("process", [mf.CEV(rate=0.03), mf.SABR(rate=0.03, nu=0.2)], ids=str)
def test_a_local_volatility_moves_with_the_spot_and_the_rate(process):
    """Scaling the paths alone would give a delta that is 3% off."""
    model = mf.fit(mf.simulate(process, 2, 0.5, 2**15), m=5)
    option = mf.European(100)
    assert_close(mf.greeks(option, model), closed_form_greeks(option, process, 1))


@pytest.mark.parametrize("encoding", ["returns", "levels"])
def test_a_trained_model_and_its_file(encoding):
    model = mf.fit(mf.simulate(LOGNORMAL, 3, 0.1, 2**15), m=5, encoding=encoding)
    found = mf.greeks(mf.European(100), model)
    assert_close(found, closed_form_greeks(mf.European(100), LOGNORMAL, 0.3), 1.5)
    assert "vega comes from two other models" in found.notes[0]
    model.save(file := io.BytesIO())
    assert mf.greeks(mf.European(100), mf.load(io.BytesIO(file.getvalue()))) == found


def test_own_paths_give_no_vega(own_paths_model):
    found = mf.greeks(mf.European(100), own_paths_model)
    assert math.isnan(found.vega)
    assert list(found.reasons) == ["vega"]
    exact = closed_form_greeks(mf.European(100), LOGNORMAL, 0.3)
    assert (found.delta, found.rho) == pytest.approx((exact["delta"], exact["rho"]), rel=0.02)


def test_a_loader_has_no_vega_and_under_cev_no_greek():
    model = mf.build(LOGNORMAL, 3, 0.1, m=4)
    found = mf.greeks(mf.Asian(100), mf.to_circuit(model))
    assert found.delta == pytest.approx(mf.greeks(mf.Asian(100), model).delta, rel=2e-3)
    assert math.isnan(found.vega)
    assert "loader" in found.reasons["vega"]
    local = mf.fit(mf.simulate(mf.CEV(), 2, 0.1, 2**10), m=2, d_max=1)
    found = mf.greeks(mf.Asian(100), mf.to_circuit(local))
    assert all(math.isnan(getattr(found, name)) and found.reasons[name] for name in GREEKS)


def test_an_own_payoff_is_sampled_on_common_random_numbers():
    @dataclass(frozen=True)
    class Call(mf.Option):
        def payoff(self, values, s0):
            return np.maximum(values[:, -1] - self.strike, 0)

    found = mf.greeks(Call(), mf.build(LOGNORMAL, 4, 0.25), only=["delta", "gamma", "rho"])
    exact = closed_form_greeks(mf.European(100), LOGNORMAL, 1)
    for name in ("delta", "gamma", "rho"):
        assert 0 < found.stderr[name] < 0.01 * exact[name]
        assert getattr(found, name) == pytest.approx(
            exact[name], rel=2e-3, abs=4 * found.stderr[name]
        )
    assert "same random numbers" in found.notes[0]


@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning", "error::RuntimeWarning")
def test_a_contracted_vega_has_no_standard_error_beside_sampled_greeks():
    model = mf.fit(mf.simulate(LOGNORMAL, 6, 1 / 12, 2**13), 4, 2, encoding="levels")
    found = mf.greeks(mf.Cliquet(every=2), model)
    assert found.stderr["rho"] > 0 and "vega" not in found.stderr and math.isfinite(found.vega)


def test_no_volatility_today():
    """The price is smooth in v0, so it is flat in √v0 at 0, unless the variance stays there."""
    rising = mf.build(mf.Heston(v0=0, xi=0), 12, 1 / 12)
    assert mf.greeks(mf.European(100), rising).vega == 0
    still = mf.greeks(mf.European(90), mf.build(mf.BlackScholes(sigma=0), 4, 0.25))
    assert [getattr(still, name) for name in GREEKS] == pytest.approx([1, 0, 0, 90], abs=1e-3)


def test_only_skips_the_other_models(lognormal, monkeypatch):
    monkeypatch.setattr(neighbours, "lattice", None)
    found = mf.greeks(mf.European(100), replace(lognormal), only="delta")
    assert found.delta == pytest.approx(norm.cdf(0.245), rel=1e-3)
    assert list(found.reasons) == ["gamma", "vega", "rho"]


def test_coarse_bins_give_a_warning():
    model = mf.build(LOGNORMAL, 2, 0.5, m=2)
    with pytest.warns(mf.AccuracyWarning) as caught:
        mf.greeks(mf.European(100), model)
    assert any("but the closed form gives" in str(warning.message) for warning in caught)


@pytest.mark.filterwarnings("error::mpsfin.AccuracyWarning")
def test_a_good_model_gives_no_warning(lognormal):
    assert mf.greeks(mf.Barrier(100, 97, knock="down-and-out"), lognormal).delta > 0


def test_bad_input(lognormal):
    for arguments, keywords, named in [
        ((mf.European(), LOGNORMAL), {}, "model of type BlackScholes"),
        ((mf.European(), lognormal.sample(16)), {}, "model of type Paths"),
        (("call", lognormal), {}, "option of type str"),
        ((mf.European(), lognormal), {"only": ["theta"]}, "only = 'theta'"),
        ((mf.Autocallable(every=5), lognormal), {}, "every = 5"),
    ]:
        with pytest.raises(mf.InputError, match=named):
            mf.greeks(*arguments, **keywords)


def test_the_rho_of_a_tarf_on_the_default_model():
    """5.49 is from bumped Monte Carlo."""
    found = mf.greeks(mf.Tarf(101, 98, 2), mf.fit(mf.simulate(mf.Heston())), only="rho")
    assert found.rho == pytest.approx(5.49, rel=0.03)


@pytest.mark.parametrize("make", [mf.build, mf.lattice])
@pytest.mark.slow
def test_parallel_vega_moves_both_volatilities(make):
    process, call = replace(NAG, rate=mf.Curve([0.5, 2], [0.01, 0.03])), mf.European(105)

    def price(shift):
        v0, theta = ((math.sqrt(x) + shift) ** 2 for x in (NAG.v0, NAG.theta))
        return mf.closed_form(call, replace(process, v0=v0, theta=theta), 2)

    found = mf.greeks(call, make(process, [0.9, 2]))
    assert found.parallel_vega == pytest.approx((price(1e-4) - price(-1e-4)) / 2e-4, rel=0.01)
    assert_close(found, closed_form_greeks(call, process, 2))


def test_next_to_a_barrier_a_lattice_of_single_steps_warns_and_a_finer_one_is_right():
    option, process = mf.Barrier(100, 99, knock="down-and-out"), mf.BlackScholes(100, 0.2)
    with pytest.warns(mf.AccuracyWarning, match="gamma .* substeps=3"):
        mf.greeks(option, mf.lattice(process, 50, substeps=1), only="gamma")
    found = mf.greeks(option, mf.lattice(process, 50, substeps=3))
    assert_close(found, knock_out_greeks(option, process, 50, 1 / 250, 1500))


def test_a_cliquets_vega_on_too_few_steps_is_warned_of():
    with pytest.warns(mf.AccuracyWarning) as caught:
        mf.greeks(mf.Cliquet(-0.01, 0.01), mf.lattice(NAG, 4, 0.02, substeps=1), only="vega")
    assert any("vega of the Cliquet" in str(warning.message) for warning in caught)
