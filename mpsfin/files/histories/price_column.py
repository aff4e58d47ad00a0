"""Which column holds the prices. Its heading proposes one, and its numbers must agree."""

from collections.abc import Sequence
from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.files.histories.layout import LONGEST_NAME, Layout
from mpsfin.files.tables.dates import looks_like_date, unix_seconds
from mpsfin.files.tables.numbers import DECIMAL_MARKS, parse_numbers
from mpsfin.files.tables.vocabulary import Role, folded

_END_ROWS = 1000
_MOST_CANDIDATES = 40
_WILDEST_STEP = 0.35  # a median move in the logarithm that volumes reach and prices do not
_TELLING_BARS = 10
_TITLE_WORDS = 4  # so long a heading names a series, as in "No. 2 Heating Oil"


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:12])) + f" and {len(names) - 12:,} more" * (len(names) > 12)


def named_column(layout: Layout, column: str) -> str:
    checks.instance("column", column, str, "a column's heading, or None")
    if column in layout.columns:
        return column
    wanted = {folded(column), folded(column[:LONGEST_NAME])}
    matches = [name for name in layout.columns if folded(name) in wanted] or [
        name for name, c in layout.columns.items() if c.heading == column
    ]
    if len(matches) != 1:
        raise checks.refusal("column", column, f"one of {listed(layout.numeric)}")
    return matches[0]


def price_column(layout: Layout) -> str:
    if len(candidates := _candidates(layout)) != 1:
        offered = list(dict.fromkeys(candidates + layout.numeric))
        raise InputError(
            "It is not clear which column holds the prices. Set column to one of "
            f"{listed(offered)}."
        )
    return candidates[0]


def _candidates(layout: Layout) -> list[str]:
    @cache
    def sample(name: str) -> Floats:
        return _sample(layout.columns[name].cells)

    def like_prices(names: list[str]) -> list[str]:
        too_many = len(names) > _MOST_CANDIDATES
        return names if too_many else [n for n in names if _moves_like_a_price(sample(n))]

    roles = {name: layout.columns[name].role for name in layout.numeric}
    titled = [n for n in roles if len(folded(layout.columns[n].heading).split()) >= _TITLE_WORDS]
    closes = like_prices([name for name in roles if roles[name] == Role.CLOSE])
    for name in [name for name in roles if roles[name] == Role.ADJUSTED][:_MOST_CANDIDATES]:
        is_bare = len(folded(name).split()) == 1 and "clos" not in name.lower()
        if is_bare and closes and not _tracks(sample(name), sample(closes[0])):
            roles[name] = Role.OTHER  # the factor of adjustment, or its kind
    for role in (Role.ADJUSTED, Role.CLOSE, Role.LAST, Role.PRICE):
        if found := like_prices([name for name in roles if roles[name] == role]):
            if role == Role.PRICE and set(found) <= set(titled):
                return like_prices(titled)
            return found

    unknown = [name for name in roles if roles[name] == Role.UNKNOWN]
    named = [n for n in roles if roles[n] < Role.UNKNOWN and not _is_stamp(sample(n))]
    named = [n for n in named if roles[n] < Role.PRICE or not _counts(sample(n))]
    if not named and len(unknown) <= _MOST_CANDIDATES:
        runs = (unknown[k : k + 4] for k in range(len(unknown) - 3))
        ends = [_close_of_bars(layout, run, [sample(name) for name in run]) for run in runs]
        if closes := _without_overlaps(layout, [name for name in ends if name]):
            after, close = unknown[unknown.index(closes[0]) + 1 :][:1], sample(closes[0])
            differing = [n for n in after if not np.array_equal(sample(n), close, equal_nan=True)]
            return closes + [name for name in differing if _tracks(sample(name), close)]
    if found := like_prices(unknown):
        return named + found
    if named:  # a pegged or a very wild price, with nothing else that could be one
        return [name for name in named if roles[name] == min(roles[n] for n in named)]
    if len(rest := [name for name in roles if not _counts(sample(name))] or list(roles)) > 1:
        return like_prices(titled)
    if roles[rest[0]] > Role.UNKNOWN:
        return like_prices([name for name in rest if len(folded(name).split()) > 2])
    return [] if _is_stamp(sample(rest[0])) or _is_flag(sample(rest[0])) else rest


def _sample(cells: pd.Series) -> Floats:
    """Both ends of a column, with the decimal mark that reads more of them."""
    if len(cells) > 2 * _END_ROWS:
        cells = pd.concat([cells.iloc[:_END_ROWS], cells.iloc[-_END_ROWS:]])
    readings = (parse_numbers(cells, mark) for mark in DECIMAL_MARKS)
    return min(readings, key=lambda values: np.isnan(values).sum())


def _moves_like_a_price(values: Floats) -> bool:
    known = values[values > 0]
    if len(known) < 2:
        return len(values) >= 2 * _END_ROWS and bool(np.isnan(values).all())  # priced in between
    if np.ptp(known) == 0 or _is_flag(values) or _counts(values):
        return False
    return len(known) < 20 or bool(np.median(np.abs(np.diff(np.log(known)))) < _WILDEST_STEP)


def _tracks(values: Floats, close: Floats) -> bool:
    """Whether they make the same moves on most days, as an adjusted close does."""
    if len(values) != len(close) or (both := (values > 0) & (close > 0)).sum() < 2:
        return False
    moves, usual = (np.diff(np.log(prices[both])) for prices in (values, close))
    return bool(np.median(np.abs(moves - usual)) < 0.3 * np.abs(usual).mean())


def _is_flag(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    states = set(known.tolist())
    few = states <= {-1, 0, 1} or 2 * len(states) <= len(known)
    return few and len(states) > 1 and states <= set(range(-1, 10))


def _counts(values: Floats) -> bool:
    """Row numbers, or the passing of time."""
    numbered = len(values) > 2 and (np.abs(np.diff(values)) == 1).mean() > 0.99
    return bool(numbered and np.nanmin(values) <= 1) or _is_stamp(values)


def _is_stamp(values: Floats) -> bool:
    known = values[values > 0]
    if len(known) < 2 or known.min() < 1e7:
        return False
    if all(looks_like_date(f"{value:.0f}"[:8]) for value in known[:: len(known) // 20 + 1]):
        return True
    steps = np.diff(unix_seconds(known))
    return bool(max((steps >= 0).mean(), (steps <= 0).mean()) > 0.99 and known.min() > 6e8)


def _close_of_bars(layout: Layout, names: list[str], samples: list[Floats]) -> str | None:
    """Without known headings, the high and the low enclose the other two, and each open follows
    on from the close before it. Exchanges differ in the order of the four."""
    if len({len(values) for values in samples}) > 1:
        return None
    bars = np.array(samples)
    bars = bars[:, (bars > 0).all(axis=0)]
    if bars.shape[1] < 2 or np.median(bars.max(axis=0) / bars.min(axis=0)) > 3:
        return None
    for high, low in [(1, 2), *permutations(range(4), 2)]:
        if ((bars[high] == bars.max(axis=0)) & (bars[low] == bars.min(axis=0))).mean() > 0.95:
            break
    else:
        return None
    days = np.fmin.reduce(list(layout.columns[names[0]].dates.by_order.values()))
    stamps = layout.columns[names[0]].dates.cells
    newest_first = (days[0], stamps.iloc[0]) > (days[-1], stamps.iloc[-1])
    bars = bars[:, ::-1] if newest_first else bars
    if (high, low) == (1, 2):  # the usual order, unless the numbers speak against it
        is_doubtful = bars.shape[1] >= _TELLING_BARS and _follows_on(bars[3], bars[0])
        return None if is_doubtful else names[3]
    for opening, close in permutations({0, 1, 2, 3} - {high, low}):
        if _follows_on(bars[opening], bars[close]):
            return names[close]
    return None


def _follows_on(opens: Floats, closes: Floats) -> bool:
    overnight, two_bars = (
        np.abs(later[1:] - earlier[:-1]).mean()
        for later, earlier in ((opens, closes), (closes, opens))
    )
    return bool(2 * overnight < two_bars)


def _without_overlaps(layout: Layout, closes: list[str]) -> list[str]:
    """A later run of four may overlap the bars, as when an average price follows them."""
    kept: list[str] = []
    for name in closes:
        if not kept or layout.numeric.index(name) - layout.numeric.index(kept[-1]) >= 4:
            kept.append(name)
    return kept
