"""From expiry dates, tenors or bare numbers to the day of the quotes and maturities in years."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.files.quotes.layouts.listing import Listing
from mpsfin.files.quotes.layouts.tenors import YEARS, tenor_years, third_friday
from mpsfin.files.quotes.options import ReadOptions
from mpsfin.files.quotes.time_of_day import exchange_day, extra_days, written_out
from mpsfin.files.tables.dates import (
    DATE_ORDERS,
    DAYS_A_YEAR,
    DateColumn,
    least_faulty,
    serial_dates,
)
from mpsfin.files.tables.grid import TEXT
from mpsfin.files.tables.numbers import parse_numbers
from mpsfin.files.tables.vocabulary import folded

_UNITS = {
    r"\b(?:business|trading) ?days?": 1 / 252,
    r"days?\b|\bdays|\b(?:dte|dtm|tage|jours|d)\b": YEARS["d"],
    r"weeks?\b": YEARS["w"],
    r"months\b": YEARS["m"],
    r"year|\b(?:yrs?|y|jahre)\b": 1.0,
}
_ALL_DIGITS = r"\b(\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d))\b"
_LEAST_SHIFT = 0.005  # of a maturity: the time of day counts where it changes more than this
_NO_DAY = np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class Expiries:
    """For each quote, its maturity and its expiry date, if known. `is_today` marks one day's.

    `moments` are the quotes' own times as text, and `traded` the days of their last trades.
    """

    maturities: Floats
    days: np.ndarray
    today: np.datetime64
    is_today: np.ndarray
    moments: np.ndarray
    traded: Floats
    notes: list[str]


def read_expiries(
    listing: Listing,
    facts: dict[str, tuple[int, str]],
    options: ReadOptions,
    decimal: str,
) -> Expiries:
    """`facts` may have the line and text of a date and a time outside the table."""
    cells, stated = listing.cells, facts.get("date")
    if "time" in cells and "date" not in cells:
        cells = cells.assign(date=cells["time"])
    columns = {
        name: cells[name] for name in ("expiry", "term", "date", "last_trade") if name in cells
    }
    if not columns.keys() & {"expiry", "term"}:
        if options.expiry is None and ("date" not in columns or columns["date"].nunique() < 2):
            raise InputError(
                "The file does not say when the options expire. Name their column or set the "
                "date, as in columns={'expiry': 'Maturity'} or expiry='2025-12-19'."
            )
        given = pd.Series(options.expiry, cells.index, TEXT)
        columns["expiry"] = given if options.expiry else columns.pop("date")
    for name in columns.keys() - {"last_trade"}:  # a group may be labelled on its first row only
        columns[name] = columns[name].mask(columns[name] == "").ffill().fillna("")
    if stated:
        columns["stated"] = pd.Series([stated[1]], [stated[0]], TEXT)

    notes: list[str] = []
    dated = {name: found for name, c in columns.items() if (found := _dates(name, c, notes))}
    if "term" in dated:
        dated.setdefault("expiry", dated.pop("term"))
        columns.setdefault("expiry", columns.pop("term"))
    order = options.date_order or _date_order(dated, options.day, listing.grid.cells)
    days = {name: column.days(order) for name, column in dated.items()}
    for name in days.keys() & {"expiry", "date"}:
        _check_read(dated[name].cells, np.isnat(days[name]), "a date like the others")
    today, is_today = _quote_day(days, cells, options.day)
    expiries = days.get("expiry", np.full(len(cells), _NO_DAY))

    terms = [name for name in ("term", "expiry") if name in columns and name not in dated]
    traded = days.get("last_trade", np.full(len(cells), _NO_DAY))
    is_from_title = stated and not options.date and "date" not in days and "stated" in days
    if len(_known(traded)):
        newest = np.nanmax(traded)
        newest = exchange_day(cells, max(cells["last_trade"][traded == newest]), newest)
        # No option can have traded after the quotes were taken.
        if (np.isnat(today) and not terms) or (is_from_title and today < newest - 1):
            today, is_from_title = newest, False
            notes.append(f"The day of the latest trade, {today}, was taken as the quote date.")
    moments = _moments(cells)
    if "expiry" in days and not np.isnat(today):
        if stated and is_from_title:
            notes.append(f"The quote date was taken from line {stated[0]}.")
        whole = (expiries - today) / np.timedelta64(1, "D")
        latest = moments[is_today].max()
        clocks = [options.date or "", _on_day(latest, today), facts.get("time", (0, ""))[1]]
        extra = extra_days(cells.assign(expiry=columns["expiry"]), clocks, today)
        extra[~(np.abs(extra) > _LEAST_SHIFT * whole) | (whole < 0)] = 0
        if extra[is_today].any():
            notes.append("The maturities of the nearest expiries allow for the time of day.")
        maturities = (whole + extra) / DAYS_A_YEAR
    elif terms:
        heading = listing.headings.get(terms[0], "")
        maturities = _years(columns[terms[0]], heading, options.time_unit, decimal, notes)
    else:
        raise InputError(
            "The file gives expiry dates, but not the day on which the quotes were taken. Set the "
            "quote date, as in date='2025-01-31'."
        )
    numbered = (traded - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    return Expiries(maturities, expiries, today, is_today, moments, numbered, notes)


def _moments(cells: pd.DataFrame) -> np.ndarray:
    """Each quote's time of day, as text that sorts; empty if there is none."""
    for name in ("time", "date"):
        if name in cells:
            places, spellings = cells[name].factorize()
            written = written_out(pd.Series(spellings, dtype=TEXT))
            if written.str.contains(":").any():
                return written.str.replace(r"\b(\d:\d\d)", r"0\1", regex=True).to_numpy(object)[
                    places
                ]
    return np.full(len(cells), "", object)


def _on_day(moment: str, today: np.datetime64) -> str:
    """A Unix time after midnight in UTC is of no use beside the local date of the day before."""
    return "" if moment.endswith("Z") and not moment.startswith(str(today)) else moment


def _known(days: np.ndarray | None) -> np.ndarray:
    return np.array([], "datetime64[D]") if days is None else np.unique(days[~np.isnat(days)])


def _dates(name: str, cells: pd.Series, notes: list[str]) -> DateColumn | None:
    """None for a column of tenors or of times to maturity."""
    cells = cells.str.replace(r"\s*\(.*$", "", regex=True)  # as in "17 Jan 25 (30d)"
    spellings = cells[cells != ""].unique()
    if name in ("expiry", "term") and all(map(third_friday, spellings[:500])):
        notes.append("The expiries name only a month, so its third Friday was taken.")
        cells = cells.map({text: third_friday(text) for text in spellings}).fillna("").astype(TEXT)
    for written in (cells, serial_dates(cells)):
        if written is not None:
            column = DateColumn.from_text(written)
            if column.is_date.sum() > (cells != "").sum() / 2:
                return column
    return None


def _date_order(dated: dict[str, DateColumn], given: str | None, whole: pd.DataFrame) -> str:
    """The order that reads most dates, here and then anywhere in the `whole` file, and then leaves
    fewest options expired or due at a weekend."""
    readings = {order: {name: c.days(order) for name, c in dated.items()} for order in DATE_ORDERS}

    def unread(days: dict[str, np.ndarray]) -> int:
        return sum(int(np.isnat(column).sum()) for column in days.values())

    def are_implausible(days: dict[str, np.ndarray]) -> bool:
        expiries = _known(days.get("expiry"))
        todays = (
            np.array([given], "datetime64[D]")
            if given
            else _known(days.get("date", days.get("stated")))
        )
        if not len(expiries) or not len(todays):
            return False
        ahead = (expiries - todays[0]).astype(int)
        return bool(ahead.min() < -7 or ahead.max() > 15 * DAYS_A_YEAR)

    def are_off_weekdays(days: dict[str, np.ndarray]) -> bool:
        known = np.concatenate([_known(None), *map(_known, days.values())])
        return len(known) < 3 or not np.is_busday(known).all()

    readings = least_faulty(readings, unread)
    if len({b"".join(map(np.ndarray.tobytes, days.values())) for days in readings.values()}) > 1:
        elsewhere = _dates_anywhere(whole)
        orders = least_faulty({order: {"": elsewhere.days(order)} for order in readings}, unread)
        readings = {order: readings[order] for order in orders}
    first, *others = least_faulty(readings, are_implausible, are_off_weekdays)
    for other, name in ((other, name) for other in others for name in dated):
        ours, theirs = readings[first][name], readings[other][name]
        if len(rows := np.flatnonzero((ours != theirs) & ~np.isnat(ours))):
            cell = dated[name].cells.iloc[rows[0]]
            if first == "dmy" and re.match(r"\d+(\.\d+\.\d{4}|[- ]?[^\W\d])", cell):
                continue  # 1.2.2025 and 1-Feb-25 are written day first
            raise dated[name].unclear_order(rows[0], first, other)
    return first


def _dates_anywhere(cells: pd.DataFrame) -> DateColumn:
    pattern = _ALL_DIGITS.replace("(", "(?:", 1)
    texts = {text for _, c in cells.items() for text in c[c.str.contains(pattern)].unique()[:1000]}
    found = {date for text in texts for date in re.findall(_ALL_DIGITS, text[:200])}
    return DateColumn.from_text(pd.Series([*found, "2000-01-01"], dtype=TEXT))


def _quote_day(
    days: dict[str, np.ndarray], cells: pd.DataFrame, given: str | None
) -> tuple[np.datetime64, np.ndarray]:
    everything = np.ones(len(cells), bool)
    listed = _known(days.get("date"))
    if len(listed) > 1:
        if given is None or np.datetime64(given) not in listed:
            raise InputError(
                f"The file has quotes of {len(listed):,} days, from {listed[0]} to {listed[-1]}. "
                f"Set the quote date to one of them, as in date='{listed[-1]}'."
            )
        return np.datetime64(given), days["date"] == np.datetime64(given)
    if given:
        return np.datetime64(given), everything
    return next(iter([*listed, *_known(days.get("stated"))]), _NO_DAY), everything


def _years(
    cells: pd.Series, heading: str, unit: str | None, decimal: str, notes: list[str]
) -> Floats:
    tenors = cells.map({text: tenor_years(text) for text in cells.unique()})
    years = np.array(tenors.astype(float))
    numbers = parse_numbers(cells, decimal)
    _check_read(cells, np.isnan(years) & np.isnan(numbers), "a date, a tenor such as 3M, or a time")
    if np.isnan(numbers).all():
        return years
    named = (size for words, size in _UNITS.items() if re.search(words, folded(heading)))
    if (size := YEARS[unit[0]] if unit else next(named, None)) is None:
        longest, are_whole = np.nanmax(numbers), not np.nansum(numbers % 1)
        if longest > 60 or (longest > 30 and not are_whole):
            unit = "days"
        elif longest <= 5 or not are_whole:
            unit = "years"
        else:
            raise InputError(
                f"The maturities are whole numbers up to {longest:g}, and the file does not give "
                "their unit. Set the unit of time: time_unit='years', 'months' or 'days'."
            )
        size = YEARS[unit[0]]
        notes.append(f"The maturities were read as {unit}.")
    return np.where(np.isnan(years), numbers * size, years)


def _check_read(cells: pd.Series, unread: np.ndarray, wanted: str) -> None:
    if len(wrong := cells[unread & (cells != "").to_numpy(bool)]):
        raise InputError(
            f"Line {wrong.index[0]} has {wrong.iloc[0][:40]!r}, which is not {wanted}. Correct "
            "it, and write dates with their year."
        )
