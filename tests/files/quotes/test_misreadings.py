"""Files that can be taken for something else are read rightly, or else doubted by name."""

import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mpsfin as mf
from tests.files.quotes.market import (
    TODAY,
    assert_is_the_market,
    chain,
    csv,
    flat_chain,
    text,
    workbook,
)

pytestmark = pytest.mark.usefixtures("trusted")
QUOTED = ["days", "strike", "kind", "bid", "ask"]


def assert_is_flat(quotes, vol=0.25, forward=100.0):
    assert quotes.vol.to_numpy() == pytest.approx(vol, abs=5e-4)
    assert forward is None or quotes.forward.to_numpy() == pytest.approx(forward, rel=1e-4)


def occ(rows, root):
    return [
        f"{root}{o.expiry:%y%m%d}{o.kind}{round(1000 * o.strike):08}" for o in rows.itertuples()
    ]


STEEP = """Spot: 5000
Expiry,Rate,Forward,60%,80%,90%,100%,105%
1W,4.0,5002,62%,38%,25%,12%,10%
3M,4.0,5031,40%,27%,22%,16.5%,14%
6M,4.0,5063,34%,26.5%,21%,17%,15%
1Y,4.0,5127,30%,23.5%,20.5%,17.7%,16.3%"""
BARE = "\n".join(line.replace("%", "") if line[0].isdigit() else line for line in STEEP.split("\n"))


@pytest.mark.parametrize("grid", [STEEP, BARE])
def test_a_steep_smile_is_not_taken_for_prices(grid):
    quotes = mf.read_quotes(grid.encode())
    assert len(quotes) == 20 and list(quotes.vol[:2]) == pytest.approx([0.62, 0.38])


@pytest.mark.parametrize(
    ("right", "typo"), [("34,26.5", "34,265"), ("34,26.5", "340,26.5"), ("16.3", "1.63")]
)
def test_a_mistyped_volatility_is_named(right, typo):
    with pytest.warns(mf.AccuracyWarning, match="differs greatly from those beside it"):
        assert len(mf.read_quotes(BARE.replace(right, typo).encode())) == 20


def test_a_reading_that_drops_most_of_a_file_is_suspect():
    with pytest.warns(mf.AccuracyWarning) as caught:
        mf.read_quotes(BARE.encode(), values="price")
    assert "15 of 20 quotes were left out" in str(caught[0].message)


@pytest.mark.parametrize("corner", ["expiries/deltas", "deltas/expiries", "Expiry_Delta"])
@pytest.mark.parametrize("expiries", [("1M", "3M", "1Y"), (0.1, 0.5, 1), (30, 90, 180)])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_grid_of_deltas_reads_either_way_up(corner, expiries, transposed):
    rows = [[corner, *expiries], *([d, *[14 - d / 25] * 3] for d in (10, 25, 50, 75, 90))]
    lines = (",".join(map(str, row)) for row in (zip(*rows) if transposed else rows))
    quotes = mf.read_quotes(text(*lines), 1.1, rate=0)
    deviation = quotes.vol * quotes.maturity**0.5
    deltas = norm.cdf(np.log(1.1 / quotes.strike) / deviation + deviation / 2)
    assert deltas == pytest.approx([0.9, 0.75, 0.5, 0.25, 0.1] * 3)
    assert quotes.vol.to_numpy() == pytest.approx(0.14 - 0.04 * deltas)


def test_yesterdays_spot_gives_way_to_that_of_the_short_expiries():
    data = csv(flat_chain(), QUOTED, "Spot: 101.2\n")
    with pytest.warns(mf.AccuracyWarning, match="forwards imply, 100, was taken"):
        assert mf.read_quotes(data).spot.to_numpy() == pytest.approx(100)
    with pytest.warns(mf.AccuracyWarning, match="set s0 to about 100"):
        assert mf.read_quotes(data, 101.2).attrs["s0"] == 101.2


@pytest.mark.parametrize("heading", ["The Date of this Price", "Pulled on"])
def test_two_days_are_not_merged(heading):
    earlier = flat_chain().assign(date=TODAY - pd.Timedelta(days=1), bid=lambda r: r.ask * 0.999)
    headings = {heading: "date", **{name: name for name in ["expiry", *QUOTED[1:]]}}
    data = csv(pd.concat([earlier, flat_chain()]), headings)
    with pytest.raises(mf.InputError, match="2 days"):
        mf.read_quotes(data)
    assert_is_flat(mf.read_quotes(data, date=TODAY))


def test_of_several_times_a_day_the_latest_is_read():
    rows = flat_chain(days=(91, 182))
    earlier = rows.assign(date="2025-03-14 9:45", bid=rows.ask)
    data = csv(pd.concat([rows.assign(date="2025-03-14 15:45"), earlier]), ["date", *QUOTED])
    assert_is_flat(mf.read_quotes(data))


def test_repeats_that_nothing_explains_are_doubted():
    rows = flat_chain()
    with pytest.warns(mf.AccuracyWarning, match="repeated with other prices"):
        mf.read_quotes(csv(pd.concat([rows, rows.assign(ask=1.02 * rows.ask)]), QUOTED))


YAHOO = {
    "contractSymbol": "symbol",
    "lastTradeDate": "date",
    "strike": "strike",
    "lastPrice": "price",
}
YAHOO |= {"bid": "bid", "ask": "ask", "impliedVolatility": "vol"}


def test_after_the_close_the_last_prices_are_read_and_not_the_fillers():
    rows = flat_chain().assign(bid=0, ask=0, symbol=lambda r: occ(r, "AAPL"))
    rows["vol"] = np.resize([0.00001, 0.0625093, 0.03125968, 0.125008, 0.00001], len(rows))
    rows.loc[1, ["date", "price"]] = TODAY - pd.Timedelta(days=20), 3.0
    quotes = mf.read_quotes(csv(rows, YAHOO))
    assert_is_flat(quotes)
    assert quotes.attrs["dropped"]["last traded days ago"] == 1


@pytest.mark.parametrize(("ratio", "s0"), [(1.5, None), (4, 100)])
@pytest.mark.parametrize("kept", ["days > 0", "days != 182", "days != 182 or -2 < step < 2"])
def test_strikes_from_before_a_split_are_left_out(ratio, kept, s0):
    old = flat_chain(100 * ratio, days=[182]).assign(date=TODAY - pd.Timedelta(days=30)).iloc[:-1]
    rows = pd.concat([flat_chain().query(kept), old])
    quotes = mf.read_quotes(csv(rows.assign(symbol=occ(rows, "NVDA"), vol=0.3), YAHOO), s0)
    assert_is_flat(quotes)
    assert "before a split" in " ".join(quotes.attrs["notes"])


def test_only_listed_roots_share_an_underlying():
    levels = {"C": 70, "CP": 80, "SPX": 100, "SPXW": 100}
    rows = pd.concat(flat_chain(s, days=[91 + len(t)]).assign(ticker=t) for t, s in levels.items())
    data = csv(rows, ["ticker", *QUOTED])
    with pytest.raises(mf.InputError, match="options on C, CP, SPX"):
        mf.read_quotes(data)
    assert_is_flat(mf.read_quotes(data, ticker="C"), forward=70)
    assert mf.read_quotes(data, ticker="SPX").maturity.nunique() == 2


def deribit(level, coin, days, hour=8):
    rows = flat_chain(level, np.array(days) + (8 - hour) / 24, vol=0.55, carry=0.08)
    rows["expiry"] = TODAY + pd.to_timedelta(rows.days + hour / 24, "D").dt.round("h")
    names = [f"{coin}-{o.expiry:%d%b%y}-{o.strike}-{o.kind}".upper() for o in rows.itertuples()]
    stamp = int(1000 * (TODAY + pd.Timedelta(hours=hour)).timestamp())
    in_coins = {name: rows[name] / rows.forward for name in ("bid", "ask")}
    return rows.assign(**in_coins, name=names, stamp=stamp + rows.index, index=level, zero=0)


DERIBIT = {
    "instrument_name": "name",
    "creation_timestamp": "stamp",
    "bid_price": "bid",
    "ask_price": "ask",
}
MARKET = {
    "underlying_price": "forward",
    "estimated_delivery_price": "index",
    "interest_rate": "zero",
}


@pytest.mark.parametrize(("level", "coin"), [(80_000, "BTC"), (150, "SOL"), (2.5, "XRP")])
@pytest.mark.parametrize("headings", [DERIBIT, DERIBIT | MARKET])
@pytest.mark.parametrize("rate", [None, 0.08])
def test_a_premium_in_coins_is_worth_its_amount_of_the_index(level, coin, headings, rate):
    quotes = mf.read_quotes(csv(deribit(level, coin, (7, 91, 365)), headings), rate=rate)
    assert_is_flat(quotes, 0.55, level * np.exp(0.08 * quotes.maturity))
    assert quotes.rate.to_numpy() == pytest.approx(0.08, abs=1e-4)


def test_options_on_coins_expire_in_the_morning():
    quotes = mf.read_quotes(csv(deribit(80_000, "BTC", (1, 2, 30), hour=20), DERIBIT | MARKET))
    assert 365 * quotes.maturity.unique() == pytest.approx([0.5, 1.5, 29.5])
    assert_is_flat(quotes, 0.55, None)


@pytest.mark.parametrize(
    ("root", "title", "hours"),
    [
        ("SPX", "Date: 2025-03-13", 17.5),
        ("SPXW", "Date: 2025-03-13", 24),
        ("SPX", '"Date: March 13, 2025 at 9:30 PM EDT"', 17.5),
        ("SPXW", "As of 2025-03-13 01:00pm CDT", 26),
        ("SPY", "As of 2025-03-14T14:00:00Z", 6),
    ],
)
def test_a_us_symbol_implies_the_hour_of_expiry(root, title, hours):
    rows = flat_chain(5000, days=[hours / 24]).round({"strike": 3}).assign(expiry=TODAY)
    data = csv(rows.assign(symbol=occ(rows, root)), ["symbol", "bid", "ask"], f"{title}\n")
    assert_is_flat(mf.read_quotes(data), forward=5000)


def test_the_times_in_a_file_count():
    rows = flat_chain(days=[1.25]).assign(date="2025-03-13 06:00", expiry="2025-03-14 12:00")
    assert_is_flat(mf.read_quotes(csv(rows, ["date", "expiry", *QUOTED[1:]])))


def sheet(rows, names=QUOTED):
    return [names, *rows[names].to_numpy().tolist()]


def test_sheets_of_puts_of_calls_and_of_both_are_all_read():
    rows = chain()
    book = workbook(
        Puts=sheet(rows.query("kind == 'P' and days < 371"), ["days", "strike", "bid", "ask"]),
        Calls=sheet(rows.query("kind == 'C' and days < 371 and strike > 3600")),
        Both=sheet(rows.query("days == 371 or strike == 4000").iloc[:-8]),
    )
    assert_is_the_market(mf.read_quotes(book), 23)


def test_a_sheet_of_other_prices_is_not_mixed_in():
    other = chain().assign(bid=lambda r: r.bid + 9, ask=lambda r: r.ask + 9).iloc[:30]
    quotes = mf.read_quotes(workbook(Today=sheet(chain()), Old=sheet(other)))
    assert_is_the_market(quotes)
    assert "and not 'Old'" in quotes.attrs["notes"][0]


def cut_short(book, entry):
    with zipfile.ZipFile(BytesIO(book)) as old, zipfile.ZipFile(saved := BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name)[: -40 if name.endswith(entry) else None])
    return saved.getvalue()


@pytest.mark.parametrize("fault", ["layout", "damage"])
def test_a_sheet_that_cannot_be_read_is_named_and_left_out(fault):
    other = [["Tenor", "ATM", "25RR", "25BF"], ["1M", 10, 1, 0.3]]
    book = workbook(Quotes=sheet(chain()), FX=other, Blank=[[" "]])
    book = cut_short(book, "sheet2.xml") if fault == "damage" else book
    with pytest.warns(mf.AccuracyWarning, match="'FX' could not be read"):
        assert_is_the_market(mf.read_quotes(book))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"forward": 4800.0}, "forwards are not smooth"), ({"vol": 0.1}, "at the money jumps")],
)
def test_an_expiry_out_of_line_is_named(change, message):
    rows = chain().query("kind == 'C'").copy()
    rows.loc[rows.days == 98, list(change)] = list(change.values())
    with pytest.warns(mf.AccuracyWarning, match=message):
        mf.read_quotes(csv(rows, ["days", "strike", "forward", "vol"]))


@pytest.mark.parametrize(
    ("rate", "carry", "message"),
    [(0.01, 0.06, "dividend yield of -5.0%"), (-0.0055, 0.03, "interest rate of -0.[56]%")],
)
def test_a_rate_or_a_yield_that_makes_no_sense_is_named(rate, carry, message):
    with pytest.warns(mf.AccuracyWarning, match=message):
        mf.read_quotes(csv(flat_chain(rate=rate, carry=carry), QUOTED))


def test_threads_leave_the_warning_filters_as_they_were():
    data, before, interval = csv(chain(), QUOTED), list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            for quotes in pool.map(mf.read_quotes, [data] * 8):
                assert_is_the_market(quotes)
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before


def test_the_basis_is_the_rate_also_beside_volatilities_on_coins():
    headings = {"instrument_name": "name", "timestamp": "stamp", "mark_iv": "vol", **MARKET}
    quotes = mf.read_quotes(csv(deribit(80_000, "BTC", (91, 365)).assign(vol=55), headings))
    assert quotes.rate.to_numpy() == pytest.approx(0.08)
