"""Expiries that are written without a day: a tenor such as 3M, or a month alone."""

import re

import numpy as np

from mpsfin.files.tables.dates import DAYS_A_YEAR
from mpsfin.files.tables.vocabulary import month_of

YEARS = {"d": 1 / DAYS_A_YEAR, "w": 7 / DAYS_A_YEAR, "m": 1 / 12, "y": 1.0, "j": 1.0}
_TENOR = (
    r"(\d+(?:[.,]\d+)?)[ -]?(d(?:ays?)?|w(?:ks?|eeks?)?|m(?:os?|ths?|onths?)?|y(?:rs?|ears?)?|j)"
)
_MONTH_ONLY = re.compile(
    r"(?P<y1>20\d\d)[-/ ]?(?P<m1>\d\d)|(?P<m2>\d\d?)[-/](?P<y2>20\d\d)|"
    r"(?P<m3>[^\W\d]{3,9})[-. ']*(?P<y3>20\d\d|\d\d)"
)


def tenor_years(text: str) -> float | None:
    """The length of "3M", "1 year" or "1Y6M"."""
    text = re.sub("^o/?n$", "1d", text.lower())  # overnight
    if not re.fullmatch(rf"(?:{_TENOR} ?){{1,2}}", text):
        return None
    pieces = re.findall(_TENOR, text)
    return sum(float(count.replace(",", ".")) * YEARS[unit[0]] for count, unit in pieces)


def maturity_text(years: float) -> str:
    if years < 1:
        return f"{DAYS_A_YEAR * years:.3g} days"
    return "1 year" if years == 1 else f"{years:.3g} years"


def third_friday(text: str) -> str | None:
    if not (found := _MONTH_ONLY.fullmatch(text)):
        return None
    parts = {name[0]: part for name, part in found.groupdict().items() if part}
    month = int(parts["m"]) if parts["m"].isdecimal() else month_of(parts["m"])
    # "Jan 17" is more often a day with no year.
    if not month or month > 12 or re.fullmatch(r"\w+ \d\d", text):
        return None
    first = f"20{parts['y'][-2:]}-{month:02}-01"
    return str(np.busday_offset(first, 2, "forward", "Fri"))
