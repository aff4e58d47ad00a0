"""The form that every layout is brought into: one row of text for each quote."""

from dataclasses import dataclass, field

import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.tables.grid import Grid
from mpsfin.files.tables.numbers import looks_like_number

SEARCHED_ROWS = 200
MAX_ROWS = 500_000
PREVIEW_ROWS = 4
SUMMARY = r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|mean):?$"


@dataclass(frozen=True, eq=False)
class Preview:
    """The top of a table as it stands in the file. Each part is by the column's place, from 0."""

    headings: pd.Series
    rows: pd.DataFrame
    roles: dict[int, str]
    sheet: str | None = None
    is_grid: bool = False

    def name_of(self, place: int) -> str | int:
        """The column's heading, or its number from 1 if that is blank or not unique."""
        text = self.headings[place]
        return text if text and (self.headings == text).sum() == 1 else int(place) + 1

    def by_role(self) -> dict[str, str | int]:
        """The roles as `columns` takes them."""
        return {
            role: self.name_of(c)
            for c, role in sorted(self.roles.items())
            if not (self.is_grid and role in ("vol", "price"))
        }


@dataclass(frozen=True, eq=False)
class Listing:
    """`cells` has a column for each field that was found, and line numbers for its index.

    `headings` are the file's own, by field. `outside` has the rows above, between and below.
    `skipped` says which sheets could not be read.
    """

    cells: pd.DataFrame
    headings: dict[str, str]
    outside: pd.DataFrame
    layout: str
    grid: Grid
    preview: Preview
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def is_number(cell: str) -> bool:
    return looks_like_number(cell.removesuffix("%").rstrip())


def sample_of(cells: pd.Series) -> pd.Series:
    filled = cells[cells != ""]
    return filled.iloc[:: len(filled) // 200 + 1]


def mostly_numbers(cells: pd.Series) -> bool:
    sample = [cell for cell in sample_of(cells) if cell.strip("-–")]
    return sum(map(is_number, sample)) > len(sample) / 2


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"The file has {count:,} rows of quotes; the limit is {MAX_ROWS:,}. Keep one "
            "underlying and one day."
        )
