"""Put headings over their own cells, in a file that has one heading more than it has columns."""

import numpy as np
import pandas as pd

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.columns.headings import heading_of, side_of
from mpsfin.files.quotes.columns.roles import VALUES
from mpsfin.files.quotes.layouts.listing import is_number

_ESSENTIAL = ("strike", "expiry", "kind", "bid", "ask", "price")


def aligned(texts: pd.Series, below: pd.DataFrame) -> tuple[pd.Series, str | None]:
    """The headings over their own cells, and the one left out, if the rows are a cell short."""
    headed = texts.loc[: texts.index[texts != ""].max()]
    rows = below.iloc[:: len(below) // 60 + 1][headed.index]
    rows = rows[(rows != "").sum(axis=1) > len(headed) / 2]
    if len(headed) > 60 or len(rows) < 2 or (rows.iloc[:, -1] != "").any():
        return texts, None
    words, table = headed.tolist(), rows.to_numpy(object).T
    if not (usual := _misfits(words, table)):
        return texts, None
    fields = [heading.field if (heading := heading_of(word)) else "" for word in words]
    readings = {k: [*words[:k], *words[k + 1 :], ""] for k in range(len(words) - 1)}
    # Of readings that fit equally well, the one that leaves out no price is taken.
    scores = {k: _misfits(r, table) + 0.5 * (fields[k] in _ESSENTIAL) for k, r in readings.items()}
    best = [k for k in scores if scores[k] == min(scores.values()) < usual]
    if not best:
        return texts, None
    read = {*_ESSENTIAL, *VALUES} - ({"price", "vol"} if "bid" in fields else set())
    meanings = {
        tuple(f if f in read else "" for f in (*fields[:k], *fields[k + 1 :])) for k in best
    }
    if len(meanings) > 1:
        raise InputError(
            f"The file has {len(words)} headings, but its rows have {len(words) - 1} cells. Delete "
            f"the heading that has no cells: one of {', '.join(repr(words[k]) for k in best[:8])}."
        )
    # Of headings that may equally be the extra one, those between them cannot be placed.
    placed = ["" if best[0] <= k < best[-1] else word for k, word in enumerate(readings[best[0]])]
    extra = " or ".join(repr(words[k][:40]) for k in best[:4])
    return pd.Series(placed, headed.index).reindex(texts.index, fill_value=""), extra


def _misfits(words: list[str], table: np.ndarray) -> int:
    """How many columns hold something that their heading rules out."""
    count, numbers = 0, {}
    for word, column in zip(words, table):
        cells = [cell for cell in column if cell not in ("", "N/A", "-", "--", "unch")]
        if not (heading := heading_of(word)) or not cells:
            continue
        are_amounts = np.mean([is_number(c) and c[0] not in "+-" and c[-1] != "%" for c in cells])
        fits = {
            "kind": np.mean([side_of(c) is not None for c in cells]) or len(set(cells)) <= 2,
            "expiry": np.mean([c[-1] != "%" and not side_of(c) for c in cells]),
            "vol": np.mean([is_number(c) and c[0] != "+" for c in cells]),
            **dict.fromkeys(("strike", "bid", "ask"), are_amounts),
        }
        count += fits.get(heading.field, 1) < 0.8
        name = "mid" if word.lower().startswith("mid") else heading.field
        numbers[name] = pd.to_numeric([c.replace(",", "") for c in column], errors="coerce")
        if {"bid", "ask"} <= set(numbers):
            bid, ask = numbers.pop("bid"), numbers.pop("ask")
            is_off = (bid > ask) | ((ask > 2 * bid + 1) & (bid > 0))
            is_off |= np.abs(numbers.pop("mid", np.nan) - (bid + ask) / 2) > (ask - bid) / 4 + 0.01
            count += np.mean(is_off) > 0.3
    return count
