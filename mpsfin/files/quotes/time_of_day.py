"""The part of a day that whole days leave out of a maturity. It matters in the last weeks."""

import datetime
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from mpsfin.base.arrays import Floats
from mpsfin.files.quotes.underlyings import SETTLED_AT_THE_OPEN, asset_class, roots_of
from mpsfin.files.tables.dates import serial_dates

_NEW_YORK, _CHICAGO = "America/New_York", "America/Chicago"
_US_OPEN, _US_CLOSE, _COIN_EXPIRY = 9.5, 16.0, 8.0  # hours, in New York and in UTC
_CLOCK = re.compile(
    r"(?i)(?<![\d:+])(?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)? ?"
    r"(?P<half>[ap](?=\.?m))?(?:\.?m\.?)? ?(?P<zone>Z\b|UTC|GMT|[EC][SD]?T\b|[-+]\d\d:?\d\d)?"
)
_UNIX_TIME = re.compile(r"1[0-8]\d{8}(?:\d{3})*(?:\.\d+)?(?:e\+?\d+)?")


def written_out(cells: pd.Series) -> pd.Series:
    """Moments given as bare digits, with their clock. A Unix time is marked as UTC."""
    if (written := serial_dates(cells)) is None:
        return cells
    return written.mask(cells.str.fullmatch(_UNIX_TIME.pattern), written + "Z")


def _hours_east(zone: str, day: np.datetime64) -> float:
    if zone[0] in "+-":
        return int(f"{zone[0]}1") * (int(zone[1:3]) + int(zone[-2:]) / 60)
    name = zone if "/" in zone else {"E": _NEW_YORK, "C": _CHICAGO}.get(zone[0].upper(), "UTC")
    noon = datetime.datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=ZoneInfo(name))
    return (noon.utcoffset() or datetime.timedelta()).total_seconds() / 3600


def _hour(text: str, home: str, day: np.datetime64) -> float:
    """Hours into `day` in the zone `home`, where a clock without a zone is taken to be.

    It is NaN for no clock, and for midnight, which is how programs write a date with no time.
    """
    if not (found := _CLOCK.search(text[:80])):
        return np.nan
    hour = int(found["hour"]) + int(found["minute"]) / 60
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    elif hour == 0:
        return np.nan
    return hour + _hours_east(home, day) - _hours_east(found["zone"] or home, day)


def exchange_day(cells: pd.DataFrame, moment: str, day: np.datetime64) -> np.datetime64:
    """The day of a `moment` where US options trade, if it is written in another time zone."""
    if not (asset_class(cells) or "").startswith("us"):
        return day
    return day + np.timedelta64(int(np.nan_to_num(_hour(moment, _NEW_YORK, day)) // 24), "D")


def extra_days(cells: pd.DataFrame, clocks: list[str], today: np.datetime64) -> Floats:
    """For each quote, the expiry's time of day less that of the quotes, in days; 0 if unknown.

    `clocks` are texts that may hold the time of the quotes, the surest first. US options expire at
    the close, or at the open if so marked, and their quotes stand still after the close. Options on
    coins expire at 08:00 UTC.
    """
    kind = asset_class(cells) or ""
    is_us = kind.startswith("us") or "am_settled" in cells
    home = _NEW_YORK if is_us else "UTC"
    now = next((h for text in clocks if not np.isnan(h := _hour(text, home, today))), np.nan)
    expiry = np.full(len(cells), _COIN_EXPIRY if kind.startswith("coin") else np.nan)
    if is_us:
        now = np.fmin(now, _US_CLOSE)
        at_open = roots_of(cells).isin(SETTLED_AT_THE_OPEN)
        if "am_settled" in cells:
            at_open = cells["am_settled"].str.fullmatch("(?i)1|true|y|yes|am")
        expiry = np.where(at_open.to_numpy(bool), _US_OPEN, _US_CLOSE)
    if "expiry" in cells:
        places, spellings = cells["expiry"].factorize()
        texts = written_out(pd.Series(spellings, dtype=cells["expiry"].dtype))
        stated = np.array([_hour(text, home, today) for text in texts])[places]
        expiry = np.where(np.isnan(stated), expiry, stated)
    return np.nan_to_num(expiry - now) / 24
