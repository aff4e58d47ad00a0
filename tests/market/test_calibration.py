from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import mpsfin as mf
from mpsfin.market.black import implied_deviation, time_value
from mpsfin.market.calibration.selection import checked_quotes, chosen_quotes
from tests.market import dax

MARKET = mf.Heston(250, 0.03, 1.8, 0.05, 0.8, -0.65, rate=0.03, dividend=0.01)


def quantlib_surface(process, days=(30, 91, 365, 730), strikes=7):
    """Quotes within about two standard deviations, priced and inverted by QuantLib."""
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    rate, dividend = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, count))
        for level in (process.rate, process.dividend)
    )
    parameters = (getattr(process, name) for name in process.ranges)
    spot = ql.QuoteHandle(ql.SimpleQuote(process.s0))
    engine = ql.AnalyticHestonEngine(
        ql.HestonModel(ql.HestonProcess(rate, dividend, spot, *parameters))
    )
    rows = []
    for day in days:
        years, forward = day / 365, process.forward(day / 365)
        for strike in forward * np.exp(np.linspace(-2, 1.5, strikes) * (process.v0 * years) ** 0.5):
            kind = ql.Option.Call if strike > forward else ql.Option.Put
            option = ql.VanillaOption(
                ql.PlainVanillaPayoff(kind, strike), ql.EuropeanExercise(today + day)
            )
            option.setPricingEngine(engine)
            deviation = ql.blackFormulaImpliedStdDev(
                kind, strike, forward, option.NPV(), rate.discount(years), 0, 0.2, 1e-12
            )
            rows.append((years, strike, forward, deviation / years**0.5))
    return pd.DataFrame(rows, columns=["maturity", "strike", "forward", "vol"])


def test_the_dax_fit_is_the_published_one():
    fitted = mf.calibrate(mf.read_quotes(dax.GRID))
    assert 104 * (100 * fitted.rmse) ** 2 == pytest.approx(dax.SQUARED_ERROR, abs=0.05)
    assert (100 * fitted.quotes.residual).pow(2).sum() == pytest.approx(dax.SQUARED_ERROR, abs=0.05)
    assert fitted.process.s0 == 4468.17


@pytest.mark.parametrize("process", [MARKET, mf.Heston(1.1, 0.012, 6, 0.008, 0.3, 0.4, rate=-0.01)])
def test_known_parameters_come_back(process):
    fitted = mf.calibrate(quantlib_surface(process), rate=process.rate)
    assert vars(fitted.process) == pytest.approx(vars(process), rel=1e-4)
    assert max(fitted.rmse, fitted.forward_error) < 1e-6


def test_a_large_chain_is_thinned_and_progress_rises():
    quotes, shares = quantlib_surface(MARKET, (2, *range(20, 720, 30)), 30), []
    quotes.loc[quotes.maturity < 0.01, "vol"] += 0.2  # an event, which must not bend the fit
    fitted = mf.calibrate(
        quotes.sample(frac=1, random_state=0), max_quotes=100, on_progress=shares.append
    )
    assert 60 < fitted.quotes.used.sum() <= 100
    assert fitted.process.xi == pytest.approx(MARKET.xi, rel=1e-3)
    assert fitted.rmse_all == pytest.approx(0.2 / 25**0.5, rel=1e-3)
    assert (fitted.process.rate, fitted.process.dividend) == pytest.approx((0.02, 0), abs=1e-9)
    assert shares == sorted(shares) and shares[-1] == 1


def test_flat_rates_can_match_one_maturity_and_say_what_they_miss():
    quotes = quantlib_surface(MARKET).assign(spot=250, rate=lambda q: 0.02 + 0.01 * q.maturity)
    quotes.loc[quotes.maturity == 1, ["strike", "forward"]] *= 0.95  # a large dividend
    with pytest.warns(mf.AccuracyWarning, match="misses a quoted forward"):
        fitted = mf.calibrate(quotes)
    year = 0.95 * MARKET.forward(1)
    assert fitted.forward_error == pytest.approx(fitted.process.forward(1) / year - 1)
    assert fitted.process_for(1).forward(1) == pytest.approx(year)
    assert fitted.process_for(1).rate == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        (lambda: quantlib_surface(MARKET, (91, 365), 2), "too few quotes"),
        (lambda: quantlib_surface(MARKET, (365,)), "too few quotes"),
        (lambda: quantlib_surface(MARKET, (91, 365)).assign(vol=0.2), "xi = .* at a bound"),
        (
            lambda: quantlib_surface(replace(MARKET, kappa=80, xi=5), (30, 91)),
            "kappa = 50 is at a bound",
        ),
        (lambda: quantlib_surface(MARKET, (91, 365)).assign(vol=[0.2, 0.4] * 7), "poor"),
    ],
)
@pytest.mark.slow
def test_a_doubtful_fit_is_warned_about(quotes, message):
    with pytest.warns(mf.AccuracyWarning) as caught:
        fitted = mf.calibrate(quotes())
    assert pd.Series(fitted.warnings).str.contains(message).any()
    assert [str(warning.message) for warning in caught] == list(fitted.warnings)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda q: q.to_numpy(), "DataFrame"),
        (lambda q: q.drop(columns="forward"), "'forward'"),
        (lambda q: q.iloc[:0], "0 rows"),
        (lambda q: q.assign(vol=100 * q.vol), "0.2 for 20%"),
        (lambda q: q.assign(strike=q.strike.mask(q.index == 3)), "Row 3 .* strike = nan"),
        (lambda q: q.assign(strike=q.strike / 250), "same unit"),
        (lambda q: q.assign(spot=1), "Set s0"),
    ],
)
def test_bad_quotes_are_refused(spoil, message):
    with pytest.raises(mf.InputError, match=message):
        mf.calibrate(spoil(quantlib_surface(MARKET, (365,))))


def test_blacks_formula_is_inverted_from_the_wings_to_huge_volatilities():
    deviations, distances = np.meshgrid(np.geomspace(1e-3, 8, 40), np.linspace(-12, 12, 25))
    strikes = np.exp(distances * deviations)
    found = implied_deviation(1.0, strikes, time_value(1.0, strikes, deviations))
    assert found == pytest.approx(deviations, rel=1e-8)


def test_curves_keep_every_forward_and_discount_factor():
    quotes = quantlib_surface(MARKET)
    years = quotes.maturity
    kinked = quotes.forward * np.where(years > 0.5, 0.96, 1)  # a dividend
    quotes = quotes.assign(strike=quotes.strike * kinked / quotes.forward, forward=kinked)
    fitted = mf.calibrate(quotes.assign(rate=0.02 + 0.01 * years), 250, maturity=1, curves=True)
    process = fitted.process
    assert list(map(process.forward, years)) == pytest.approx(list(kinked))
    assert list(map(process.discount, years)) == pytest.approx(
        list(np.exp(-(0.02 + 0.01 * years) * years))
    )
    assert fitted.forward_error < 1e-12 and fitted.process_for(2) == process
    assert (process.xi, process.rho) == pytest.approx((MARKET.xi, MARKET.rho), rel=1e-3)


@pytest.mark.parametrize("maturity", [91 / 365, 1, 2])
def test_a_maturity_is_fitted_at_the_money_where_heston_cannot_fit_all(maturity):
    quotes = quantlib_surface(MARKET)
    quotes["vol"] += np.repeat([0, 0.015, -0.015, 0.015], 7)
    at_the_money = (quotes.maturity == maturity) & (quotes.index % 7 == 3)
    even, weighted = (mf.calibrate(quotes, 250, 0.03, maturity=m) for m in (None, maturity))
    assert abs(weighted.quotes.residual[at_the_money].item()) < 0.002
    assert abs(even.quotes.residual[at_the_money].item()) > 0.004
    assert weighted.process.forward(maturity) == pytest.approx(MARKET.forward(maturity))


def test_a_chain_of_any_size_that_can_be_read_is_thinned():
    quotes = checked_quotes(pd.concat([quantlib_surface(MARKET)] * 4215, ignore_index=True))
    assert len(quotes) > 118_000 and 20 < chosen_quotes(quotes, 300, None).sum() <= 300


def test_thinning_passes_over_stale_quotes():
    quotes = quantlib_surface(MARKET, strikes=40)
    quotes.loc[quotes.index % 10 == 5, "vol"] *= 1.3
    assert mf.calibrate(quotes, max_quotes=100).rmse < 1e-5
