"""The form that every layout is brought into: one row of text for each quote."""

from dataclasses import dataclass, field

import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.tables.numbers import looks_like_number

VALUES = ("bid", "ask", "price", "vol", "bid_vol", "ask_vol")
STRIKES = ("strike", "moneyness", "forward_moneyness", "delta")
MARKET = ("forward", "spot", "rate", "dividend", "discount")
SEARCHED_ROWS = 200
MAX_ROWS = 500_000


@dataclass(frozen=True, eq=False)
class Listing:
    """`cells` has a column for each field that was found, and line numbers for its index.

    `headings` are the file's own, by field. `outside` has the rows above, between and below.
    """

    cells: pd.DataFrame
    headings: dict[str, str]
    outside: pd.DataFrame
    layout: str
    separator: str | None
    notes: list[str] = field(default_factory=list)


def is_number(cell: str) -> bool:
    return looks_like_number(cell.removesuffix("%").rstrip())


def mostly_numbers(cells: pd.Series) -> bool:
    sample = [cell for cell in cells.iloc[:: len(cells) // 200 + 1] if cell.strip("-–")]
    return sum(map(is_number, sample)) > len(sample) / 2


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"The file has {count:,} rows of quotes; the limit is {MAX_ROWS:,}. Keep one "
            "underlying and one day."
        )
