"""A schedule of dates, in a contract's terms: maturity and monitoring."""

from collections.abc import Sequence
from datetime import date

from mpsfin.base import checks

MOST_DATES = 520  # for training and building
MOST_LATTICE_DATES = 1_500
DATES_A_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4}
BY_COUNT = "dates"  # the monitoring of a schedule that is given by its number of dates
_CLOSE_ENOUGH = 0.02  # the paper's day is 1/250 of a year


def dates_for(maturity: float, monitoring: str) -> int:
    """The nearest whole number of periods. The maturity is kept, and the period gives way."""
    return max(round(maturity * DATES_A_YEAR[monitoring]), 1)


def monitoring_of(dt: float) -> str:
    usual = (name for name, count in DATES_A_YEAR.items() if abs(dt * count - 1) < _CLOSE_ENOUGH)
    return next(usual, BY_COUNT)


def describe_schedule(dates: int, dt: float, is_even: bool = True) -> str:
    """Such as "252 daily dates over 1 year". `dt` is the mean step."""
    maturity, monitoring = dates * dt, monitoring_of(dt)
    years = f"{maturity:.4g}"
    span = "1 year" if years == "1" else f"{years} years"
    if dates == 1:
        return f"one date, after {span}"
    if not is_even:
        return f"{dates:,} dates over {span}"
    spacing = "equally spaced" if monitoring == BY_COUNT else monitoring
    return f"{dates:,} {spacing} dates over {span}"


def describe_listed(days: Sequence[date], today: date) -> str:
    """Such as "4 dates from 22 Mar 2027 to 22 Dec 2027, valued on 24 Dec 2026"."""
    coming = [day for day in days if day > today]
    first, last, valued = (f"{day.day} {day:%b %Y}" for day in (coming[0], coming[-1], today))
    span = f"{len(coming):,} dates from {first} to {last}" if coming[1:] else f"one date, {last}"
    past = len(days) - len(coming)
    left_out = "one past date is" if past == 1 else f"{past:,} past dates are"
    return f"{span}, valued on {valued}" + f" ({left_out} left out)" * bool(past)


def check_dates(dates: int, dt: float, is_even: bool = True, on_lattice: bool = False) -> None:
    if dates > (MOST_LATTICE_DATES if on_lattice else MOST_DATES):
        raise checks.InputError(
            f"This schedule has {describe_schedule(dates, dt, is_even)}; the dashboard trains or "
            f"builds up to {MOST_DATES} dates, and takes {MOST_LATTICE_DATES:,} on the lattice of "
            "a Heston or Black-Scholes process. Shorten the maturity, or monitor less often."
        )
