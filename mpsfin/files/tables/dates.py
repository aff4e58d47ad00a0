"""Dates as they are written. The order of day and month is decided for a whole column at once."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.checks import InputError
from mpsfin.files.tables.numbers import parse_numbers
from mpsfin.files.tables.vocabulary import month_of

DATE_ORDERS = ("dmy", "mdy", "ymd")
DAYS_A_YEAR = 365
_CENTURY_PIVOT = 50  # two-digit years run from 1950 to 2049
_CLOCK = r"(?i)(?:[t\s,_]+|^)[0-9]{1,2}:[0-9]{2}(?:[^,;|\t]*|:[0-9]{2},[0-9]+)$"
_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap](?=\.?m))?", re.IGNORECASE)
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_DATE_LIKE = re.compile(r"(?:[^\W_]|[-/.,'’\s()])+")
_MONTH = re.compile(r"\d{4}[-/]\d\d?|\d\d?/\d{4}|[^\W\d]{3,}[-. ]+\d{4}|\d{4}[- ][^\W\d]{3,}")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")
_FILLERS = {"st", "nd", "rd", "th", "de", "er", "of", "г", "r", "年", "月", "日", "년", "월", "일"}
_NO_DATE = (0,) * 9
# Taiwan counts years from 1912, and its exchange marks some days with a star.
_ROC = re.compile(r"(?:民國|民国)? ?(1?[0-9]{2})[-/.年]([0-9]{1,2})[-/.月]([0-9]{1,2})日? ?[*＊]?")
_ROC_YEAR_ZERO = 1911
_COMPACT = r"^((?:19|20)[0-9]{6})[ T]?([0-2][0-9])([0-5][0-9])(?:([0-5][0-9])(?:[0-9]{3})?)?$"
_EXCEL_DAYS, _EXCEL_1970 = (1e4, 7e4), 25_569
_UNIX_SECONDS = (1e8, 5e9)


def _readings(text: str, roc_from: int = 100) -> tuple[int, ...]:
    """(year, month, day) under each of the three orders; zeros where there is none."""
    if (roc := _ROC.fullmatch(text)) and int(roc[1]) >= roc_from:
        text = f"{int(roc[1]) + _ROC_YEAR_ZERO}-{roc[2]}-{roc[3]}"
    if len(text) > 45 or not _DATE_LIKE.fullmatch(text):
        return _NO_DATE
    tokens = [token for token in _TOKENS.findall(text) if token.lower() not in _FILLERS]
    if len(tokens) == 4 and (words := [k for k in (0, 3) if not tokens[k].isdecimal()]):
        del tokens[words[0]]  # the day of the week
    if len(tokens) == 1 and re.fullmatch(r"(19|20)\d{6}", text):
        tokens = [text[:4], text[4:6], text[6:]]
    if len(tokens) == 2 and _MONTH.fullmatch(text):  # taken as its first day
        year_first = len(tokens[0]) == 4 and tokens[0].isdecimal()
        year, month = tokens if year_first else tokens[::-1]
        tokens = [year, month, "1"]
    named = [k for k, token in enumerate(tokens) if not token.isdecimal()]
    if len(tokens) != 3 or len(named) > 1 or re.search(r"\d[.,]\d+[-,.]\d+[.,]|\d,\d+[ ,]\d", text):
        return _NO_DATE
    numbers = [month_of(t) or 0 if k in named else int(t) for k, t in enumerate(tokens)]

    def reading(order: str) -> tuple[int, ...]:
        y, m, d = map(order.index, "ymd")
        if named not in ([], [m]) or y in named or len(tokens[y]) not in (2, 4):
            return 0, 0, 0
        if not (0 < numbers[m] <= 12 and 0 < numbers[d] <= 31 and len(tokens[d]) <= 2):
            return 0, 0, 0
        century = 0 if len(tokens[y]) == 4 else 2000 if numbers[y] < _CENTURY_PIVOT else 1900
        return numbers[y] + century, numbers[m], numbers[d]

    return (*reading("dmy"), *reading("mdy"), *reading("ymd"))


def looks_like_date(cell: str) -> bool:
    return any(_readings(re.sub(_CLOCK, "", cell[:80]).strip("'")))


def looks_like_time(cell: str) -> bool:
    return bool(re.match(_CLOCK, cell[:80]))


def _split_clock(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each cell before and from its hour. Slicing is ten times as fast as a pattern."""
    colons = cells.str.find(":").to_numpy(int)
    days, clocks = cells.copy(), cells.str.slice(0, 0)
    for colon in np.unique(colons[(colons > 0) & (colons < 60)]):
        hour, rows = max(int(colon) - 2, 0), colons == colon
        days = days.mask(rows, cells.str.slice(0, hour))
        clocks = clocks.mask(rows, cells.str.slice(hour))
    return days.mask(colons > 0, days.str.rstrip(" ,_Tt")).str.strip("'"), clocks


def _days(parts: Ints) -> np.ndarray:
    year, month, day = parts.T
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    return np.where(
        (year > 0) & (days.astype("datetime64[M]") == months), days, np.datetime64("NaT", "D")
    )


@dataclass(frozen=True, eq=False)
class DateColumn:
    """Each cell's day under each order, NaT where it has none."""

    cells: pd.Series
    by_order: dict[str, np.ndarray]

    @classmethod
    def from_text(cls, cells: pd.Series, taiwanese: bool = False) -> "DateColumn":
        """Beside 100/01/03, or in a `taiwanese` file, 99/12/31 is in 2010."""
        places, spellings = _split_clock(cells)[0].factorize()
        taiwanese = taiwanese or spellings.str.match("民[國国]|10[0-9][-/.年][0-9]+[-/.月]").any()
        is_iso = np.asarray(spellings.str.fullmatch(_ISO), bool)
        parts = np.zeros((len(spellings), 9), np.int64)
        for k, (start, stop) in enumerate(((0, 4), (5, 7), (8, 10))):
            parts[is_iso, 6 + k] = spellings[is_iso].str.slice(start, stop).astype("int64[pyarrow]")
        parts[(parts[:, 7] < 1) | (parts[:, 7] > 12)] = 0
        others = [_readings(text, 60 if taiwanese else 100) for text in spellings[~is_iso]]
        parts[~is_iso] = np.reshape(others, (-1, 9))
        return cls(
            cells,
            {o: _days(parts[:, 3 * k : 3 * k + 3])[places] for k, o in enumerate(DATE_ORDERS)},
        )

    @property
    def is_date(self) -> np.ndarray:
        return np.logical_or.reduce([~np.isnat(days) for days in self.by_order.values()])

    def rows(self, chosen: np.ndarray) -> "DateColumn":
        return DateColumn(
            self.cells[chosen], {o: days[chosen] for o, days in self.by_order.items()}
        )

    def days(self, order: str) -> np.ndarray:
        """A date that can be read only year first is read so, whatever the order."""
        fixed = np.isnat(self.by_order["dmy"]) & np.isnat(self.by_order["mdy"])
        days = np.where(fixed, self.by_order["ymd"], self.by_order[order])
        spelled_out = self.cells[np.isnat(days)].str.contains("[A-Za-z]{3}").to_numpy(bool)
        gaps = np.flatnonzero(np.isnat(days))[spelled_out]
        days[gaps] = np.fmin(self.by_order["dmy"][gaps], self.by_order["mdy"][gaps])
        return days

    def likely_order(self) -> str:
        """The order that fits most cells, then the one that gives a regular series."""
        readings = {order: self.days(order) for order in ("ymd", "dmy", "mdy")}
        first, *others = readings = least_faulty(readings, _unread, _turns, _irregularity)
        for other in others:
            if np.array_equal(readings[other], readings[first], equal_nan=True):
                continue
            if "dmy" in readings and re.match(r"\d+\.\d+\.\d{4}", self.cells.iloc[0]):
                return "dmy"  # month first is not written with dots
            row = np.flatnonzero(readings[first] != readings[other])[0]
            raise self.unclear_order(row, first, other)
        return first

    def unclear_order(self, row: int, one: str, other: str) -> InputError:
        return InputError(
            f"Line {self.cells.index[row]} has {self.cells.iloc[row]!r}, which may be "
            f"{self.days(one)[row]} or {self.days(other)[row]}. Set the date order: "
            f"date_order={one!r} or {other!r}."
        )


def least_faulty(readings: dict[str, Any], *faults: Callable[[Any], int]) -> dict[str, Any]:
    """The readings, by order, with least of the first fault, and among them of the next."""
    for fault in faults:
        counts = {order: fault(days) for order, days in readings.items()}
        readings = {o: days for o, days in readings.items() if counts[o] == min(counts.values())}
    return readings


def _gaps(days: np.ndarray) -> np.ndarray:
    gaps = np.diff(days[~np.isnat(days)]).astype(np.int64)
    return gaps[gaps != 0]


def _unread(days: np.ndarray) -> int:
    return int(np.isnat(days).sum())


def _turns(days: np.ndarray) -> bool:
    gaps = _gaps(days)
    return bool(min((gaps > 0).sum(), (gaps < 0).sum()) > 0.01 * len(gaps))


def _irregularity(days: np.ndarray) -> bool:
    gaps = np.abs(_gaps(np.sort(days)))
    return bool(len(gaps) and (np.median(gaps) > 100 or gaps.max() > 15 * np.median(gaps)))


def seconds_of_day(cells: pd.Series) -> np.ndarray:
    """The clock time in each cell, 0 where there is none. A time zone is left aside."""

    def seconds(text: str) -> float:
        if not (found := _TIME.search(text)):
            return 0
        hour, minute, second, half = found.groups()
        hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
        return 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))

    if len(cells.iloc[-1]) > 8 and ":" not in cells.iloc[-1]:
        cells = cells if (written := serial_dates(cells)) is None else written
    if ":" not in cells.iloc[-1]:
        cells = cells.str.replace(r"^([0-9]{1,2})([0-9]{2})([0-9]{2})$", r"\1:\2:\3", regex=True)
    places, spellings = _split_clock(cells)[1].factorize()
    return np.array([seconds(text) for text in spellings])[places]


def unix_seconds(numbers: Floats) -> Floats:
    """NaN for what is no Unix time. Each has its own unit, as vendors have changed theirs."""
    seconds = np.full(len(numbers), np.nan)
    for unit in (1, 1e3, 1e6, 1e9):
        inside = (numbers >= _UNIX_SECONDS[0] * unit) & (numbers <= _UNIX_SECONDS[1] * unit)
        seconds[inside] = numbers[inside] / unit
    return seconds


def serial_dates(cells: pd.Series) -> pd.Series | None:
    """Moments given as bare digits, written out; None if they are not.

    These are 20240131093000, Taiwan's 1130131, Unix times and Excel's day numbers.
    """
    for pattern, spelled in (
        (_COMPACT, r"\1 \2:\3:\4"),
        (r"^(1[0-9]{2})([01][0-9])([0-3][0-9])$", r"\1/\2/\3"),
    ):
        if cells.iloc[:: len(cells) // 100 + 1].str.match(pattern).mean() > 0.5:
            return cells.str.replace(pattern, spelled, regex=True)
    numbers = parse_numbers(cells, ".")
    days = np.where((numbers >= _EXCEL_DAYS[0]) & (numbers <= _EXCEL_DAYS[1]), numbers, np.nan)
    for seconds in (np.rint((days - _EXCEL_1970) * 86_400), unix_seconds(numbers)):
        if (inside := ~np.isnan(seconds)).sum() > 0.5 * cells.str.contains("[0-9]").sum():
            micros = np.rint(1e6 * np.where(inside, seconds, 0)).astype("datetime64[us]")
            return cells.mask(inside, pa.array(micros).cast(pa.large_string()).to_pandas().array)
    return None
