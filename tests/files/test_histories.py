"""Layouts of vendors' files, with made-up prices."""

import contextlib
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.files import limits

DAYS = pd.bdate_range("2021-02-22", periods=30)
PRICES = np.round(1200 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, 30))), 2)


def german(value, places=2):
    return f"{value:,.{places}f}".translate(str.maketrans(",.", ".,"))


def text(head, row, foot="", newest_first=False):
    rows = [row(day, price) for day, price in zip(DAYS, PRICES)]
    return "\n".join(filter(None, [head, *rows[:: -1 if newest_first else 1], foot])) + "\n"


def workbook(rows, cover=False):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"]) if cover else book.remove(book.active)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


PLAIN = text("Date,Close", lambda d, p: f"{d:%Y-%m-%d},{p}")
GERMAN_MONTHS = {2: "Feb.", 3: "März", 4: "Apr."}
FILES = {
    "adjusted before close": text("Date,Open,Close,Adj Close,Volume", lambda d, p: f"{d:%Y-%m-%d},1,2,{p},9"),
    "three header rows": text("Price,Close,High\nTicker,ABC,ABC\nDate,,", lambda d, p: f"{d:%Y-%m-%d} 00:00:00-05:00,{p},{p + 1}"),
    "dollars, newest first": text("Date, Close/Last, Volume", lambda d, p: f"{d:%m/%d/%Y}, ${p}, 5", newest_first=True),
    "quoted commas": text('"Fecha","Último","Apertura","% var."', lambda d, p: f'"{d:%d.%m.%Y}","{german(p)}","{german(p + 1)}","0,4%"'),
    "unknown series with metadata": text('"";X1.D;X1.D_FLAGS\nDezimalstellen;4;\nEinheit;USD;', lambda d, p: f"{d:%Y-%m-%d};{german(p)};", "2021-04-05;.;Kein Wert"),
    "previous close in GBK": text("日期,前收盘,收盘价", lambda d, p: f"{d.year}/{d.month}/{d.day},1,{p}").encode("gbk"),
    "Shift-JIS": text("日付,始値,終値", lambda d, p: f"{d.year}年{d.month}月{d.day}日,1,{p}").encode("cp932"),
    "Cyrillic": text("Дата;Откр.;Закрытие", lambda d, p: f"{d:%d.%m.%y};1;{german(p).replace('.', ' ')}").encode("cp1251"),
    "month names and euros": text("Datum;Schlusskurs", lambda d, p: f"{d.day}. {GERMAN_MONTHS[d.month]} {d.year};{german(p)} €").encode("cp1252"),
    "UTF-16 tabs": text("DATE\tCLOSE", lambda d, p: f"{d:%d-%b-%y}\t{p:,}").replace("\n", "\r\n").encode("utf-16"),
    "weekdays": text("Date,Price,Open", lambda d, p: f'"{d:%A, %B %d, %Y}","{p:,}",1'),
    "brackets": text("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>", lambda d, p: f"A,D,{d:%Y%m%d},000000,1,{p}"),
    "no header": text("", lambda d, p: f"{d:%Y.%m.%d},00:00,{p - 1:.2f},{p + 3:.2f},{p - 3:.2f},{p},{d.day}"),
    "aligned columns": text("Date         Open   Adj Close", lambda d, p: f"{d:%b %d, %Y}   1.5    {p}"),
    "single spaces": text("Date Close Adj Close", lambda d, p: f"{d:%Y-%m-%d} 1 {p}"),
    "Unix seconds": text("time,open,close", lambda d, p: f"{int(d.timestamp())},1,{p}"),
    "index column": text(",Date,XYZ", lambda d, p: f"{DAYS.get_loc(d)},{d:%Y-%m-%d},{p}"),
    "summary and footer": text("Report\nDate,High,Low\n2021-04-02,1300,1100\n\nDate,Close,Volume", lambda d, p: f"{d:%Y-%m-%d},{p},5", "\nAverage,1234.5,5\nSource: made up"),
    "separator line": "sep=;\n" + PLAIN.replace(",", ";"),
    "appended twice": PLAIN + PLAIN,
    "a remark among the rows": PLAIN.replace("2021-02-25", "Note,market closed\n2021-02-25"),
    "full-width digits": PLAIN.replace(str(PRICES[3]), str(PRICES[3]).translate({48 + k: 0xFF10 + k for k in range(10)})),
    "day numbers with no heading": text("", lambda d, p: f"{(d - pd.Timestamp('1899-12-30')).days};{p}"),
    "Swiss": text("Datum;Kurs", lambda d, p: f"{d:%d.%m.%Y};CHF {p:,}".replace(",", "'")),
    "xlsx": workbook([["Title"], [], ["Date", "Close"], *zip(DAYS.to_pydatetime(), PRICES)], cover=True),
    "xlsx, text and numbers": workbook([["Datum", "Kurs"], *([f"{d:%d.%m.%Y}", german(p) if d.day % 2 else p] for d, p in zip(DAYS, PRICES))]),
    "xlsx, day numbers": workbook([["Date", "Close"], *zip((DAYS - pd.Timestamp("1899-12-30")).days, PRICES)]),
}  # fmt: skip


def read(content, **options):
    return mf.read_prices(content.encode() if isinstance(content, str) else content, **options)


@pytest.mark.parametrize("name", FILES)
def test_every_layout_gives_the_same_series(name):
    prices = read(FILES[name])
    assert list(prices.index) == list(DAYS)
    assert prices.tolist() == PRICES.tolist()


def test_a_path_an_open_file_and_a_named_column(tmp_path):
    path = tmp_path / "prices.txt"
    path.write_text(FILES["adjusted before close"])
    with path.open() as opened:
        assert mf.read_prices(opened).equals(mf.read_prices(str(path)))
    assert set(mf.read_prices(path, " CLOSE")) == {2}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Datum;Kurs;Tief\n2021-01-04;1.234;1.230,5\n2021-01-05;1.240;1.238", [1234, 1240]),
        ("Date;Close;Low\n2021-01-04;1.234;1.23\n2021-01-05;1.240;1.238", [1.234, 1.24]),
        ('Date,Close\n2021-01-04,998\n2021-01-05,"1,002"', [998, 1002]),
        ("Date,Close\n2021-01-04,1.234\n2021-01-05,1.240", [1.234, 1.24]),
        (
            'Date,Close\n2021-01-04,"1,23,456.5"\n2021-01-05,null\n2021-01-06,0\n2021-01-07,123457',
            [123456.5, 123457],
        ),
    ],
)
def test_thousands_or_decimals(content, expected):
    assert read(content).tolist() == expected


def test_several_prices_a_day_keep_their_times():
    prices = read(
        "Date,Time,Last\n01/15/2021,1:00 PM,3\n01/15/2021,9:30 AM,2\n01/14/2021,4:00 PM,2.5"
    )
    assert [f"{t:%d %H:%M}" for t in prices.index] == ["14 16:00", "15 09:30", "15 13:00"]


def test_monthly_dates_are_told_from_daily_ones_by_their_rhythm():
    months = pd.date_range("2019-01-01", periods=30, freq="MS")
    assert list(read("".join(f"{m:%d/%m/%Y},5\n" for m in months)).index) == list(months)


@pytest.mark.parametrize(
    ("content", "question", "answer"),
    [
        (
            "Date,Close\n01/02/2021,5\n01/03/2021,6",
            "2021-02-01 or 2021-01-02",
            {"date_order": "mdy"},
        ),
        (
            "Date;Close\n2021-01-04;1.234\n2021-01-05;1.240",
            "decimals or thousands",
            {"decimal": ","},
        ),
        ("Date,AAA,BBB\n2021-01-04,5,7\n2021-01-05,6,8", "'AAA', 'BBB'", {"column": "BBB"}),
        (
            "Price,Close,Close\nTicker,A,B\n2021-01-04,5,7\n2021-01-05,6,8",
            "'Close A', 'Close B'",
            {"column": "Close B"},
        ),
    ],
)
def test_an_ambiguous_file_asks(content, question, answer):
    with pytest.raises(mf.InputError, match=question):
        read(content)
    assert len(read(content, **answer)) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2\n3,4", "No column of dates"),
        (PLAIN.replace("2021-02-25", "2021-02-30"), "Line 5 has '2021-02-30'"),
        (PLAIN.replace(str(PRICES[3]), "12O4.5"), "Line 5 has '12O4.5'"),
        (text("Date,Close", lambda d, p: f"{d:%Y-%m-%d},{p:,}"), "comma inside a number"),
        (
            text("Date,Ticker,Close", lambda d, p: f"{d:%Y-%m-%d},A,{p}\n{d:%Y-%m-%d},B,7"),
            "several instruments",
        ),
        (text("Date,Value", lambda d, p: f"{d:%Y-%m-%d},{p - 1190:.2f}"), "negative"),
        (PLAIN + PLAIN.replace("Close", "Last"), "two tables"),
        ("<html><table>", "not a table"),
        (FILES["xlsx"][:900], "not a readable xlsx"),
    ],
)
def test_a_broken_file_names_its_cause(content, cause):
    with pytest.raises(mf.InputError, match=cause):
        read(content)


def test_doubts_are_warnings():
    with pytest.warns(UserWarning, match="line 5: 'about 1200'"):
        read(PLAIN.replace(str(PRICES[3]), "about 1200"))
    with pytest.warns(UserWarning, match="2021-03-01, which looks like a split"):
        read(text("Date,Close", lambda d, p: f"{d:%Y-%m-%d},{p * (4 if d.month == 2 else 1)}"))
    with pytest.warns(UserWarning, match="the later entry was kept"):
        assert read(PLAIN + f"{DAYS[-1]:%Y-%m-%d},1111").iloc[-1] == 1111


def test_limits(tmp_path, monkeypatch):
    far = openpyxl.Workbook()
    far.active["XFD1000000"] = 1
    far.save(tmp_path / "far.xlsx")
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 2_000_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1e6)
    monkeypatch.setattr(limits, "MAX_BYTES", 1e7)
    for content, cause in (
        (b"1\n" * 2_000_001, "rows"),
        (b"1," * 3000, "columns"),
        (b"1" * 10_000_001, "limit is 10 MB"),
        (packed.getvalue(), "unpacks to 2 MB"),
        (tmp_path / "far.xlsx", "16,384 columns"),
        (tmp_path / "none.csv", "cannot be read"),
    ):
        with pytest.raises(mf.InputError, match=cause):
            mf.read_prices(content)


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 6)):
        at, size = rng.integers(len(data) + 1), rng.integers(40)
        junk = (rng.bytes(size), b"", bytes(rng.choice(list(b',;"\n\t .-/:09e'), size).tolist()))
        data[at : at + rng.choice([0, size, 10**6], p=[0.45, 0.45, 0.1])] = junk[rng.integers(3)]
    return bytes(data)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_whatever_the_bytes_a_result_or_an_input_error(seed):
    rng, results = np.random.default_rng(seed), 0
    samples = [f.encode() if isinstance(f, str) else f for f in FILES.values()] + [
        b"100,101.5,99\n" * 20
    ] * 5
    for sample in samples * 4:
        data = mangled(sample, rng)
        with contextlib.suppress(mf.InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            prices = mf.read_prices(data)
            assert (
                prices.index.is_monotonic_increasing
                and prices.index.is_unique
                and (prices > 0).all()
            )
            results += 1
        with contextlib.suppress(mf.InputError):
            assert np.isfinite(mf.read_paths(data, s0=100).values).all()
    assert results > 5


@pytest.mark.parametrize("written", ["{:.6f}", "{:.0e}", "{:.1e}"])
def test_rounding_is_not_taken_for_a_split(written):
    """A coin that is worth a few millionths jumps from 0.000001 to 0.000002 without any split."""
    prices = 4e-6 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.05, 1000)))
    days = pd.date_range("2021-01-01", periods=len(prices))
    lines = (f"{day:%F},{written.format(max(price, 1e-6))}" for day, price in zip(days, prices))
    assert len(read("\n".join(["Date,Close", *lines]))) == 1000


def test_the_column_of_dates_can_be_named():
    data = text("Settled,Traded,Close", lambda d, p: f"{d + pd.Timedelta(days=2):%F},{d:%F},{p}")
    assert read(data).index[0] == DAYS[0] + pd.Timedelta(days=2)
    assert read(data, date_column="traded").index[0] == DAYS[0]
    with pytest.raises(mf.InputError, match="Set date_column"):
        read(data, date_column="Close")
