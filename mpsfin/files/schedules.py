"""Observation dates as a term sheet lists them, and their times in years."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes, using_pandas
from mpsfin.files.tables.dates import DATE_ORDERS, DAYS_A_YEAR, DateColumn, looks_like_date
from mpsfin.files.tables.decoding import as_utf8
from mpsfin.files.tables.grid import TEXT, read_grids
from mpsfin.files.tables.workbook import is_workbook
from mpsfin.market.curves import MAX_YEARS
from mpsfin.market.market import MAX_DATES

MAX_BYTES = 1e6

# What has the shape of a date within a line. The date reader then says whether it is one.
_DAY, _MONTH = r"\d\d?(?:st|nd|rd|th|er)?", r"[^\W\d_]{3,12}\.?"
_SHAPES = (
    r"\d{1,4}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{1,4}",
    r"\d{4} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日일]",
    rf"\d{{4}}[-/]{_MONTH}[-/]\d\d?",
    rf"{_MONTH}[-/ ]?{_DAY}(?:, ?|[-/ ])\d{{4}}",
    # A row's number before "March 22, 2027" is no day.
    rf"{_DAY}\.?[-/ ]?(?:de |of )?{_MONTH},?[-/ ]?(?:de )?(?:\d{{4}}|'?\d\d(?!\w|,? \d{{4}}))",
    r"20\d{6}",
)
_DATE = re.compile(rf"(?<![^\W_])(?=({'|'.join(_SHAPES)})(?!\d))", re.I)
_PART_OF_A_DATE = re.compile(r"(?<![\d.])20\d\d(?!\.?\d)|\d[-/]\w+[-/]\d|\d\.\d+\.\d")
_OBSERVATION = re.compile("observ|valuation|fixing|determination|averaging|review", re.I)
_PAYMENT = re.compile("pay|settle|redemption", re.I)


class UnclearOrder(InputError):
    """The dates make sense with the day first, and also with the month first."""

    def __init__(self, doubt: str) -> None:
        super().__init__(doubt)
        self.doubt = doubt

    def __str__(self) -> str:
        return f"{self.doubt} Write the month's name, or set date_order to 'dmy' or 'mdy'."


class _Line(NamedTuple):
    number: int
    text: str
    dates: list[str]
    rest: str


def year_fractions(
    dates: Iterable[Any], today: Any = None, *, date_order: str | None = None
) -> tuple[float, ...]:
    """The years from `today` to each date, by Actual/365.

    Args:
        dates: Rising dates after today, as date objects or in any ordinary spelling.
        today: The valuation date. None takes the computer's date.
        date_order: "dmy", "mdy" or "ymd", for dates such as 03/04/2027 that do not show it.

    >>> mf.year_fractions(["7 March 2027", "2027-12-24"], today="2026-12-24")
    (0.2, 1.0)
    """
    if isinstance(dates, str | bytes) or not isinstance(dates, Iterable):
        raise checks.refusal("dates", dates, "a list of dates, such as ['2027-03-22']")
    given = list(islice(dates, MAX_DATES + 1))
    checks.integer("the length of dates", len(given), 1, MAX_DATES)
    places = [f"dates[{index}]" for index in range(len(given))]
    days = _days([_spelled(*pair) for pair in zip(places, given)], places, date_order)
    start = date.today() if today is None else read_date("today", today, date_order)
    _check_rising(days, places)
    if days[0] <= start:
        raise InputError(
            f"dates[0] is {days[0]}, which is not after today, {start}. Leave out the dates that "
            "are past, or set today to the valuation date."
        )
    return years_from(start, days)


def years_from(today: date, days: Sequence[date]) -> tuple[float, ...]:
    if (days[-1] - today).days > MAX_YEARS * DAYS_A_YEAR:
        raise InputError(
            f"{days[-1]} is more than {MAX_YEARS} years after {today}. Check its year."
        )
    return tuple((day - today).days / DAYS_A_YEAR for day in days)


def read_date(name: str, value: Any, date_order: str | None = None) -> date:
    return _days([_spelled(name, value)], [name], date_order)[0]


def read_schedule(file: File, date_order: str | None = None) -> tuple[date, ...]:
    """The dates of a list or a table, earliest first. Payment dates beside them are left out."""
    lines = [_line(*numbered) for numbered in _text_lines(read_bytes(file, MAX_BYTES))]
    lines, heading = _below_the_heading(lines)
    dated = [line for line in lines if line.dates]
    if not dated:
        raise InputError(
            "There is no date in this. Give one on each line, with its day, month and year, such "
            "as 22 March 2027."
        )
    is_prose = len(dated) == 1 or any(re.search(r"\band\b", line.rest) for line in dated)
    has_payments = bool(_OBSERVATION.search(heading) and _PAYMENT.search(heading))
    for line in lines:
        _check_nothing_is_missed(line, dated, is_prose)
    places = [f"line {line.number}" for line in dated for _ in line.dates]
    checks.integer("the number of dates", len(places), 1, 3 * MAX_DATES)
    days = _days([text for line in dated for text in line.dates], places, date_order)

    if (widest := max(dated, key=lambda line: len(line.dates))).dates[1:]:
        if has_payments and all(line.dates[1:] for line in dated):
            # A payment follows its observation.
            remaining = iter(days)
            days = [min(islice(remaining, len(line.dates))) for line in dated]
            places = list(dict.fromkeys(places))
        elif has_payments or not is_prose:
            raise InputError(
                f"Line {widest.number} has {len(widest.dates)} dates, and it is unclear which are "
                "observations. Give only those, one on each line, or head two full columns "
                "Observation date and Payment date."
            )
    if days == sorted(days, reverse=True):
        days, places = days[::-1], places[::-1]
    _check_rising(days, places)
    checks.integer("the number of dates", len(days), 1, MAX_DATES)
    return tuple(days)


def _text_lines(data: bytes) -> Iterator[tuple[int, str]]:
    if not is_workbook(data):
        lines = dict(enumerate(as_utf8(data).decode().split("\n"), 1))
    else:
        with using_pandas():
            cells = next(read_grids(data)).cells
            checks.integer("the number of cells", cells.size, 1, int(MAX_BYTES))
            lines = {row[0]: "\t".join(row[1:]) for row in cells.itertuples()}
    if not any(map(_DATE.search, lines.values())):
        lines = {number: _without_serial_dates(text) for number, text in lines.items()}
    # Text from a PDF has other spaces and hyphens.
    for number, text in lines.items():
        yield number, re.sub(r"[^\S\t]+", " ", re.sub("[‐‑–]", "-", text)).strip()


def _without_serial_dates(text: str) -> str:
    """Write out the day numbers that a spreadsheet shows in a cell with no format."""
    epoch = date(1899, 12, 30).toordinal()
    return re.sub(
        r"(?<![\d.])([45]\d{4})(?:\.0+)?(?![\d.])",
        lambda found: str(date.fromordinal(epoch + int(found[1]))),
        text,
    )


def _line(number: int, text: str) -> _Line:
    dates, rest, end = [], [], 0
    for found in _DATE.finditer(text):
        if found.start() >= end and looks_like_date(found[1]):
            dates.append(found[1])
            rest.append(text[end : found.start()])
            end = found.end(1)
    return _Line(number, text, dates, " ".join([*rest, text[end:]]))


def _below_the_heading(lines: list[_Line]) -> tuple[list[_Line], str]:
    """A title above the heading may hold a date of its own, such as that of the trade."""
    last = max((line.number for line in lines if line.dates), default=0)
    for index, line in enumerate(lines):
        names_dates = _OBSERVATION.search(line.text) or re.search(r"(?i)\bdates?\b", line.text)
        if names_dates and line.number < last and not re.search(r"\d\d", line.text):
            above = [earlier for earlier in lines[:index] if earlier.dates]
            if all(re.search(r"[^\W\d]{3}", earlier.rest) for earlier in above) and not above[3:]:
                below = lines[index + 1 :]
                first = next(k for k, later in enumerate(below) if later.dates)
                return below, " ".join(head.text for head in (line, *below[:first]))
    return lines, ""


def _check_nothing_is_missed(line: _Line, dated: list[_Line], is_prose: bool) -> None:
    """A misspelt date must not pass for a title or a footnote."""
    if not _PART_OF_A_DATE.search(line.rest) or (line.dates and not is_prose):
        return
    is_inside = dated[0].number <= line.number <= dated[-1].number
    is_like_a_row = re.match(r"\W*\d", line.text) or len(re.findall(r"[^\W\d]{3,}", line.text)) < 2
    if is_inside or is_like_a_row:
        raise InputError(
            f"Line {line.number} has {line.rest.strip(' ,;')[:60]!r}, which is not a date. Give "
            "its day, month and year, such as 22 March 2027."
        )


def _spelled(name: str, value: Any) -> str:
    if isinstance(value, date | np.datetime64) and not pd.isna(value):
        return str(value.date() if isinstance(value, datetime) else value)[:10]
    if not isinstance(value, str):
        raise checks.refusal(name, value, "a date, such as '2027-03-22'")
    if len(re.findall(r"\d+|[^\W\d_]+", value[:100])) == 2:  # a month, as a price history may have
        raise InputError(f"{value[:40]!r} ({name}) is not a date. Give its day, month and year.")
    return value.strip()[:100]


def _days(spellings: list[str], places: list[str], order: str | None) -> list[date]:
    """One order of day and month holds for all. It is never guessed from the dates' spacing."""
    if order is not None:
        checks.choice("date_order", order, DATE_ORDERS)
    with using_pandas():
        column = DateColumn.from_text(pd.Series(spellings, dtype=TEXT))
        readings = {o: column.days(o).tolist() for o in ([order] if order else DATE_ORDERS)}
    whole = {o: days for o, days in readings.items() if None not in days}
    if not whole:
        index = min(readings.values(), key=lambda days: days.count(None)).index(None)
        like = " in the order of day and month that holds here" * bool(column.is_date[index])
        raise InputError(
            f"{spellings[index]!r} ({places[index]}) is not a date{like}. Write it like "
            "2027-03-22 or 22 March 2027."
        )
    # A year of two digits comes last, and the month is not written first with dots.
    usual = {o: days for o, days in whole.items() if o != "ymd"} or whole
    if "dmy" in usual and re.match(r"\d+\. ?\d+\.", spellings[0]):
        return usual["dmy"]
    first, *rivals = [days for days in usual.values() if days == sorted(days)] or usual.values()
    if rivals and rivals[0] != first:
        index = next(k for k, day in enumerate(first) if day != rivals[0][k])
        one, other = (f"{days[index].day} {days[index]:%B %Y}" for days in (first, rivals[0]))
        raise UnclearOrder(f"{spellings[index]!r} ({places[index]}) may be {one} or {other}.")
    return first


def _check_rising(days: list[date], places: list[str]) -> None:
    for (before, day), place in zip(pairwise(days), places[1:]):
        if day == before:
            raise InputError(f"{day} ({place}) is repeated. Give each date once.")
        if day < before:
            raise InputError(
                f"{day} ({place}) follows {before}, which is later. Check their years, and list "
                "the dates in order."
            )
