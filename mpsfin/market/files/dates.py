"""Dates as they are written. The order of day and month is decided for a whole column at once."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base.arrays import Ints
from mpsfin.base.checks import InputError
from mpsfin.market.files.vocabulary import month_of

DATE_ORDERS = ("dmy", "mdy", "ymd")
_CENTURY_PIVOT = 50  # two-digit years run from 1950 to 2049
_CLOCK = r"(?i)(?:[t\s,_]+|^)[0-9]{1,2}:[0-9]{2}(?:[^,;|\t]*|:[0-9]{2},[0-9]+)$"
_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap](?=\.?m))?", re.IGNORECASE)
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_DATE_LIKE = re.compile(r"(?:[^\W_]|[-/.,'’\s()])+")
_MONTH = re.compile(r"\d{4}[-/]\d\d?|\d\d?/\d{4}|[^\W\d]{3,}[-. ]+\d{4}|\d{4}[- ][^\W\d]{3,}")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")
_FILLERS = {"st", "nd", "rd", "th", "de", "er", "of", "г", "r", "年", "月", "日", "년", "월", "일"}
_NO_DATE = (0,) * 9


def _readings(text: str) -> tuple[int, ...]:
    """(year, month, day) under each of the three orders; zeros where there is none."""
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
    def from_text(cls, cells: pd.Series) -> "DateColumn":
        places, spellings = _split_clock(cells)[0].factorize()
        is_iso = np.asarray(spellings.str.fullmatch(_ISO), bool)
        parts = np.zeros((len(spellings), 9), np.int64)
        for k, (start, stop) in enumerate(((0, 4), (5, 7), (8, 10))):
            parts[is_iso, 6 + k] = spellings[is_iso].str.slice(start, stop).astype("int64[pyarrow]")
        parts[(parts[:, 7] < 1) | (parts[:, 7] > 12)] = 0
        parts[~is_iso] = np.reshape([_readings(text) for text in spellings[~is_iso]], (-1, 9))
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
        for demerit in (_unread, _turns, _irregularity):
            scores = {order: demerit(days) for order, days in readings.items()}
            readings = {
                o: days for o, days in readings.items() if scores[o] == min(scores.values())
            }
        first, *others = readings
        rivals = [
            o for o in others if not np.array_equal(readings[o], readings[first], equal_nan=True)
        ]
        if not rivals:
            return first
        if "dmy" in readings and re.match(r"\d+\.\d+\.\d{4}", self.cells.iloc[0]):
            return "dmy"  # month first is not written with dots
        row = np.flatnonzero(readings[first] != readings[rivals[0]])[0]
        raise InputError(
            f"Line {self.cells.index[row]} has {self.cells.iloc[row]!r}, which may be "
            f"{readings[first][row]} or {readings[rivals[0]][row]}. Set the date order: "
            f"date_order={first!r} or {rivals[0]!r}."
        )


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

    if ":" not in cells.iloc[-1]:
        cells = cells.str.replace(r"^([0-9]{1,2})([0-9]{2})([0-9]{2})$", r"\1:\2:\3", regex=True)
    places, spellings = _split_clock(cells)[1].factorize()
    return np.array([seconds(text) for text in spellings])[places]


def serial_dates(cells: pd.Series) -> pd.Series | None:
    """Excel's day numbers, or Unix seconds or milliseconds, written out; None if they are not."""
    numbers = pd.to_numeric(cells, errors="coerce").astype("float64")
    for low, high, unit, epoch in (
        (1e4, 7e4, 86_400, -25_569),
        (1e8, 5e9, 1, 0),
        (1e11, 5e12, 1e-3, 0),
    ):
        inside = numbers.between(low, high).to_numpy(bool)
        if inside.mean() > 0.5:
            moments = np.rint((numbers.to_numpy()[inside] + epoch) * unit).astype("datetime64[s]")
            written = cells.copy()
            written[inside] = np.datetime_as_string(moments)
            return written
    return None
