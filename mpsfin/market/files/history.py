"""Read a history of prices."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes
from mpsfin.market.files import limits
from mpsfin.market.files.dates import DATE_ORDERS, seconds_of_day
from mpsfin.market.files.grid import read_grid
from mpsfin.market.files.layout import Layout, find_layout
from mpsfin.market.files.numbers import DECIMAL_MARKS, check_unread, decimal_mark, parse_numbers
from mpsfin.market.files.vocabulary import Role, folded

_SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000])
_SPLIT_TOLERANCE = 0.1
_MOST_CONFLICTS = 0.1


@dataclass(frozen=True, eq=False)
class History:
    """What was read, and how. `dropped` counts rows by the reason for leaving them out."""

    prices: pd.Series
    date_heading: str
    date_order: str
    decimal: str
    dropped: dict[str, int]
    warnings: list[str]


def read_prices(
    file: File,
    column: str | None = None,
    *,
    date_order: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """The prices in a CSV, text or xlsx file, by date, oldest first.

    It takes the adjusted close, else the close, unless `column` names another. `date_order`
    ("dmy", "mdy" or "ymd") and `decimal` ("." or ",") are needed only if the file is ambiguous,
    and the error then says so. Doubts, such as a jump that looks like a split, are warnings.
    """
    history = read_history(read_layout(file), column, date_order, decimal)
    for warning in history.warnings:
        warnings.warn(warning, stacklevel=2)
    return history.prices


def read_layout(file: File) -> Layout:
    return find_layout(read_grid(read_bytes(file, limits.MAX_BYTES)))


def read_history(
    layout: Layout, column: str | None, date_order: str | None, decimal: str | None
) -> History:
    name = _price_column(layout) if column is None else _named_column(layout, column)
    cells = layout.columns[name]
    if decimal is None:
        neighbours = (layout.columns[other] for other in layout.numeric[:40] if other != name)
        decimal = decimal_mark(cells, neighbours, layout.separator)
    values = parse_numbers(cells, checks.choice("decimal", decimal, DECIMAL_MARKS))
    remarks = check_unread(cells, values, decimal)
    if (values < 0).mean() > 0.05 or (values > 0).sum() < 2:
        raise InputError(
            f"Column {name!r} has {(values > 0).sum():,} positive numbers and "
            f"{(values < 0).sum():,} negative ones, so it is no history of prices. Choose another "
            "column."
        )

    order = checks.choice("date_order", date_order or layout.dates.likely_order(), DATE_ORDERS)
    prices = pd.Series(
        values, pd.DatetimeIndex(_moments(layout, order, values > 0), name="date"), name=name
    )
    if prices.index[0] > prices.index[-1]:
        prices = prices.iloc[::-1]
    priced = prices[prices > 0].sort_index(kind="stable")
    prices, doubts = _without_repeats(priced)
    if (values < 0).any():
        doubts.append(f"The negative price on line {cells.index[values < 0][0]} was left out.")
    dropped = {
        "titles, headings and footers": layout.outside,
        "no price": int(np.isnan(values).sum()),
        "a price of zero or less": int((values <= 0).sum()),
        "a repeated date": len(priced) - len(prices),
    }
    dropped = {reason: count for reason, count in dropped.items() if count}
    return History(
        prices, layout.date_heading, order, decimal, dropped, remarks + doubts + _splits(prices)
    )


def _listed(names: list[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:12]) + " and more" * (len(names) > 12)


def _named_column(layout: Layout, column: str) -> str:
    checks.instance("column", column, str, "a column's heading, or None")
    matches = [n for n in layout.columns if n == column] or [
        n for n in layout.columns if folded(n) == folded(column)
    ]
    if len(matches) != 1:
        raise checks.refusal("column", column, f"one of {_listed(layout.numeric)}")
    return matches[0]


def _price_column(layout: Layout) -> str:
    samples = {n: parse_numbers(layout.columns[n].iloc[:2000], ".") for n in layout.numeric}
    counting = [
        n
        for n, v in samples.items()
        if len(v) > 2 and (np.abs(np.diff(v)) == 1).all() and v.min() <= 1
    ]
    names = [name for name in layout.numeric if name not in counting] or layout.numeric
    best = min(layout.roles[name] for name in names)
    candidates = [name for name in names if layout.roles[name] == best]
    if best == Role.UNKNOWN and len(candidates) > 1:
        varying = [name for name in candidates if layout.columns[name].nunique() > 1]
        candidates = _close_of_bars(varying, samples) or varying or candidates
    if len(candidates) > 1 or best > Role.UNKNOWN:
        raise InputError(
            f"It is not clear which column holds the prices. Set column to one of {_listed(names)}."
        )
    return candidates[0]


def _close_of_bars(names: list[str], samples: dict[str, Floats]) -> list[str]:
    """Without known headings, open, high, low and close can be told by their sizes."""
    if len(names) not in (4, 5):
        return []
    opening, high, low, close = (samples[name] for name in names[:4])
    fits = (high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close))
    return names[3:4] if fits.mean() > 0.95 else []


def _moments(layout: Layout, order: str, priced: np.ndarray) -> np.ndarray:
    """Days; with the time of day only where there are several prices a day."""
    days, cells = layout.dates.days(order), layout.dates.cells
    if np.isnat(days).any():
        row = np.isnat(days).argmax()
        raise InputError(
            f"Line {cells.index[row]} has {cells.iloc[row]!r}, which is not a date in the order "
            f"{order!r}. Write all dates in one way, or set another date order."
        )
    moments = days.astype("datetime64[us]")
    if pd.Index(moments[priced]).duplicated().mean() <= _MOST_CONFLICTS:
        return moments
    clocks = [
        column
        for name, column in layout.columns.items()
        if layout.roles[name] == Role.TIME
        or column.iloc[:20].str.match(r"[0-9]{1,2}:[0-9]{2}").all()
    ]
    seconds = seconds_of_day(cells if ":" in cells.iloc[-1] or not clocks else clocks[0])
    return moments + np.rint(1e6 * seconds).astype("timedelta64[us]")


def _without_repeats(prices: pd.Series) -> tuple[pd.Series, list[str]]:
    repeated = prices.index[1:] == prices.index[:-1]
    conflicts = prices.index[1:][repeated & (np.diff(prices.to_numpy()) != 0)]
    if len(conflicts) > max(_MOST_CONFLICTS * len(prices), 1):
        raise InputError(
            f"{len(conflicts):,} dates, such as {conflicts[0].date()}, have several different "
            "prices. The file seems to hold several instruments: keep the rows of one."
        )
    doubts = [
        f"{len(conflicts):,} of the dates, first {date.date()}, had different prices; the later "
        "entry was kept."
        for date in conflicts[:1]
    ]
    return prices[~prices.index.duplicated(keep="last")], doubts


def _splits(prices: pd.Series) -> list[str]:
    moves = np.diff(np.log(prices.to_numpy()))
    large = (
        np.flatnonzero(np.abs(moves) > max(0.3, 12 * np.median(np.abs(moves))))
        if len(moves)
        else np.array([], int)
    )
    off = np.abs(np.abs(moves[large, None]) - np.log(_SPLITS)).min(axis=1)
    return [
        f"The price goes from {prices.iloc[k]:g} to {prices.iloc[k + 1]:g} on "
        f"{prices.index[k + 1].date()}, which looks like a split. Use adjusted prices."
        for k in large[off < _SPLIT_TOLERANCE][:3]
    ]
