"""Long tables, in which a column says whose price each row holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.files.histories.date_columns import sample_rows
from mpsfin.files.histories.layout import LONGEST_NAME, Column, Layout
from mpsfin.files.histories.price_column import listed
from mpsfin.files.tables.vocabulary import Role

_MOST_CANDIDATES = 20
_RENAMING_MOVE = 0.15


@dataclass(frozen=True, eq=False)
class Tickers:
    """`labels` has each row's ticker. Both it and `column` are None where the file has none."""

    layout: Layout
    column: Column | None = None
    labels: pd.Series | None = None

    @property
    def names(self) -> list[str]:
        return [] if self.labels is None else sorted(self.labels.unique())

    def select(self, ticker: str) -> tuple[Layout, int]:
        """The ticker's rows, and the number of other rows."""
        checks.instance("ticker", ticker, str, "a ticker as text, or None")
        if self.column is None or self.labels is None:
            raise checks.refusal("ticker", ticker, "None, as the file has no column of tickers")
        names = self.names
        matches = [name for name in names if name == ticker] or [
            name for name in names if name.casefold() == ticker.strip().casefold()
        ]
        if len(matches) != 1:
            raise checks.refusal("ticker", ticker, f"one of {listed(names)}")
        chosen = (self.labels == matches[0]).to_numpy(bool)
        return self.layout.rows(self.column, chosen), int((~chosen).sum())

    def check_one_at_a_time(self) -> None:
        """Several tickers can be one instrument only if each takes over from the last."""
        if self.column is None or self.labels is None or len(names := self.names) < 2:
            return
        changes = np.count_nonzero(np.diff(self.labels.factorize()[0]))
        if changes >= len(names) or _repeats(_moments(self.layout, self.column)) >= 1:
            raise self._question()

    def renamings(self, lines: pd.Index, prices: Floats) -> list[str]:
        """A remark if the prices carry on from one ticker to the next; else the file must say."""
        if (
            self.labels is None
            or len(names := self.names) < 2
            or not lines.equals(self.labels.index)
        ):
            return []
        changes = np.diff(self.labels.factorize()[0][prices > 0]) != 0
        if (np.abs(np.diff(np.log(prices[prices > 0]))[changes]) > _RENAMING_MOVE).any():
            raise self._question()
        return [
            f"The tickers {listed(names)} follow one another and were read as one instrument. "
            "Set ticker to read only one of them."
        ]

    def _question(self) -> InputError:
        return InputError(
            f"The file holds several instruments. Set ticker to one of {listed(self.names)}."
        )


def find_tickers(layout: Layout) -> Tickers:
    """The column that tells rows of the same date apart, or else one that is headed as tickers."""
    columns = list(layout.columns.values())
    headed = [c for c in columns if c.role == Role.TICKER]
    texts = [c for c in columns if not c.is_numeric or _holds_codes(c)]
    candidates = headed + [c for c in texts if c.role < Role.TICKER]
    found = [Tickers(layout, c, _labels(c.cells)) for c in candidates[:_MOST_CANDIDATES]]
    for tickers, column in zip(found, candidates):
        if 1 < len(tickers.names) < len(column.cells):
            moments = _moments(layout, column)
            repeats = _repeats(moments)
            if repeats > 0.05 * len(moments) and _repeats(
                moments.assign(ticker=tickers.labels)
            ) <= (0.1 * repeats):
                return tickers
    return next(
        (tickers for tickers in found[: len(headed)] if tickers.names != [""]), Tickers(layout)
    )


def _holds_codes(column: Column) -> bool:
    """CLZ24 and 000001 can be read as numbers, but are seldom meant so."""
    coded = sample_rows(column.cells).str.fullmatch("[A-Z]+[0-9]+|0[0-9]+").any()
    return bool(coded) or column.heading.lower().endswith("id")


def _labels(cells: pd.Series) -> pd.Series:
    """Without the marks that keep Excel from dropping zeros. A blank repeats the label above."""
    labels = cells.str.slice(0, LONGEST_NAME).str.strip("='\"")
    return labels.mask(labels == "").ffill().bfill().fillna("")


def _moments(layout: Layout, column: Column) -> pd.DataFrame:
    return pd.DataFrame({"date": column.dates.cells, "clock": layout.clock(column)})


def _repeats(rows: pd.DataFrame) -> int:
    return int(rows.duplicated().sum())
