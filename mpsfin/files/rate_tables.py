"""A small table of zero rates or dividend yields, as it is typed or pasted."""

import re
from decimal import Decimal

from mpsfin.base import checks
from mpsfin.base.checks import InputError
from mpsfin.files.quotes.layouts.tenors import tenor_years
from mpsfin.market.curves import MAX_RATE, MAX_YEARS, Curve

MAX_ROWS = 1_100  # a fit to quotes has a row for each expiry
_NUMBER = r"[-+]?\d*[.,]?\d+(?:e-?\d+)?"
_ROW = re.compile(rf"(.+?)(?:[\s;:|]+|, *)({_NUMBER}) ?(%?)[\s;,|]*")
_LONGEST_ROW = 100


def read_curve(text: str) -> Curve:
    """Each row has a maturity, in years or as a tenor, and a rate. A heading with % sets the unit.

    The rows may also stand on one line, as in "0.25:0.02 1:0.03".
    """
    text = text.strip().lower().replace("−", "-").replace('"', "")
    is_one_line = "\n" not in text and text.count(":") > 1
    rows = [row.strip() for row in (text.split() if is_one_line else text.splitlines())]
    checks.integer("the number of rows", len(rows), 0, MAX_ROWS)
    in_percent = False
    points: dict[float, float] = {}
    for number, row in enumerate(rows, 1):
        if not re.search(r"\w", row) or not (points or re.search(r"\d", row)):
            in_percent = in_percent or "%" in row
            continue
        time, rate = _point(f"Row {number} has {row[:40]!r}", row, in_percent)
        if time in points:
            raise InputError(f"Row {number} repeats {time:g} years. Give each maturity once.")
        points[time] = rate
    if not points:
        raise InputError("The table has no rates. Give rows such as 6M 3.1%, or leave it empty.")
    return Curve(sorted(points), [points[time] for time in sorted(points)])


def _point(where: str, row: str, in_percent: bool) -> tuple[float, float]:
    found = _ROW.fullmatch(row) if len(row) <= _LONGEST_ROW else None
    time = _years(found[1]) if found else None
    if not found or time is None or not 0 < time <= MAX_YEARS:
        raise InputError(
            f"{where}. Give each row a maturity above 0 and up to {MAX_YEARS} years, and one rate, "
            "such as 6M 3.1% or 0.5 0.031."
        )
    rate = _number(found[2])
    if (in_percent or found[3]) and abs(rate) <= 100 * MAX_RATE:
        return time, float(Decimal(repr(rate)) / 100)
    if abs(rate) >= MAX_RATE:
        raise InputError(f"{where}. Give a rate within ±100%, as 0.03 or with its sign as 3%.")
    return time, rate


def _years(text: str) -> float | None:
    return _number(text) if re.fullmatch(_NUMBER, text) else tenor_years(text)


def _number(text: str) -> float:
    return float(text.replace(",", "."))
