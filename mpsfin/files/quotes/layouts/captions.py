"""What the lines around a table say: the spot, the date, the rates, or the expiry of a section."""

import re
from collections.abc import Iterator

import pandas as pd

from mpsfin.files.quotes.columns.headings import heading_of, side_of
from mpsfin.files.quotes.columns.roles import MARKET
from mpsfin.files.quotes.layouts.listing import is_number
from mpsfin.files.tables.dates import looks_like_date
from mpsfin.files.tables.grid import TEXT

_MONTH, _DAY = r"[^\W\d_]{3,10}\.?", r"\d\d?(?:st|nd|rd|th)?"
_DATE_FORMS = (
    r"\d{4}[-/.年]\d\d?[-/.月]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|20\d{6}",
    rf"\b{_MONTH} {_DAY},? +\d{{4}}",
    rf"{_DAY}[-. ]*(?:de )?{_MONTH}[-, ']*(?:de )?(?:\d{{4}}|\d\d)",
)
_DATE = re.compile(rf"(?<!\d)(?=({'|'.join(_DATE_FORMS)})(?![\d:]))")
_EXPIRY_WORDS = re.compile(r"(?i)\bexp(?!ort)|matur|verfall|[ée]ch[ée]ance|vencim")
_DATE_WORDS = re.compile(r"(?i)\bas (?:of|on|at)|\bdate\b|valuation|datum|stand|@|download|export")
_CLOCK_AFTER = re.compile(r"(?i)\W*(?:at |T)?(\d\d?:\d\d.{0,20})")
_NUMBER = r"[-+−]?[$€£¥₹]?\.?\d(?:[\d.,'’]|[ \u00a0\u202f](?=\d{3}))*(?:e-?\d+)?(?: ?%)?"
_LABELLED = re.compile(rf"([^\W\d][^:=;,]*?(?:0\b)?)\s*[:=\s]\s*({_NUMBER})(?![-/:\w])")
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 2000, 40, 200


def _lines(rows: pd.DataFrame) -> Iterator[tuple[int, list[str]]]:
    rows = rows.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    for line, cells in zip(rows.index, rows.to_numpy().tolist()):
        yield line, [cell[:_LONGEST_CELL] for cell in cells]


def dates_in(text: str) -> Iterator[tuple[str, str]]:
    """Each date in the text, with its role by the words before it: "expiry", "date" or ""."""
    end = 0
    for found in _DATE.finditer(text):
        if found.start() >= end and looks_like_date(found[1]):
            before, end = text[end : found.start()], found.end(1)
            is_date = _DATE_WORDS.search(before) or re.match(r"\W*(?:at )?\d\d?:\d\d", text[end:])
            yield found[1], "expiry" if _EXPIRY_WORDS.search(before) else "date" if is_date else ""


def with_sections(quotes: pd.DataFrame, outside: pd.DataFrame) -> pd.DataFrame:
    """Give the quotes what the nearest caption above them says, where they do not say it."""
    known = set(quotes.columns) | ({"expiry"} if "term" in quotes else set())
    if "expiry" in quotes and quotes["expiry"].str.fullmatch(r"[A-Za-z]{3} [0-9]{1,2}|").all():
        known.remove("expiry")  # Nasdaq writes the year only in the caption
    found: dict[str, dict[int, str]] = {}
    for line, cells in _lines(outside):
        for name, value in _section(" ".join(filter(None, cells))).items():
            found.setdefault(name, {})[line] = value
    for name, by_line in found.items():
        if name not in known and min(by_line) < quotes.index.max():
            filled = pd.Series(by_line, dtype=TEXT).reindex(quotes.index, method="ffill")
            quotes = quotes.assign(**{name: filled.fillna("").array})
    return quotes


def _section(text: str) -> dict[str, str]:
    """Such as "Puts", or Bloomberg's "17-Jan-25 (30d); CSize 100; R 4.26; IFwd 358.17"."""
    dates = [date for date, role in dates_in(text) if role != "date"]
    said = {"expiry": dates[-1]} if dates else {}
    if said and (days := re.search(r"\((\d+) ?(?:d|days|DTE)?\)", text)):
        values = {_field(label): value for label, value in _LABELLED.findall(text)}
        said |= {"term": f"{days[1]}d", **{n: values.get(n, "") for n in ("rate", "forward")}}
    side = side_of(" ".join(re.findall(r"(?i)\b(?:call|put)s?\b", text)))
    return said | {"kind": side} if side else said


def stated_facts(outside: pd.DataFrame, quotes: pd.DataFrame) -> dict[str, tuple[int, str]]:
    """The line and text of the first spot, rate, dividend yield, date and time around the quotes.

    A date with no label counts only in a title, and only if it is not an expiry.
    """
    expiries = set(quotes["expiry"].unique() if "expiry" in quotes else ())
    lines = list(
        _lines(outside if len(outside) < 80 else outside.iloc[[*range(60), *range(-20, 0)]])
    )
    facts: dict[str, tuple[int, str]] = {}
    dates = []
    for (line, cells), (_, below) in zip(lines, [*lines[1:], (0, [])]):
        for label, value in _labelled_values(cells, below):
            if (field := _field(label)) in ("spot", "rate", "dividend"):
                facts.setdefault(field, (line, value))
        text = " ".join(filter(None, cells))
        for date, role in dates_in(text):
            is_title = not role and line < quotes.index.min() and "term" not in _section(text)
            if role == "date" or (is_title and date not in expiries):
                dates.append((not role, line, date, text.partition(date)[2]))
    if dates:
        _, line, date, rest = min(dates)
        facts["date"] = line, date
        if clock := _CLOCK_AFTER.match(rest):
            facts["time"] = line, clock[1]
    for line, cells in lines[:1]:  # Cboe's older export starts with the name, price and change
        if re.fullmatch(r"[^\t]+\(.+\)\t[\d.]+\t[-+]?[\d.]+\t*", "\t".join(cells)):
            facts.setdefault("spot", (line, cells[1]))
    return facts


def _labelled_values(cells: list[str], below: list[str]) -> Iterator[tuple[str, str]]:
    """A number may follow its label in the same cell, in the next one, or in the one below."""
    for place, cell in enumerate(cells):
        after = next(filter(None, cells[place + 1 :]), "")
        for label, value in _LABELLED.findall(cell):
            is_split = cell.endswith(value) and re.fullmatch(
                r"\D?\d{1,3} \d{3}(\.\d+)?", f"{value} {after}"
            )
            yield label, f"{value},{after}" if is_split else value.rstrip(".,")
        if cell and is_number(after):
            yield cell, after
        elif cell and place < len(below) and is_number(below[place]):
            yield cell, below[place]


def _field(label: str) -> str:
    words = label.strip(" :=#").split()
    for start in range(max(len(words) - 4, 0), len(words)):  # "SPX spot" is a spot
        heading = heading_of(" ".join(words[start:]))
        if heading and heading.field in MARKET and (not start or len(heading.text) > 1):
            return "spot" if heading.field == "underlying" else heading.field
        if heading and re.fullmatch(r"(?i)(last|close)( price)?|price", heading.text) and start < 2:
            return "spot"
    return ""
