"""The roles that a column can have, and those that the user gives with `columns`."""

import numbers
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mpsfin.base import checks
from mpsfin.files.quotes.columns.headings import Heading, heading_of, plain

VALUES = ("bid", "ask", "price", "vol", "bid_vol", "ask_vol")
STRIKES = ("strike", "moneyness", "forward_moneyness", "delta")
MARKET = ("forward", "spot", "underlying", "rate", "dividend", "discount")
_FIELDS = {
    "expiry": "Expiry",
    "term": "Time to expiry",
    "strike": "Strike",
    "kind": "Call or put",
    "bid": "Bid",
    "ask": "Ask",
    "price": "Price",
    "vol": "Implied vol",
    "bid_vol": "Bid vol",
    "ask_vol": "Ask vol",
    "symbol": "Option symbol",
    "date": "Quote date",
    "time": "Quote time",
    "last_trade": "Last trade date",
    "spot": "Spot",
    "underlying": "Spot or future",
    "forward": "Forward",
    "rate": "Interest rate",
    "dividend": "Dividend yield",
    "discount": "Discount factor",
    "moneyness": "Strike over spot",
    "forward_moneyness": "Strike over forward",
    "delta": "Delta",
    "ticker": "Ticker",
    "root": "Option root",
    "exercise": "Exercise style",
    "am_settled": "AM settlement flag",
}
IGNORE = "ignore"
# Each role, and its name on a page.
ROLES = {
    IGNORE: "Not used",
    **_FIELDS,
    **{
        f"{side}_{field}": f"{side.title()} {_FIELDS[field].lower()}"
        for side in ("call", "put")
        for field in (*VALUES, "symbol", "strike")
    },
}
NAMED = -1  # the rank of a role that the user gave
# A guessed column of these roles would be read in place of the one that the user named.
_RIVALS = {
    "term": ("expiry",),
    "underlying": ("spot",),
    "rate": ("discount",),
    "kind": ("kind_code",),
    **{field: STRIKES[:place] for place, field in enumerate(STRIKES)},
}

# Pairs of a role and its column: a heading, a number counted from 1, or None for no column.
Named = tuple[tuple[str, str | int | None], ...]
Columns = dict[int, Heading]


def checked_columns(columns: Any) -> Named:
    wanted = "a dict of roles and headings, such as {'bid': 'Highest Closing Bid'}"
    checks.instance("columns", columns, Mapping, wanted)
    named: list[tuple[str, str | int | None]] = []
    for key, value in columns.items():
        role = _role(key)
        for column in value if isinstance(value, list | tuple) else [value]:
            name = f"columns[{key!r}]"
            if isinstance(column, numbers.Real):
                column = checks.integer(name, column, 1, 10_000)
            elif column is not None and not (isinstance(column, str) and column.strip()):
                raise checks.refusal(name, column, "a heading, a column's number, or None")
            named.append((role, column))
    places = [column for _, column in set(named) if column is not None]
    if twice := [column for column in places if places.count(column) > 1]:
        raise checks.InputError(f"columns gives {twice[0]!r} two roles. Give it one.")
    return tuple(named)


def _role(key: Any) -> str:
    """A role may also be written as any heading that has it, such as "type" or "Call IV"."""
    if key in ROLES:
        return key
    if isinstance(key, str) and (heading := heading_of(key)) and role_of(heading) in ROLES:
        return role_of(heading)
    raise checks.InputError(
        f"columns has the key {str(key)[:40]!r}, which is not a role. Its keys are roles and its "
        f"values are the file's headings. The roles are {', '.join(_FIELDS)} and {IGNORE}; a price "
        "or a volatility may be that of one side, as in call_bid."
    )


def role_of(heading: Heading) -> str:
    field = "kind" if heading.field == "kind_code" else heading.field
    sided = f"{heading.side}_{field}"
    return sided if sided in ROLES else field


def _side_and_field(role: str) -> tuple[str | None, str]:
    side, _, field = role.partition("_")
    return (side, field) if side in ("call", "put") else (None, role)


def places_of(column: str | int | None, texts: pd.Series) -> list[int]:
    """A heading may be written in another letter case, or cut short if only one starts so."""
    if not isinstance(column, str):
        return [c for c in texts.index if c + 1 == column]
    wanted, spelled = plain(column), {c: plain(text[:200]) for c, text in texts.items()}
    starts = [c for c, text in spelled.items() if len(wanted) > 3 and text.startswith(wanted)]
    return (
        [c for c, text in texts.items() if text == column]
        or [c for c, text in spelled.items() if wanted and text == wanted]
        or (starts if len({spelled[c] for c in starts}) == 1 else [])
    )


def guessed_columns(texts: pd.Series) -> Columns:
    return {c: heading for c, text in texts.items() if text and (heading := heading_of(text))}


def named_columns(named: Named, texts: pd.Series) -> Columns:
    found: Columns = {}
    for role, column in named:
        side, field = _side_and_field(role)
        found |= {c: Heading(field, NAMED, side, texts[c]) for c in places_of(column, texts)}
    return found


def overridden(guessed: Columns, chosen: Columns, named: Named) -> Columns:
    """The user's columns, and the guessed ones whose place and role the user left open."""
    taken = {_side_and_field(role) for role, column in named if column is None}
    for role, field in ((r, h.field) for r, _ in named for h in chosen.values()):
        if (key := _side_and_field(role))[1] == field:
            taken |= {key, *((None, rival) for rival in _RIVALS.get(field, ()))}
    kept = {c: h for c, h in guessed.items() if not {(None, h.field), (h.side, h.field)} & taken}
    return {c: h for c, h in sorted((kept | chosen).items()) if h.field != IGNORE}
