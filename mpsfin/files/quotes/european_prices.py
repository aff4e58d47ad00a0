"""European prices and their forwards. American prices first lose their early-exercise premium."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.files.quotes import forwards, parity
from mpsfin.files.quotes.early_exercise import black_vols, forward_paths, premiums
from mpsfin.files.quotes.exercise_style import find_style
from mpsfin.files.quotes.forwards import Forwards
from mpsfin.files.quotes.options import ReadOptions

_ROUNDS = 7  # each leaves about a third of the error
_LARGE_DIVIDEND = 0.003  # a fall in the forward from one expiry to the next
_NEAR_THE_MONEY = 40  # the quotes of an expiry that decide its forward


def with_forwards(
    quotes: pd.DataFrame,
    spot: float,
    options: ReadOptions,
    exercise: str | None,
    asset_class: str | None,
) -> tuple[pd.DataFrame, Forwards, str]:
    """European quotes with their forwards and rates, and the style that the file's were of."""
    rates = forwards.stated_rates(quotes, options.rate)
    dividend = options.dividend or np.nan_to_num(quotes["dividend"].median())
    if asset_class in ("us index", "coin", "coin in dollars"):
        exercise = exercise or "european"
    parity.check_slopes(quotes)
    style = find_style(quotes, rates, spot, dividend, exercise, asset_class == "us stock")
    if style.is_american and style.rate is not None:
        rates = rates.fillna(style.rate)
    find = partial(forwards.find_forwards, spot=spot, rates=rates, options=options)
    if style.is_american:
        quotes, curve = _as_european(quotes, find, spot, dividend)
    else:
        curve = find(quotes)
    doubts = style.doubts or (_dividend_doubts(curve) if style.rate is not None else ())
    curve = replace(curve, doubts=[*doubts, *curve.doubts])
    by_expiry = {"forward": curve.forwards, "rate": curve.rates}
    quotes = quotes.assign(**{name: quotes["maturity"].map(c) for name, c in by_expiry.items()})
    quotes["strike"] = quotes["strike"].fillna(quotes["forward"] * quotes["forward_moneyness"])
    return quotes, curve, "american" if style.is_american else "european"


def _dividend_doubts(curve: Forwards) -> tuple[AccuracyWarning, ...]:
    """The premium of a call depends on a large dividend's exact date, which quotes do not give."""
    forwards = curve.forwards.dropna()
    gaps, falls = np.diff(forwards.index), -np.diff(np.log(forwards))
    if not ((falls > _LARGE_DIVIDEND) & (gaps < 0.2)).any():
        return ()
    message = (
        f"These American quotes imply an interest rate of {curve.rates.iloc[-1]:.1%}, but a large "
        "dividend makes that unreliable. Set the rate, as in rate=0.04."
    )
    return (AccuracyWarning(message),)


def _as_european(
    quotes: pd.DataFrame,
    find_forwards: Callable[..., Forwards],
    spot: float,
    dividend: float,
) -> tuple[pd.DataFrame, Forwards]:
    """The quotes less their early-exercise premiums, and the forwards that they then imply.

    A premium depends on the forward and the volatility, which depend on the prices without it, so
    the three are found together by iteration. Until its end, the strikes may disagree.
    """
    quotes, curve = quotes.reset_index(drop=True), find_forwards(quotes, rough=True)
    distance = np.abs(quotes["strike"] - quotes["maturity"].map(curve.forwards))
    near = quotes[~(distance.groupby(quotes["maturity"]).rank("min") > _NEAR_THE_MONEY)]
    premium = np.zeros(len(near))
    for left in reversed(range(_ROUNDS)):
        premium = _premiums(near, premium, curve, spot, dividend)
        mids = (near["mid"] - premium).where(_tell_the_forward(near, premium))
        curve = find_forwards(near.assign(mid=mids), rough=left > 0)
    premium = pd.Series(premium, near.index).reindex(quotes.index, fill_value=0).to_numpy()
    for _ in range(3):
        premium = _premiums(quotes, premium, curve, spot, dividend)
    return quotes.assign(**{name: quotes[name] - premium for name in ("mid", "bid", "ask")}), curve


def _tell_the_forward(quotes: pd.DataFrame, premium: Floats) -> pd.Series:
    """An option that is about to be exercised is worth its intrinsic value, whatever the forward.

    So a strike counts only if its premiums are small beside the price of its cheaper option, or if
    it is the best pair of its expiry.
    """
    strikes = quotes.assign(premium=premium).groupby(["maturity", "strike"])
    shares = strikes["premium"].transform("max") / strikes["mid"].transform("min")
    shares = shares.where(strikes["sign"].transform("nunique") > 1)
    return (shares < 0.5) | (shares == shares.groupby(quotes["maturity"]).transform("min"))


def _premiums(
    quotes: pd.DataFrame, guess: Floats, curve: Forwards, spot: float, dividend: float
) -> Floats:
    known = curve.forwards.dropna()
    rates = curve.rates[known.index].fillna(0)
    expiries = known.index.to_numpy()
    paths = forward_paths(expiries, known.to_numpy(), rates.to_numpy(), spot, dividend)
    if curve.are_futures:  # each option is on its own future, which does not drift
        paths = np.zeros_like(paths)
    years, strike = quotes["maturity"].to_numpy(), quotes["strike"].to_numpy()
    forward, rate = (series.reindex(years).to_numpy() for series in (known, rates))
    sign = quotes["sign"].fillna(pd.Series(np.sign(strike - forward), quotes.index)).to_numpy()
    vols = black_vols(quotes["mid"].to_numpy() - guess, sign, strike, years, forward, rate)
    # In the money, a price says little of the volatility, so that of the other kind is taken.
    outside = pd.Series(np.where(sign * (forward - strike) <= 0, vols, np.nan))
    twins = outside.groupby([years, strike]).transform("median").to_numpy()
    vols = np.where(twins > 0, twins, vols)
    return premiums(sign, strike, years, forward, rate, vols, paths, known.index.get_indexer(years))
