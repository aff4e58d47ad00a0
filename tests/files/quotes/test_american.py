"""American chains, priced by QuantLib, read as the volatilities that went into them."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import mpsfin as mf
from tests.files.quotes.market import csv, flat_chain

pytestmark = pytest.mark.usefixtures("trusted")
QUOTED = ["days", "strike", "kind", "bid", "ask"]


def smile(strike):
    return 0.25 - 0.2 * np.log(strike / 100)


@cache
def american_chain(rate, dividend, days=(7, 35, 91, 182, 365)):
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curves = [
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (dividend, rate)
    ]
    vol = ql.SimpleQuote()
    surface = ql.BlackConstantVol(today, ql.NullCalendar(), ql.QuoteHandle(vol), count)
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    process = ql.BlackScholesMertonProcess(spot, *curves, ql.BlackVolTermStructureHandle(surface))
    engine, rows = ql.QdFpAmericanEngine(process), []
    for day in days:
        for strike in np.unique(np.round(100 + np.linspace(-30, 30, 13) * (day / 365) ** 0.5)):
            vol.setValue(smile(strike))
            for kind, sign in (("C", ql.Option.Call), ("P", ql.Option.Put)):
                exercise = ql.AmericanExercise(today, today + day)
                option = ql.VanillaOption(ql.PlainVanillaPayoff(sign, strike), exercise)
                option.setPricingEngine(engine)
                rows.append((day, strike, kind, option.NPV()))
    rows = pd.DataFrame(rows, columns=["days", "strike", "kind", "price"])
    return rows.assign(bid=rows.price - 0.01, ask=rows.price + 0.01, ticker="XYZ")


def assert_is_the_market(quotes, carry, vol_points=0.1):
    assert quotes.attrs["exercise"] == "american"
    assert quotes.vol.to_numpy() == pytest.approx(smile(quotes.strike), abs=vol_points / 100)
    forwards = 100 * np.exp(carry * quotes.maturity)
    assert quotes.forward.to_numpy() == pytest.approx(forwards, rel=vol_points / 100)


@pytest.mark.parametrize(
    ("rate", "dividend", "s0"),
    [(0.045, 0, 100), (0.05, 0.015, None), (0.02, 0.06, 100), (0.07, 0, 100)],
)
def test_with_the_rate_given_the_premium_is_taken_out(rate, dividend, s0):
    quotes = mf.read_quotes(csv(american_chain(rate, dividend), QUOTED), s0, rate=rate)
    assert_is_the_market(quotes, rate - dividend)


@pytest.mark.parametrize(("rate", "dividend", "s0"), [(0.045, 0, 100), (0.05, 0.015, None)])
def test_the_rate_is_implied_from_the_prices_without_their_premiums(rate, dividend, s0):
    quotes = mf.read_quotes(csv(american_chain(rate, dividend), QUOTED), s0)
    assert quotes.rate.to_numpy() == pytest.approx(rate, abs=0.001)
    assert_is_the_market(quotes, rate - dividend)


def test_puts_that_are_worth_exercising_do_not_move_the_forward():
    rows = american_chain(0.07, 0).query("days != 91 or strike in (100, 110, 112, 115)")
    assert_is_the_market(mf.read_quotes(csv(rows, QUOTED), 100, rate=0.07), 0.07)


def test_a_noisy_chain_on_a_tick_is_still_recognised():
    rows = american_chain(0.045, 0.01)
    mids = rows.price + np.random.default_rng(0).uniform(-0.02, 0.02, len(rows))
    rows = rows.assign(bid=(mids - 0.03).round(2), ask=(mids + 0.03).round(2))
    quotes = mf.read_quotes(csv(rows.query("days > 7"), QUOTED), 100)
    assert quotes.rate.to_numpy() == pytest.approx(0.045, abs=0.005)
    assert_is_the_market(quotes, 0.035, vol_points=0.7)


@pytest.mark.parametrize("kept", ["days == 365", "kind == 'P' and strike <= 105 and days > 7"])
def test_a_us_ticker_marks_one_expiry_or_puts_alone_as_american(kept):
    data = csv(american_chain(0.045, 0).query(kept), ["ticker", *QUOTED])
    assert_is_the_market(mf.read_quotes(data, 100, rate=0.045, dividend=0), 0.045)


@pytest.mark.parametrize("rate", [None, 0.045])
def test_european_prices_stay_european_whatever_the_ticker(rate):
    rows = flat_chain(rate=0.045, carry=0.045).round({"bid": 2, "ask": 2}).assign(ticker="AAPL")
    quotes = mf.read_quotes(csv(rows, ["ticker", *QUOTED]), rate=rate)
    assert quotes.attrs["exercise"] == "european"
    assert quotes.vol.to_numpy() == pytest.approx(0.25, abs=0.002)


def test_a_stated_style_is_followed():
    rows = american_chain(0.045, 0).assign(style="E")
    with pytest.warns(mf.AccuracyWarning, match="rate"):
        assert mf.read_quotes(csv(rows, [*QUOTED, "style"])).attrs["exercise"] == "european"
    quotes = mf.read_quotes(csv(rows, [*QUOTED, "style"]), rate=0.045, exercise="american")
    assert_is_the_market(quotes, 0.045)


def with_cash_dividends(amount, exercise):
    """Quarterly ones, from day 30, at a rate of 4.5% and a volatility of 25%."""
    today, count = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (0, 0.045)]
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.25, count))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), *curves, vol)
    rows = flat_chain(days=(14, 28, 35, 91, 182, 365)).query("step % 2 == 0").assign(ticker="XYZ")

    def value(row):
        paid = [ql.FixedDividend(amount, today + day) for day in range(30, row.days, 91)]
        payoff = ql.PlainVanillaPayoff(1 if row.kind == "C" else -1, row.strike)
        option = ql.VanillaOption(payoff, exercise(today, today + row.days))
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, ql.DividendSchedule(paid)))
        return option.NPV()

    priced = rows.assign(price=list(map(value, rows.itertuples())))
    return csv(priced, ["ticker", "days", "strike", "kind", "price"])


def test_cash_dividends_are_placed_between_the_expiries_that_show_them():
    european = with_cash_dividends(0.35, lambda _, expiry: ql.EuropeanExercise(expiry))
    wanted = mf.read_quotes(european, rate=0.045, exercise="european")
    found = mf.read_quotes(with_cash_dividends(0.35, ql.AmericanExercise), rate=0.045)
    assert found.vol.to_numpy() == pytest.approx(wanted.vol, abs=0.002)
    with pytest.warns(mf.AccuracyWarning, match="Set the rate"):
        mf.read_quotes(with_cash_dividends(1, ql.AmericanExercise))
