"""Find the headings of a table of quotes, and give each column its role."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpsfin.files.quotes.columns import roles
from mpsfin.files.quotes.columns.headings import Heading, heading_of, side_of
from mpsfin.files.quotes.columns.roles import (
    NAMED,
    STRIKES,
    VALUES,
    Columns,
    Named,
    guessed_columns,
)
from mpsfin.files.quotes.layouts.alignment import aligned
from mpsfin.files.quotes.layouts.listing import (
    SEARCHED_ROWS,
    is_number,
    mostly_numbers,
    sample_of,
)
from mpsfin.files.quotes.layouts.symbols import parse_symbol
from mpsfin.files.tables.dates import looks_like_date


@dataclass(frozen=True, eq=False)
class Header:
    """The headings fill the grid's rows from `start` up to `stop`, where the quotes begin."""

    start: int
    stop: int
    texts: pd.Series
    columns: Columns
    extra: str | None = None  # a heading that has no cells

    @property
    def is_complete(self) -> bool:
        fields = {heading.field for heading in self.columns.values()}
        return bool(fields & {*STRIKES, "symbol"} and fields & set(VALUES))


def find_header(cells: pd.DataFrame, named: Named) -> Header:
    """The first headings that name a strike and a price or volatility, or else the likeliest."""
    by_text = tuple(pair for pair in named if isinstance(pair[1], str))
    fallback, most = (0, 0, pd.Series("", cells.columns)), 1
    for start, stop, texts in _candidates(cells):
        if names_quotes((guessed_columns(texts) | roles.named_columns(by_text, texts)).values()):
            header = _header(cells, start, stop, texts, named)
            if header.is_complete:
                return header
        words = sum(map(_is_word, texts))
        if words > max(most, (texts != "").sum() / 2) and any(map(is_number, cells.iloc[stop])):
            fallback, most = (start, stop, texts), words
    return _header(cells, *fallback, named)


def names_quotes(headings: Iterable[Heading | None]) -> bool:
    found = [heading for heading in headings if heading]
    has_values = any(heading.field in VALUES or heading.side for heading in found)
    return len(found) > 1 and has_values and any(h.field in (*STRIKES, "symbol") for h in found)


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell) and not looks_like_date(cell)


def _candidates(cells: pd.DataFrame) -> Iterator[tuple[int, int, pd.Series]]:
    """Each row, after the same row joined to the next if that names more than either does."""
    top = cells.iloc[: SEARCHED_ROWS + 2].astype(object)
    for row in range(min(len(cells) - 1, SEARCHED_ROWS)):
        upper, lower = top.iloc[row], top.iloc[row + 1]
        if row + 2 < len(cells) and all(map(_is_word, filter(None, [*lower, *upper]))):
            joined = _joined(upper, lower)
            both, *each = (
                {(h.field, h.side) for h in guessed_columns(texts).values() if h.field != "symbol"}
                for texts in (joined, upper, lower)
            )
            is_wide = (lower != "").sum() > 1 or len(both) > len(each[0])
            if is_wide and both != each[1] and len(both) >= max(map(len, each)):
                yield row, row + 2, joined
        yield row, row + 1, upper


def _joined(upper: pd.Series, lower: pd.Series) -> pd.Series:
    """Headings such as "Strike" over "Price". A merged cell has its text in its first column."""
    texts, last = [], ""
    for top, bottom in zip(upper, lower):
        last = top or last
        top = last if side_of(bottom) else "" if _is_banner(top) else top
        whole = f"{top} {bottom}".strip()
        alone = [bottom, top] if (upper == top).sum() == 1 else [bottom]
        texts.append(next((text for text in (whole, *alone) if heading_of(text)), whole))
    return pd.Series(texts, upper.index)


def _is_banner(text: str) -> bool:
    heading = heading_of(text)
    return bool(side_of(text)) and (heading is None or heading.field == "symbol")


def _header(cells: pd.DataFrame, start: int, stop: int, texts: pd.Series, named: Named) -> Header:
    below = cells.iloc[stop:]
    texts, extra = aligned(texts, below) if stop else (texts, None)
    guessed, chosen = guessed_columns(texts), roles.named_columns(named, texts)
    has_prices = any(heading.field in ("bid", "price") for heading in guessed.values())
    above = cells.iloc[max(start - 1, 0) : max(stop - 1, 0)]
    order = _order_of_sides([*guessed.values()], above)
    guessed, chosen = (
        _with_sides(_by_content(columns, below, has_prices), order) for columns in (guessed, chosen)
    )
    return Header(start, stop, texts, roles.overridden(guessed, chosen, named), extra)


def _by_content(columns: Columns, below: pd.DataFrame, has_prices: bool) -> Columns:
    """Where a heading can mean two things, the cells decide. An empty column has no role."""
    found = {}
    for c, heading in columns.items():
        sample = sample_of(below[c][below[c] != heading.text])
        is_settled = heading.rank == NAMED and heading.field not in ("kind", "symbol")
        if len(sample) and (field := heading.field if is_settled else _field(heading, sample)):
            is_volume = heading.text.lower().rstrip(".1") == "vol" and has_prices and not is_settled
            if not (is_volume and sample.str.fullmatch("[0-9]+(?:[.,][0-9]{3})*|-*").mean() > 0.9):
                found[c] = replace(heading, field=field)
    return found


def _field(heading: Heading, sample: pd.Series) -> str | None:
    field, is_numeric = heading.field, mostly_numbers(sample)
    if field in ("symbol", "ticker", "spot", "underlying") and not is_numeric:
        if sum(parse_symbol(cell) is not None for cell in sample) > len(sample) / 2:
            return "symbol"
        kinds = [side_of(cell) for cell in sample]
        # C is also a company.
        is_ticker = heading.text.lower() in ("ticker", "symbol") or field == "ticker"
        if np.mean([kind is not None for kind in kinds]) > 0.9 and not (heading.side or is_ticker):
            return "kind"
        return "ticker" if sample.nunique() <= len(sample) / 4 + 1 and not heading.side else None
    if field == "symbol":
        return "price" if heading.side else None
    if field == "kind":
        is_flag = set(sample) <= {"1", "-1", "+1"}
        return field if is_flag or any(map(side_of, sample)) else "kind_code"
    if field == "price" and sample.str.contains("[0-9][-/:][0-9]").mean() > 0.5:
        return "last_trade"
    if field == "price" and len(sample) > 5 and sample.nunique() == 1:
        return "spot" if heading.text.lower().startswith("price") else None
    if field == "last_trade" and heading.text.lower() == "time" and is_numeric:
        return "term"
    return field


def _order_of_sides(headings: list[Heading], above: pd.DataFrame) -> tuple[str, str]:
    """The calls are on the left, unless the headings or a banner above name the puts first."""
    banner = [side for text in above.to_numpy().ravel() if (side := side_of(text))]
    for sides in ([heading.side for heading in headings if heading.side], banner):
        if len(set(sides)) == 2:
            return ("put", "call") if sides[0] == "put" else ("call", "put")
    return "call", "put"


def _with_sides(columns: Columns, order: tuple[str, str]) -> Columns:
    """Two equal headings are those of the two sides. So are two that the user gave one role."""
    twins: dict[tuple[str, int, str], list[int]] = {}
    for c, heading in sorted(columns.items()):
        if heading.side is None:
            text = "" if heading.rank == NAMED else heading.text.lower().removesuffix(".1")
            twins.setdefault((heading.field, heading.rank, text), []).append(c)
    sided = dict(columns)
    for places in twins.values():
        # thinkorswim has both LAST and Last on each side.
        spelled_alike = [c for c in places if columns[c].text == columns[places[0]].text]
        pair = places if len(places) == 2 else spelled_alike
        if len(pair) == 2:
            sided = {c: heading for c, heading in sided.items() if c not in places}
            sided |= {c: replace(columns[c], side=side) for c, side in zip(pair, order)}
    return sided
