"""Bad quotes are counted, and what a file lacks or leaves open is asked for."""

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.files.quotes.layouts import listing
from tests.files.quotes.market import (
    DIVIDEND,
    RATE,
    SPOT,
    TODAY,
    assert_is_the_market,
    chain,
    text,
)

MARKET = {"s0": SPOT, "rate": RATE, "dividend": DIVIDEND}
PRICED = ["expiry", "kind", "strike", "bid", "ask"]


def csv(rows, columns=PRICED):
    return rows[columns].to_csv(index=False).encode()


def test_a_strike_in_full_width_digits_is_read():
    rows, wide = chain().astype({"strike": str}), {ord("0") + k: 0xFF10 + k for k in range(10)}
    rows.loc[:1, "strike"] = rows.strike[0].translate(wide)
    assert_is_the_market(mf.read_quotes(csv(rows), date=TODAY, **MARKET))


def test_bad_quotes_are_dropped_and_counted():
    rows = chain()
    rows.loc[1, "bid"] = 0
    rows.loc[3, ["bid", "ask"]] = rows.ask[3], rows.bid[3]
    wide = rows.iloc[[5]].assign(bid=1.0)
    rows = pd.concat([wide, rows, rows.iloc[:4].assign(expiry=TODAY)])
    quotes = mf.read_quotes(csv(rows), date=TODAY)
    assert_is_the_market(quotes, 25)
    counts = {"expired": 4, "with no bid": 1, "crossed": 1, "in the money": 27, "repeated": 1}
    assert quotes.attrs["dropped"] == counts
    assert quotes.rate.to_numpy() == pytest.approx(RATE, abs=1e-5)
    assert ((quotes.bid_vol < quotes.vol) & (quotes.vol < quotes.ask_vol)).all()


def test_stale_quotes_near_the_money_do_not_move_the_forward():
    rows = chain()
    stale = (rows.days == 371) & (rows.kind == "C") & rows.strike.between(3800, 4100)
    rows.loc[stale, ["bid", "ask"]] -= np.array([[40], [95], [60], [120]])
    assert_is_the_market(mf.read_quotes(csv(rows), date=TODAY, rate=RATE))


def test_an_expiry_with_no_pairs_has_its_forward_interpolated():
    rows = chain().query("days != 98 or kind == 'P'")
    assert_is_the_market(mf.read_quotes(csv(rows), date=TODAY))


def two(column, other):
    rows = chain().assign(date=TODAY, ticker="SPX")
    return csv(pd.concat([rows, rows.assign(**{column: other})]), ["date", "ticker", *PRICED])


OUT_OF_THE_MONEY = chain().query("(kind == 'C') == (strike > forward)")
ONE_EXPIRY = chain().query("days == 371")


@pytest.mark.parametrize(
    ("data", "asked", "answer", "count"),
    [
        (csv(chain()), "date=", {"date": "2025-03-14"}, 27),
        (csv(chain(), ["years", "strike", "vol"]), "s0=", MARKET, 27),
        (csv(ONE_EXPIRY, PRICED[1:]), "expiry=", {"expiry": "2026-03-20", "date": TODAY}, 9),
        (two("ticker", "NDX"), "ticker=", {"ticker": "spx"}, 27),
        (two("date", TODAY - pd.Timedelta(days=1)), "2 days", {"date": TODAY.date()}, 27),
        (csv(OUT_OF_THE_MONEY, ["days", "strike", "price"]), "kind=", MARKET | {"kind": "otm"}, 27),
    ],
    ids=["date", "spot", "expiry", "ticker", "day", "kind"],
)
def test_what_is_missing_is_asked_for(data, asked, answer, count):
    with pytest.raises(mf.InputError, match=asked):
        mf.read_quotes(data)
    assert_is_the_market(mf.read_quotes(data, **answer), count)


@pytest.mark.parametrize(
    ("lines", "answer", "column", "value"),
    [
        (
            ["Maturity,Strike,IV", "6,150,0.2", "12,150,0.2"],
            {"time_unit": "months"},
            "maturity",
            0.5,
        ),
        (["T,Strike,IV", "1,150,2.5"], {"vol_unit": "percent"}, "vol", 0.025),
        ([",40,100,160", "1Y,0.3,0.2,0.25"], {"strike_unit": "percent"}, "strike", 60),
        (["T\tStrike\tIV", "1\t151,125\t20"], {"decimal": ","}, "strike", 151.125),
        (
            ["Date,Expiry,K,IV", "01/02/2025,03/04/2025,150,0.2"],
            {"date_order": "dmy"},
            "maturity",
            61 / 365,
        ),
    ],
)
def test_an_ambiguity_is_named(lines, answer, column, value):
    with pytest.raises(mf.InputError, match=f"{next(iter(answer))}="):
        mf.read_quotes(text(*lines), 150, rate=0)
    assert mf.read_quotes(text(*lines), 150, rate=0, **answer)[column][0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["Date,Close", "2025-01-02,100", "2025-01-03,101"], "No option quotes"),
        (["T,K,Type,Price", "1,100,call,7", "1,100,pu,7"], "Line 3 has the option type 'pu'"),
        ([",90%,100%", "1M,22,20", "3N,22,20"], "Line 3 has '3N'"),
        (["T,Strike,IV"], "No option quotes"),
        (["T,Strike,IV", "1,100,0.2", "1,1O5,0.2"], "Line 3 has '1O5'"),
        (["T,Strike,IV", "1,100,0.2", "1,105,0..2"], "Line 3 has '0..2'"),
        (["T,Strike,IV", "1,100,0.2", "soon,105,0.2"], "Line 3 has 'soon'"),
        (["T,Strike,IV", "1,100,0.2", "1,1,050,0.2"], "Line 3 has more cells"),
        (["T,Strike,IV", "1,100,0.2", "T,IV,Strike", "2,0.2,100"], "two tables"),
        (["T,Strike,IV,Rate", "1,100,0.2,4000"], "rate or yield of 4,000%"),
        (["T,Strike,IV", "1,9000,0.2"], "not in the same unit"),
        (["T,Strike,Bid,Ask", "1,100,0,0.5"], "1 with no bid"),
        (["Tenor,ATM,25RR,25BF", "1M,10,1,0.3"], "risk reversals"),
        (["T,Moneyness,IV", "1,-0.1,0.2", "1,0.1,0.2"], "logarithm"),
        (["T,K,Put,Call", "1,90,13,3", "1,100,7,7", "1,110,3,13"], "swapped"),
    ],
)
def test_a_faulty_file_gets_a_message(lines, message):
    with pytest.raises(mf.InputError, match=message):
        mf.read_quotes(text(*lines), 100)


@pytest.mark.parametrize("given", [{"s0": -1}, {"date": "01/02/2025"}, {"rate": 4}, {"kind": "c"}])
def test_a_bad_argument_is_named(given):
    with pytest.raises(mf.InputError, match=f"Set {next(iter(given))} to"):
        mf.read_quotes(csv(chain()), **given)


def test_a_guessed_rate_and_a_stale_spot_are_warned_about():
    with pytest.warns(mf.AccuracyWarning, match="taken as zero"):
        mf.read_quotes(csv(chain(), ["years", "strike", "vol"]), SPOT)
    with pytest.warns(mf.AccuracyWarning, match="nearest forward"):
        mf.read_quotes(csv(chain()), 3500, TODAY)


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(listing, "MAX_ROWS", 50)
    with pytest.raises(mf.InputError, match="the limit is 50"):
        mf.read_quotes(csv(chain()), date=TODAY)


def test_low_strikes_are_not_taken_for_percentages():
    assert list(mf.read_quotes(text("T,K,IV", "1,100,0.3", "1,140,0.2"), 250, rate=0).strike) == [
        100,
        140,
    ]
    with pytest.raises(mf.InputError, match="strike_unit="):
        mf.read_quotes(text("T,K,IV", "1,80,0.3", "1,120,0.2"), 250, rate=0)
