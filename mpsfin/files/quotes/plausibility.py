"""Look over a finished reading as a quant would, and name the cause of anything suspect."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.files.quotes.forwards import Forwards
from mpsfin.files.quotes.layouts.tenors import maturity_text

# For each reason to drop a quote: the share at which it is suspect, and what it then suggests.
_SUSPECT_SHARES = {
    "outside the no-arbitrage bounds": (
        0.2,
        "The prices may be volatilities, calls may be marked as puts, or the spot may be wrong",
    ),
    "crossed": (0.2, "The columns of bids and asks may be swapped"),
    "with no forward": (0.3, "Those expiries have no calls and puts of equal strikes"),
    "with no expiry": (0.2, "The expiries may be in another column"),
    "with no bid": (0.6, "The quotes may have been taken while the market was closed"),
    "with no ask": (0.6, "The quotes may have been taken while the market was closed"),
    "with no price": (0.7, "The prices may be in another column"),
    "with no volatility": (0.7, "The volatilities may be in another column"),
    "last traded days ago": (0.7, "Last prices are all that the file offers"),
    "expired": (0.5, "The quote date or the order of day and month may be wrong"),
}
_NOT_WANTED = ("of other days", "of other tickers", "of earlier times", "in the money")
_MOST_CONFLICTS = 0.25
_LOWEST_RATE, _HIGHEST_RATE = -0.01, 0.25
_LOWEST_YIELD, _HIGHEST_YIELD = -0.025, 0.2
_FORWARD_KINK = 0.04  # a large yearly dividend bends the curve by about this much
_SPIKE, _SPIKE_AT_END = 2.0, 4.0  # ratios between neighbouring strikes' volatilities


def doubts_about(
    quotes: pd.DataFrame, curve: Forwards, dropped: Counter[str]
) -> list[AccuracyWarning]:
    forwards = curve.forwards[quotes["maturity"].unique()]
    messages = [
        *_about_dropped(len(quotes), dropped),
        *_about_repeats(quotes),
        *_about_rates(forwards, curve),
        *_about_forwards(forwards),
        *_about_smiles(quotes),
        *_about_term_structure(quotes),
    ]
    return list(map(AccuracyWarning, messages))


def _about_dropped(kept: int, dropped: Counter[str]) -> Iterator[str]:
    total = kept + sum(count for why, count in dropped.items() if why not in _NOT_WANTED)
    for why, (share, cause) in _SUSPECT_SHARES.items():
        # The other reasons are applied before those in the money are set aside.
        among = total if why.startswith("outside") else total + dropped["in the money"]
        if dropped[why] > max(share * among, 1):
            yield (
                f"{dropped[why]:,} of {among:,} quotes were left out ({why}). {cause}. Check the "
                "roles of the columns: columns= changes them."
            )


def _about_repeats(quotes: pd.DataFrame) -> Iterator[str]:
    if (count := (quotes["conflicts"] > 0).sum()) > max(_MOST_CONFLICTS * len(quotes), 1):
        yield (
            f"{count:,} of {len(quotes):,} options are repeated with other prices, and one of each "
            "was kept. The file may hold several days, underlyings or kinds. Name the column that "
            "tells them apart, as in columns={'date': 'Day'}."
        )


def _about_rates(forwards: pd.Series, curve: Forwards) -> Iterator[str]:
    """Judged at the last expiry, where noise matters least."""
    years, rate = forwards.index[-1], curve.rates[forwards.index[-1]]
    if np.isnan(rate) or years < 0.2:
        return
    span = years - forwards.index[0]
    if span > 0.2:
        paid = rate - np.log(forwards.iloc[-1] / forwards.iloc[0]) / span
    else:
        paid = rate - np.log(forwards.iloc[-1] / curve.spot) / years
    # A rate a little below zero is possible, but not together with a negative yield.
    lowest = -0.001 if paid < -0.01 else _LOWEST_RATE
    if curve.rate_is_implied and not lowest < rate < _HIGHEST_RATE:
        yield (
            f"Put-call parity implies an interest rate of {rate:.1%}, which is not plausible. The "
            "options may be American, or the prices stale. Set the rate and the style, as in "
            "rate=0.04, exercise='american'."
        )
    elif curve.source == "put-call parity" and (paid < _LOWEST_YIELD or paid > _HIGHEST_YIELD):
        yield (
            f"At an interest rate of {rate:.1%}, the forwards imply a dividend yield of "
            f"{paid:.1%}, which is not plausible for a stock. Check the rate and the spot."
        )


def _about_forwards(forwards: pd.Series) -> Iterator[str]:
    """Each forward against the line between its neighbours."""
    if len(forwards) < 3:
        return
    years, logs = forwards.index.to_numpy(), np.log(forwards.to_numpy())
    share = (years[1:-1] - years[:-2]) / (years[2:] - years[:-2])
    kinks = logs[1:-1] - ((1 - share) * logs[:-2] + share * logs[2:])
    excess = np.abs(kinks) - _FORWARD_KINK * np.maximum(years[2:] - years[:-2], 1)
    if excess[worst := excess.argmax()] > 0:
        before, at, after = forwards.iloc[worst : worst + 3]
        yield (
            f"The forwards are not smooth: {at:.6g} at {maturity_text(years[worst + 1])} lies "
            f"between {before:.6g} and {after:.6g}. One of these expiries may have stale quotes or "
            "a mistyped forward. Correct it, or leave it out."
        )


def _about_smiles(quotes: pd.DataFrame) -> Iterator[str]:
    logs = np.log(quotes["vol"]).groupby(quotes["maturity"])
    left, right = logs.diff(), logs.diff(-1)
    inside = np.where(left * right > 0, np.minimum(left.abs(), right.abs()), 0) > np.log(_SPIKE)
    at_end = (left.isna() | right.isna()) & (left.fillna(right).abs() > np.log(_SPIKE_AT_END))
    # The neighbour of a spike is no spike.
    spikes = quotes[inside] if inside.any() else quotes[at_end]
    for quote in spikes.head(1).itertuples():
        others = f" So do {len(spikes) - 1:,} others." if len(spikes) > 1 else ""
        yield (
            f"The volatility of {quote.vol:.1%} at the strike {quote.strike:g} and "
            f"{maturity_text(quote.maturity)} differs greatly from those beside it.{others} Look "
            "for a mistyped or stale quote."
        )


def _about_term_structure(quotes: pd.DataFrame) -> Iterator[str]:
    """At the money, the total variance σ²T cannot fall, and σ seldom doubles or halves."""
    distance = np.abs(np.log(quotes["strike"] / quotes["forward"]))
    is_near = (distance < 0.5 * quotes["vol"] * np.sqrt(quotes["maturity"])) & (
        quotes["maturity"] > 0.015
    )
    vols = quotes[is_near].groupby("maturity")["vol"].median()
    years, ratios = vols.index.to_numpy(), (vols / vols.shift()).to_numpy()[1:]
    suspects = (ratios**2 * years[1:] / years[:-1] < 0.7) | (ratios > 2.5)
    for k in np.flatnonzero(suspects)[:1]:
        yield (
            f"The volatility at the money jumps from {vols.iloc[k]:.1%} at "
            f"{maturity_text(years[k])} to {vols.iloc[k + 1]:.1%} at {maturity_text(years[k + 1])}."
            " One of these expiries may have a wrong date or unit, or stale quotes."
        )
