import math
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

import mpsfin as mf

LEWIS = mf.Heston(100, 0.04, 4, 0.25, 1, -0.5, rate=0.01, dividend=0.02)
ANDERSEN = mf.Heston(100, 0.04, 0.5, 0.04, 1, -0.9)
CEV = mf.CEV(100, 2, 0.5, rate=0.05, dividend=0.1)
MILD = mf.Heston(100, 0.04, 1.5, 0.04, 0.3, -0.7, rate=0.05)


@pytest.mark.parametrize(
    ("process", "maturity", "strike", "kind", "published", "tolerance"),
    [
        # Alan Lewis's reference prices
        (LEWIS, 1, 80, "put", 7.958878113256768, 1e-11),
        (LEWIS, 1, 100, "call", 16.070154917028834, 1e-11),
        (LEWIS, 1, 120, "call", 9.024913483457835, 1e-11),
        (replace(LEWIS, v0=0.01), 0.01, 90, "put", 4.51836035868617e-08, 1e-11),
        (replace(LEWIS, v0=0.01), 0.01, 100, "call", 0.467782671512844, 1e-11),
        (replace(LEWIS, v0=0.01), 0.01, 105, "call", 2.5274478231947e-06, 1e-11),
        # Andersen (2008), case I
        (ANDERSEN, 10, 60, "call", 44.32997507, 1e-8),
        (ANDERSEN, 10, 100, "call", 13.08467014, 1e-8),
        (ANDERSEN, 10, 140, "call", 0.29577444, 1e-8),
        # PyFENG's documentation
        (CEV, 1.2, 80, "call", 16.0290539, 1e-7),
        (CEV, 1.2, 120, "call", 1.27662838, 1e-7),
        # QuantLib
        (mf.Heston(), 0.02, 100, "call", 1.035335, 1e-6),
        (MILD, 0.02, 100, "call", 1.1775, 5e-5),
        (MILD, 1, 100, "call", 10.3619, 5e-5),
        # Black-Scholes at 20%
        (mf.Heston(xi=0), 1, 100, "call", 7.9656, 5e-5),
        (mf.BlackScholes(), 1, 100, "put", 7.9656, 5e-5),
        (mf.CEV(sigma=0.2, beta=1), 1, 100, "call", 7.9656, 5e-5),
        (mf.SABR(alpha=0.2, beta=1, nu=0), 1, 100, "call", 7.9656, 5e-5),
    ],
)
def test_published_prices(process, maturity, strike, kind, published, tolerance):
    found = mf.closed_form(mf.European(strike, kind), process, maturity)
    assert found == pytest.approx(published, abs=tolerance)


def quantlib_heston(process, days, strike):
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2020)

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))

    peer = ql.HestonProcess(
        curve(process.rate),
        curve(process.dividend),
        ql.QuoteHandle(ql.SimpleQuote(process.s0)),
        *(process.v0, process.kappa, process.theta, process.xi, process.rho),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call, strike), ql.EuropeanExercise(today + days)
    )
    model = ql.HestonModel(peer)
    # Each engine has a corner in which it loses digits, so they vote.
    engines = (
        ql.AnalyticHestonEngine(model, 1e-11, 10**6),
        ql.AnalyticHestonEngine(model, 192),
        ql.ExponentialFittingHestonEngine(model),
    )
    return np.median([option.setPricingEngine(engine) or option.NPV() for engine in engines])


@pytest.mark.slow
def test_heston_agrees_with_quantlib_from_one_day_to_thirty_years():
    rng = np.random.default_rng(0)
    for _ in range(400):
        v0, theta = 10 ** rng.uniform(-2.7, 0, 2)
        process = mf.Heston(
            100,
            v0,
            10 ** rng.uniform(-2, 1.2),
            theta,
            10 ** rng.uniform(-1.5, 0.6),
            rng.uniform(-0.99, 0.99),
            rate=rng.uniform(-0.01, 0.08),
            dividend=rng.uniform(0, 0.05),
        )
        days = round(10950 ** rng.random())
        strike = 100 * math.exp(np.clip(rng.uniform(-6, 6) * math.sqrt(v0 * days / 365), -3, 3))
        ours = mf.closed_form(mf.European(strike), process, days / 365)
        assert ours == pytest.approx(quantlib_heston(process, days, strike), abs=1e-6 * 100)


@pytest.mark.parametrize("beta", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("strike", [40, 100, 170])
def test_cev_and_sabr_agree_with_quantlib(beta, strike):
    sigma, today = 0.5 * 100 ** (1 - beta), ql.Date(2, 1, 2020)
    ql.Settings.instance().evaluationDate = today
    flat = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    peer = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(today + 730)
    )
    peer.setPricingEngine(ql.AnalyticCEVEngine(100, sigma, beta, flat))
    option = mf.European(strike, "put")
    assert mf.closed_form(option, mf.CEV(100, sigma, beta), 2) == pytest.approx(
        peer.NPV(), abs=1e-7
    )

    sabr = mf.SABR(100, sigma, beta, 0.6, -0.4, rate=0.03)
    vol = mf.implied_vol(mf.closed_form(option, sabr, 2), option, 100, 2, rate=0.03)
    assert vol == pytest.approx(
        ql.sabrVolatility(strike, sabr.forward(2), 2, sigma, beta, 0.6, -0.4)
    )


@pytest.mark.parametrize(
    ("base", "name", "edge", "near"),
    [
        (mf.Heston(), "rho", 1, 1 - 1e-7),
        (mf.Heston(), "rho", -1, -1 + 1e-7),
        (mf.Heston(), "kappa", 0, 1e-8),
        (mf.Heston(), "v0", 0, 1e-9),
        (mf.Heston(), "xi", 0, 1e-7),
        (mf.Heston(kappa=0), "xi", 0, 1e-7),
        (mf.Heston(xi=1), "theta", 0, 1e-10),
        (mf.CEV(sigma=0.2), "beta", 1, 1 - 1e-6),
        (mf.CEV(sigma=20), "beta", 0, 1e-7),
        (mf.SABR(), "rho", -1, -1 + 1e-9),
        (mf.SABR(), "nu", 0, 1e-7),
    ],
)
@pytest.mark.parametrize("maturity", [1 / 250, 1, 30])
@pytest.mark.slow
def test_prices_are_continuous_at_the_ends_of_their_ranges(base, name, edge, near, maturity):
    for strike in (70, 100, 130):
        at_edge, nearby = (
            mf.closed_form(mf.European(strike), replace(base, **{name: value}), maturity)
            for value in (edge, near)
        )
        assert at_edge == pytest.approx(nearby, abs=1e-3)


@pytest.mark.parametrize("process", [mf.Heston(), mf.BlackScholes(), mf.CEV(), mf.SABR()])
def test_bounds_and_parity(process):
    process = replace(process, rate=0.04, dividend=0.01)
    assert 0 <= mf.closed_form(mf.European(200), process, 1 / 250) < 1e-10
    assert mf.closed_form(mf.European(0), process, 2) == pytest.approx(100 * math.exp(-0.02))
    call, put = (mf.closed_form(mf.European(90, kind), process, 2) for kind in ("call", "put"))
    assert call - put == pytest.approx(100 * math.exp(-0.02) - 90 * math.exp(-0.08))


def test_negative_correlation_makes_the_smile_fall():
    process = mf.Heston(xi=0.4, rho=-0.6)
    options = [mf.European(strike) for strike in range(80, 121, 10)]
    vols = [mf.implied_vol(mf.closed_form(o, process, 1), o, 100, 1) for o in options]
    assert (np.diff(vols) < 0).all()


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(("strike", "sigma"), [(60, 0.2), (100, 0.001), (100, 3), (300, 0.2)])
def test_implied_vol_inverts_black_scholes(kind, strike, sigma):
    option = mf.European(strike, kind)
    value = mf.closed_form(option, mf.BlackScholes(100, sigma, rate=0.02, dividend=0.021), 1.5)
    assert mf.implied_vol(value, option, 100, 1.5, 0.02, 0.021) == pytest.approx(sigma, rel=1e-6)


@pytest.mark.parametrize(("value", "strike"), [(9, 90), (10, 90), (0, 110), (-1, 110), (100, 90)])
def test_no_implied_vol_outside_the_bounds(value, strike):
    assert math.isnan(mf.implied_vol(value, mf.European(strike), 100, 1))
