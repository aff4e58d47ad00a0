"""The trade's dates, with the forward and the discount factor that each gets from the curves."""

from datetime import date

from mpsfin.market.curves import Curve, zero_rate
from mpsfin.market.market import Market
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.tables import Cell, Percent, Quantity


def listed_days() -> list[date]:
    """The term sheet's dates that are still to come. An upload brings its own dates instead."""
    return [] if session.upload() else session.values().coming_dates


def is_needed(market: Market) -> bool:
    """Whether the line that states the trade leaves some of its dates or rates unsaid."""
    has_curves = isinstance(market.rate, Curve) or isinstance(market.dividend, Curve)
    return has_curves or not market.is_even or bool(listed_days())


def rows(market: Market) -> list[dict[str, Cell]]:
    days: list[Cell] = [str(day) for day in listed_days()]
    days = days or list(range(1, market.dates + 1))
    return [
        {
            "Date": day,
            "Years": Quantity(f"{time:.4f}", time),
            "Zero rate": Percent(zero_rate(market.rate, time), signed=False),
            "Dividend yield": Percent(zero_rate(market.dividend, time), signed=False),
            "Discount factor": float(discount),
            "Forward": Quantity(text.number(forward, 6), float(forward)),
        }
        for day, time, discount, forward in zip(
            days, market.times, market.discounts, market.forwards, strict=True
        )
    ]
