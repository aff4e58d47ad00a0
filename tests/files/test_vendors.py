"""Which column, which dates and which rows are meant, in vendors' layouts with made-up prices."""

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from tests.files.test_histories import DAYS, PRICES, read, text

OPENS = dict(zip(PRICES, [1200.0, *PRICES]))


def bar(close, order="ohlc", separator=","):
    ends = (OPENS[close], close)
    parts = {"o": ends[0], "h": max(ends) + 2, "l": min(ends) - 2, "c": close}
    return separator.join(f"{parts[letter]:.2f}" for letter in order)


def unix(day, digits=0):
    return int(day.timestamp()) * 10**digits


def volume(day):
    return 7 ** (day.day % 5) + 10


def binance(day, close, digits):
    end = unix(day + pd.Timedelta(days=1), digits) - 1
    return f"{unix(day, digits)},{bar(close)},{volume(day)},{end},{volume(day) * close},9,3.5,4.5,0"


FILES = {
    "a flag": text("date,close,adjustflag", lambda d, p: f"{d:%F},{p},3"),
    "a flag that changes": text("date,close,adjusted", lambda d, p: f"{d:%F},{p},{d.day % 2}"),
    "a factor": text("date,close,adj", lambda d, p: f"{d:%F},{p},1.{d.month}"),
    "quantmod": text("Index,A.Close,A.Adjusted", lambda d, p: f"{d:%F},{1.1 * p:.2f},{p}"),
    "an empty adjusted close": text("Date,Close,Adj Close", lambda d, p: f"{d:%F},{p},0"),
    "baostock": text("date,code,open,high,low,close,preclose,volume,adjustflag,turn,tradestatus,isST", lambda d, p: f"{d:%F},sh.600000,{bar(p)},{OPENS[p]},{volume(d)},3,0.1,1,0"),
    "tushare": text(",ts_code,trade_date,open,high,low,close,pre_close,vol,adj_factor", lambda d, p: f"{29 - DAYS.get_loc(d)},000001.SZ,{d:%Y%m%d},{bar(p)},{OPENS[p]},5,1.{d.month}", newest_first=True),
    "two times": text("open_time,price,close_time", lambda d, p: f"{unix(d, 3)},{p},{unix(d, 3) + 86_399_999}"),
    "two times, run together": text("opentime,close,closetime", lambda d, p: f"{unix(d, 3)},{p},{unix(d, 3) + 86_399_999}"),
    "only the closing time": text("Close time,Close", lambda d, p: f"{unix(d, 3) + 86_399_999},{p}"),
    "a stamp under a price's heading": text("date,last,close_ms", lambda d, p: f"{d:%F},{p},{unix(d, 3)}"),
    "Binance": text("open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,taker_buy_quote_volume,ignore", lambda d, p: binance(d, p, 3)),
    "Binance, no headings, changing units": text("", lambda d, p: binance(d, p, 3 if d.month == 2 else 6)),
    "Binance trades": text("", lambda d, p: f"{3_000_000_000 + unix(d) // 9999},{p},{volume(d)},{unix(d, 3)},True"),
    "Kraken": text("", lambda d, p: f"{unix(d)},{bar(p)},{volume(d)},{d.day}"),
    "Kraken, with an average": text("", lambda d, p: f"{unix(d)},{bar(p)},{(p + OPENS[p]) / 2:.2f},{volume(d)},{d.day}"),
    "Bybit": text("", lambda d, p: f"{unix(d, 3)},{bar(p)},{volume(d)},{volume(d) * p}", newest_first=True),
    "Coinbase": text("", lambda d, p: f"{unix(d)},{bar(p, 'lhoc')},{volume(d)}", newest_first=True),
    "KuCoin": text("", lambda d, p: f"{unix(d)},{bar(p, 'ochl')},{volume(d)}", newest_first=True),
    "single letters": text("v,o,c,h,l,t", lambda d, p: f"{volume(d)},{bar(p, 'ochl')},{unix(d, 9)}"),
    "CoinMarketCap": text("timeOpen;timeClose;name;open;high;low;close;timestamp", lambda d, p: f"{d:%F}T00:00:00.000Z;{d:%F}T23:59:59.999Z;2781;{bar(p, separator=';')};{d:%F}T23:59:59.999Z"),
    "Compustat": text("gvkey,iid,datadate,tic,ajexdi,cshtrd,prccd,prchd,prcld,prcod", lambda d, p: f"001690,01,{d:%F},XYZ,1,{volume(d)},{bar(p, 'chlo')}"),
    "CRSP": text("PERMNO,date,BIDLO,ASKHI,PRC,VOL,OPENPRC", lambda d, p: f"14593,{d:%Y%m%d},{bar(p, 'lhc')},{volume(d)},{OPENS[p]}"),
    "B3": text("DATA,PREABE,PREMAX,PREMIN,PREMED,PREULT", lambda d, p: f"{d:%F},{bar(p, 'ohl')},{(p + OPENS[p]) / 2:.2f},{p}"),
    "J-Quants": text("Date,Close,AdjustmentFactor,AdjustmentClose", lambda d, p: f"{d:%F},{1.1 * p:.2f},1,{p}"),
    "a ticker like an average": text("Date,EMA.Open,EMA.Close", lambda d, p: f"{d:%F},{OPENS[p]},{p}"),
    "MetaTrader 5": text("<DATE>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>", lambda d, p: f"{d:%Y.%m.%d},{bar(p)},{volume(d)},0,2".replace(",", "\t")),
    "MetaTrader, no headings": text("", lambda d, p: f"{d:%Y.%m.%d} 00:00,{bar(p)},{volume(d)},0").encode("utf-16"),
    "HistData": text("", lambda d, p: f"{d:%Y%m%d} 170000;{bar(p, separator=';')};0"),
    "TWSE": text('"110年 9999 各日成交資訊"\n"日期","成交股數","開盤價","收盤價","漲跌價差",', lambda d, p: f'"110/{d:%m/%d}","1,234,567","1.00","{p:,}","+1.00",', '"說明:"').encode("big5"),
    "TWSE, digits only": text("Date,ClosingPrice", lambda d, p: f"110{d:%m%d},{p}"),
    "a Republic year in words": text("日期,收盤價", lambda d, p: f"民國110年{d.month}月{d.day}日,{p}"),
    "a day of settlement": text("Date,Open,Settlement date,Close", lambda d, p: f"{d:%F},1,{d + pd.Timedelta(days=2):%F},{p}"),
    "a long title": text("Date,Harbor No. 2 Heating Oil Spot Price (Dollars)", lambda d, p: f"{d:%F},{p}"),
    "an index's name": text("Effective date,Made-up Low Volatility Index", lambda d, p: f"{d:%F},{p}"),
    "a name that starts like volume": text("Date,Volvo,Volume", lambda d, p: f"{d:%F},{p},{volume(d)}"),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_every_vendor_gives_the_same_series(name):
    prices = read(FILES[name])
    assert list(prices.index) == list(DAYS)
    assert prices.tolist() == PRICES.tolist()


@pytest.mark.parametrize(
    "other",
    ["PX_YEST_CLOSE", "Yesterday's close", "yestclose", "close_lag1", "Close SMA 20", "Moving Average Close", "Traded Value"],
)  # fmt: skip
@pytest.mark.parametrize("wanted", ["PX_LAST", "XYZ"])
def test_a_series_derived_from_the_price_is_passed_over(other, wanted):
    content = text(f"Date,{other},{wanted}", lambda d, p: f"{d:%F},{OPENS[p]},{p}")
    assert read(content).tolist() == PRICES.tolist()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("date,close,adjustflag\n2024-01-02,10.1,3\n2024-01-03,10.4,3", {"2024-01-02": 10.1, "2024-01-03": 10.4}),
        ("1704067200,10,12,9,11,500\n1704153600,11,13,10,12,600", {"2024-01-01": 11, "2024-01-02": 12}),
        ("1704067200000,10,12,9,11,500\n1704067200250,11,13,10,12,600", {"2024-01-01": 11, "2024-01-01 00:00:00.25": 12}),
        ("date,time,close\n2024-01-02,20240102093500000,5\n2024-01-02,20240102094000000,6", {"2024-01-02 09:35": 5, "2024-01-02 09:40": 6}),
        ("Date,Close\n113/01/02,5\n113/01/03,6", {"2024-01-02": 5, "2024-01-03": 6}),
        ("Date,Close\n99/12/31,5\n100/01/03,6", {"2010-12-31": 5, "2011-01-03": 6}),
        ("日期,收盤價\n99/01/04,5\n99/01/05,6", {"2010-01-04": 5, "2010-01-05": 6}),
    ],
)  # fmt: skip
def test_short_files(content, expected):
    assert read(content).to_dict() == {pd.Timestamp(k): v for k, v in expected.items()}


@pytest.mark.parametrize(
    "headings",
    [
        ("Volvo", "Saab"),
        ("Closure Corp", "Lowes"),
        ("Crude Oil Spot Price (Dollars)", "No. 2 Heating Oil Spot Price"),
        ("x" * 60 + " one", "x" * 60 + " two"),
        ("x" * 300 + " one", "x" * 300 + " two"),
    ],
)
def test_two_series_ask_and_whatever_is_offered_is_accepted(headings):
    content = text(",".join(["Date", *headings]), lambda d, p: f"{d:%F},{p},{2 * p}")
    with pytest.raises(mf.InputError, match="not clear") as asked:
        read(content)
    for names in (str(asked.value).split("'")[1::2], headings):
        assert [read(content, column=name).iloc[0] for name in names] == [PRICES[0], 2 * PRICES[0]]


@pytest.mark.parametrize(
    "content",
    [
        text("date,holiday", lambda d, p: f"{d:%F},{d.day % 2}"),
        text("date,close_ms", lambda d, p: f"{d:%F},{unix(d, 3)}"),
        text("date,close,XYZ", lambda d, p: f"{d:%F},3,{p}"),
        text("", lambda d, p: f"{d:%F},{bar(p, 'chlo')},{volume(d)}"),
        text("date,c,h,l,o", lambda d, p: f"{d:%F},{bar(p, 'chlo')}", newest_first=True),
        text("", lambda d, p: f"{d:%F},{bar(p)},{0.9 * p:.2f},{volume(d)}"),
    ],
)
def test_a_doubtful_column_is_not_taken_unasked(content):
    with pytest.raises(mf.InputError, match="not clear"):
        read(content)


@pytest.mark.parametrize(
    ("head", "gap", "column"),
    [
        ("Date,A,,Date,B", ",,", "B"),
        ("Date,A,Date.1,B", ",", "B"),
        ("Date,A Fund,Date,B", ",", "B"),
        ("AAA US Equity,,,BBB US Equity,\nDate,PX_LAST,,Date,PX_LAST", ",,", "PX_LAST BBB US Equity"),
        ("", ",,", "column 5"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("lengths", [(30, 30), (3, 30), (30, 3)])
def test_tables_side_by_side_keep_their_own_dates(head, gap, column, lengths):
    later = DAYS + pd.Timedelta(weeks=9)
    left, right = (
        [f"{d:%F},{p}" for d, p in zip(days[:n], PRICES)] + [","] * (30 - n)
        for days, n in zip((DAYS, later), lengths)
    )
    content = "\n".join([head, *map(gap.join, zip(left, right))])
    assert read(content, column=column).to_dict() == dict(zip(later[: lengths[1]], PRICES))
    with pytest.raises(mf.InputError, match=column):
        read(content)


@pytest.mark.parametrize("heading", ["Ticker", "symbol", "ts_code", "PERMNO", "Firm", "股票代码"])
@pytest.mark.parametrize("order", [["Date", "who"], ["who", "Date"]])
def test_a_long_table_asks_for_a_ticker(heading, order):
    a, b = ("10001", "000002") if heading in ("PERMNO", "股票代码") else ("CLZ24", "BRK.B")
    parts = [pd.DataFrame({"Date": DAYS, "who": w, "Close": k * PRICES}) for k, w in ((2, a), (1, b))]  # fmt: skip
    table = pd.concat(parts).sort_values(order).rename(columns={"who": heading})
    content = table.to_csv(index=False)
    with pytest.raises(mf.InputError, match=f"several instruments. Set ticker to one of .*'{b}'"):
        read(content)
    for spelled in (content, content.replace(",", ", ")):
        assert read(spelled, ticker=b.lower()).to_dict() == dict(zip(DAYS, PRICES))
    with pytest.raises(mf.InputError, match=f"ticker = 'ZZZ' .*'{a}'"):
        read(content, ticker="ZZZ")


def test_tickers_that_follow_one_another():
    def content(factor):
        return text(
            "Date,Symbol,Close",
            lambda d, p: f"{d:%F},OLD,{p * factor}" if d.month == 2 else f"{d:%F},NEW,{p}",
        )

    with pytest.warns(UserWarning, match="read as one instrument"):
        assert read(content(1)).tolist() == PRICES.tolist()
    with pytest.raises(mf.InputError, match="Set ticker"):
        read(content(1.3))
    with pytest.raises(mf.InputError, match="no column of tickers"):
        read(FILES["a flag"], ticker="OLD")


def test_many_missing_prices_warn_but_a_closed_market_does_not():
    days = pd.date_range("2021-01-04", periods=420, name="Date")
    prices = pd.Series(100 + np.arange(420.0), days, name="Close")
    weekdays = prices[days.day_of_week < 5]
    for blank in ("", "0", "null"):
        with pytest.warns(mf.AccuracyWarning, match="100 rows, or 33%") as caught:
            read(weekdays.mask(np.arange(300) % 3 == 1).to_csv(na_rep=blank))
        assert caught[0].message.error == pytest.approx(0.5)
    assert len(read(weekdays.reindex(days).to_csv())) == 300
    assert len(read(weekdays.mask(np.arange(300) < 100).to_csv())) == 200


def jumping(factor):
    return text("Date,Close", lambda d, p: f"{d:%F},{(100 + d.day % 2 / 10) * (factor if d.month > 2 else 1)}")  # fmt: skip


@pytest.mark.parametrize("factor", [0.7, 0.64, 0.6, 0.55, 0.45, 0.4, 0.3, 1.5, 1.7])
def test_a_crash_is_no_split(factor):
    assert read(jumping(factor)).iloc[-1] == pytest.approx(100 * factor)


@pytest.mark.parametrize("factor", [1.01 / 1.5, 0.98 / 2, 1.03 / 4, 1.05 / 20, 10.3])
def test_a_split_is_noticed(factor):
    with pytest.warns(UserWarning, match="looks like a split"):
        read(jumping(factor))
