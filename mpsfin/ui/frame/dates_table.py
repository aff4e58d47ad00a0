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
    rates = market.rate, *(market.asset(index).dividend for index in range(market.assets))
    has_curves = any(isinstance(rate, Curve) for rate in rates)
    return has_curves or market.assets > 1 or not market.is_even or bool(listed_days())


def rows(market: Market) -> list[dict[str, Cell]]:
    """A basket has a dividend yield and a forward for each asset."""
    days: list[Cell] = [str(day) for day in listed_days()]
    days = days or list(range(1, market.dates + 1))
    assets = {"": market}
    if market.assets > 1:
        assets = {f" of asset {index + 1}": market.asset(index) for index in range(market.assets)}
    return [
        {
            "Date": day,
            "Years": Quantity(f"{time:.4f}", time),
            "Zero rate": Percent(zero_rate(market.rate, time), signed=False),
            **{
                f"Dividend yield{which}": Percent(zero_rate(asset.dividend, time), signed=False)
                for which, asset in assets.items()
            },
            "Discount factor": float(market.discounts[row]),
            **{f"Forward{which}": _forward(asset, row) for which, asset in assets.items()},
        }
        for row, (day, time) in enumerate(zip(days, market.times, strict=True))
    ]


def _forward(market: Market, row: int) -> Quantity:
    forward = float(market.forwards[row])
    return Quantity(text.number(forward, 6), forward)
