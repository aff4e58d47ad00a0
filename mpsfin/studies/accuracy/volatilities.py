"""Implied volatilities by strike and expiry, from the closed form, from paths and from a model."""

import math
from collections.abc import Iterator

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.black import implied_deviation
from mpsfin.market.closed_form import european_prices
from mpsfin.market.contracts import European
from mpsfin.market.paths import Estimate, PathLaw, PathSource, Scenarios
from mpsfin.mps.expectations import model_of, scenarios_of
from mpsfin.mps.path_model import PathModel
from mpsfin.studies.accuracy.distributions import laws_on
from mpsfin.studies.accuracy.prices import priced_part
from mpsfin.studies.setup.settings import Source
from mpsfin.studies.setup.terms import round_level
from mpsfin.studies.setup.training import Run

Grid = tuple[tuple[int, tuple[float, ...]], ...]  # rising dates from 1, each with its strikes
Volatilities = dict[tuple[int, float], Estimate]  # by date and strike; NaN where there is none

_SMILE_STRIKES, _SMILE_DEVIATIONS = 25, 2.2
_TABLE_EXPIRIES = 4
_TABLE_DEVIATIONS = (-2, -1, -0.5, 0, 0.5, 1, 1.5)  # of the last date; a skew makes calls thin
FURTHEST_DEVIATIONS = 3  # of its own expiry: beyond this, too few paths pay to give a volatility
_NO_VALUE = 1e-11  # of the forward: a smaller price is only rounding


def _deviation(source: Source, date: int) -> float:
    """The typical size of the log return up to this date."""
    market = source.market
    return min(max(source.spread, 1e-3), 1) * math.sqrt(market.time(date) / market.maturity)


def smile_grid(source: Source, date: int) -> Grid:
    moneyness = _SMILE_DEVIATIONS * _deviation(source, date) * np.linspace(-1, 1, _SMILE_STRIKES)
    return ((date, tuple((source.market.forward(date) * np.exp(moneyness)).tolist())),)


def table_grid(source: Source, own_strike: float) -> Grid:
    """Round strikes and the visitor's own, on a few dates that end with the maturity."""
    levels = {own_strike, *(round_level(source, deviations) for deviations in _TABLE_DEVIATIONS)}
    dates = {math.ceil(source.dates * (k + 1) / _TABLE_EXPIRIES) for k in range(_TABLE_EXPIRIES)}

    def within_reach(date: int) -> tuple[float, ...]:
        forward, reach = source.market.forward(date), FURTHEST_DEVIATIONS * _deviation(source, date)
        return tuple(x for x in sorted(levels) if x > 0 and abs(math.log(x / forward)) <= reach)

    return tuple(
        (date, within_reach(date) or (source.market.forward(date),)) for date in sorted(dates)
    )


def closed_form_volatilities(grid: Grid, source: Source | PathModel) -> Volatilities:
    """Empty where there is no closed form."""
    market, found = source.market, Volatilities()
    if not (source.process and source.process.has_closed_form):
        return found
    for date, strikes in grid:
        expiry, forward = market.time(date), market.forward(date)
        process = source.process.seen_at(expiry, market.maturity)
        prices = european_prices(_out_of_the_money(strikes, forward), process, expiry)
        values = [Estimate(price / market.discount(date), 0) for price in prices]
        found |= _by_strike(date, strikes, _volatilities(values, strikes, forward, expiry))
    return found


@one_blas_thread()
def implied_volatilities(grid: Grid, subject: Run | PathSource) -> Volatilities:
    """Of the options out of the money, on paths or on a model. A sample gives standard errors."""
    found = Volatilities()
    distributions = _distributions([date for date, _ in grid], priced_part(subject))
    for (date, strikes), (prices, scenarios) in zip(grid, distributions, strict=True):
        market = scenarios.market
        # The worst or the best of several assets is not traded, so its forward is its mean price.
        forward = scenarios.mean(prices).value if market.composition else market.forward(date)
        values = [
            scenarios.mean(option.payoff(prices[:, None], market.s0))
            for option in _out_of_the_money(strikes, forward)
        ]
        found |= _by_strike(
            date, strikes, _volatilities(values, strikes, forward, market.time(date))
        )
    return found


def _distributions(dates: list[int], source: PathSource) -> Iterator[tuple[Floats, Scenarios]]:
    """Each date's prices, and what takes a mean over them. All dates share one sweep or sample."""
    model = model_of(source)
    if model and model.steps and not (model.can_list or model.is_certain):
        for prices, probabilities in laws_on(dates, model):
            yield prices, PathLaw(prices[:, None], probabilities, model.market)
    else:
        scenarios = scenarios_of(source, 0)
        yield from ((scenarios.values[:, date - 1], scenarios) for date in dates)


def _out_of_the_money(strikes: tuple[float, ...], forward: float) -> list[European]:
    return [European(strike, "call" if strike >= forward else "put") for strike in strikes]


def _volatilities(
    values: list[Estimate], strikes: tuple[float, ...], forward: float, expiry: float
) -> list[Estimate]:
    """Black's volatilities of undiscounted values. The error is that of one standard error more."""
    centres, errors = np.array([(value.value, value.stderr) for value in values]).T
    centres = np.where(centres > _NO_VALUE * forward, centres, np.nan)
    central, raised = (
        implied_deviation(forward, np.array(strikes), prices) / math.sqrt(expiry)
        for prices in (centres, centres + errors)
    )
    return [Estimate(low, abs(high - low)) for low, high in zip(central.tolist(), raised.tolist())]


def _by_strike(date: int, strikes: tuple[float, ...], found: list[Estimate]) -> Volatilities:
    return {(date, strike): vol for strike, vol in zip(strikes, found, strict=True)}


def widest_gap(found: Volatilities, wanted: Volatilities) -> float:
    """NaN if no option has a volatility in both."""
    gaps = (abs(found[key].value - vol.value) for key, vol in wanted.items())
    return max(filter(math.isfinite, gaps), default=math.nan)
