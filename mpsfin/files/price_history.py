"""Read a history of prices."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, using_pandas
from mpsfin.files.histories import doubts
from mpsfin.files.histories.layout import Column, Layout, NoTable, find_layout
from mpsfin.files.histories.price_column import named_column, price_column
from mpsfin.files.histories.tickers import find_tickers
from mpsfin.files.tables.dates import DATE_ORDERS, seconds_of_day
from mpsfin.files.tables.grid import read_grids
from mpsfin.files.tables.numbers import DECIMAL_MARKS, check_unread, decimal_mark, parse_numbers

_MOST_CONFLICTS = 0.1


@dataclass(frozen=True, eq=False)
class History:
    """What was read, and how. `dropped` counts rows by the reason for leaving them out."""

    prices: pd.Series
    ticker: str | None
    date_heading: str
    date_order: str
    decimal: str
    dropped: dict[str, int]
    warnings: list[str]
    inaccuracies: list[AccuracyWarning]


def read_prices(
    file: File,
    column: str | None = None,
    *,
    date_column: str | None = None,
    ticker: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """The prices in a CSV, text, xlsx or xls file, by date, oldest first.

    It takes the adjusted close, else the close, unless `column` names another. `date_column` names
    the dates, if there are several columns of them. `ticker` picks one instrument's rows from a
    table of several. `date_order` ("dmy", "mdy" or "ymd") and `decimal` ("." or ",") are needed
    only if the file is ambiguous, and the error then says so. Doubts, such as a jump that looks
    like a split, are warnings.
    """
    with using_pandas():
        history = read_history(read_layout(file, date_column), column, date_order, decimal, ticker)
        for warning in history.warnings:
            warnings.warn(warning, stacklevel=2)
        accuracy.warn(history.inaccuracies)
    return history.prices


@using_pandas()
def read_layout(file: File, date_column: str | None = None) -> Layout:
    failures = []
    for grid in read_grids(file):
        try:
            return find_layout(grid, date_column)
        except NoTable as failure:
            failures.append(str(failure))
    raise InputError(failures[0])


@using_pandas()
def read_history(
    layout: Layout,
    column: str | None,
    date_order: str | None,
    decimal: str | None,
    ticker: str | None = None,
) -> History:
    tickers, others = find_tickers(layout), 0
    if ticker is None:
        tickers.check_one_at_a_time()
    else:
        layout, others = tickers.select(ticker)
    name = price_column(layout) if column is None else named_column(layout, column)
    source = layout.columns[name]
    cells = source.cells
    if decimal is None:
        neighbours = (layout.columns[n].cells for n in layout.numeric[:40] if n != name)
        decimal = decimal_mark(cells, neighbours, layout.separator)
    values = parse_numbers(cells, checks.choice("decimal", decimal, DECIMAL_MARKS))
    remarks = check_unread(cells, values, decimal)
    if (values < 0).mean() > 0.05 or (values > 0).sum() < 2:
        raise InputError(
            f"Column {name!r} has {(values > 0).sum():,} positive numbers and "
            f"{(values < 0).sum():,} negative ones, so it is no history of prices. Choose another "
            "column."
        )

    if ticker is None:
        remarks += tickers.renamings(cells.index, values)

    order = checks.choice("date_order", date_order or source.dates.likely_order(), DATE_ORDERS)
    moments = _moments(layout, source, order, values > 0)
    prices = pd.Series(values, pd.DatetimeIndex(moments, name="date"), name=name)
    missing = doubts.missing_prices(prices)
    if prices.index[0] > prices.index[-1]:
        prices = prices.iloc[::-1]
    priced = prices[prices > 0].sort_index(kind="stable")
    prices, repeats = _without_repeats(priced)
    if (values < 0).any():
        remarks.append(f"The negative price on line {cells.index[values < 0][0]} was left out.")
    dropped = {
        "titles, headings and footers": source.outside,
        "other tickers": others,
        "no price": int(np.isnan(values).sum()),
        "a price of zero or less": int((values <= 0).sum()),
        "a repeated date": len(priced) - len(prices),
    }
    dropped = {reason: count for reason, count in dropped.items() if count}
    remarks += [
        f"The sheet {sheet[:40]!r} is damaged, and was left out." for sheet in layout.damaged
    ]
    remarks += repeats + doubts.splits(prices)
    return History(prices, ticker, source.date_heading, order, decimal, dropped, remarks, missing)


def _moments(layout: Layout, source: Column, order: str, priced: np.ndarray) -> np.ndarray:
    """Days; with the time of day only where there are several prices a day."""
    days, cells = source.dates.days(order), source.dates.cells
    if np.isnat(days).any():
        row = np.isnat(days).argmax()
        raise InputError(
            f"Line {cells.index[row]} has {cells.iloc[row]!r}, which is not a date in the order "
            f"{order!r}. Write all dates in one way, or set another date order."
        )
    moments = days.astype("datetime64[us]")
    if pd.Index(moments[priced]).duplicated().mean() <= _MOST_CONFLICTS:
        return moments
    seconds = seconds_of_day(layout.clock(source))
    return moments + np.rint(1e6 * seconds).astype("timedelta64[us]")


def _without_repeats(prices: pd.Series) -> tuple[pd.Series, list[str]]:
    repeated = prices.index[1:] == prices.index[:-1]
    conflicts = prices.index[1:][repeated & (np.diff(prices.to_numpy()) != 0)]
    if len(conflicts) > max(_MOST_CONFLICTS * len(prices), 1):
        raise InputError(
            f"{len(conflicts):,} dates, such as {conflicts[0].date()}, have several different "
            "prices. The file seems to hold several instruments: keep the rows of one, or head "
            "the column that tells them apart 'ticker'."
        )
    remarks = [
        f"{len(conflicts):,} of the dates, first {date.date()}, had different prices; the later "
        "entry was kept."
        for date in conflicts[:1]
    ]
    return prices[~prices.index.duplicated(keep="last")], remarks
