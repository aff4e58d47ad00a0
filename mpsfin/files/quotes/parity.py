"""Interest rates and forwards from put-call parity: call − put = discount × (forward − strike)."""

import numpy as np
import pandas as pd
from scipy.stats import theilslopes

from mpsfin.base.checks import InputError

_SLOPE_BAND, _SLOPE_PAIRS = 0.25, 60  # in log strike, on either side of the forward
_FORWARD_PAIRS, _SCATTER = 7, 0.003
_RATE_ERRORS = (0.002, 0.01)  # an implied rate is trusted to the first, or failing that the second


def parity_pairs(quotes: pd.DataFrame) -> dict[float, pd.Series]:
    """For each maturity, call − put by strike."""
    priced = quotes[quotes["mid"] > 0]
    calls, puts = (
        priced[priced["sign"] == sign].groupby(["maturity", "strike"])["mid"].median()
        for sign in (1, -1)
    )
    gaps = (calls - puts).dropna()
    return {maturity: gap.droplevel(0) for maturity, gap in gaps.groupby(level=0)}


def fall_per_strike(gap: pd.Series) -> float:
    """The median slope of put − call in the strike, which parity makes the discount factor."""
    return -np.median(np.diff(gap) / np.diff(gap.index))


def check_slopes(quotes: pd.DataFrame) -> None:
    """At some expiry, call − put must fall with the strike about as a discount factor would."""
    pairs = {years: gap for years, gap in parity_pairs(quotes).items() if len(gap) >= 3}
    slopes = list(map(fall_per_strike, pairs.values()))
    if slopes and not _are_discount_factors(np.array(slopes), np.array(list(pairs))).any():
        raise InputError(
            f"Call minus put falls by {np.median(slopes):.3g} for each unit of strike, where "
            "put-call parity requires about 1. Check that calls and puts are not swapped, and that "
            "prices and strikes are in the same unit."
        )


def _are_discount_factors(slopes: np.ndarray, years: np.ndarray) -> np.ndarray:
    return (slopes >= 0.85 * np.exp(-0.5 * years)) & (slopes <= 1.15 + years / 20)


def implied_rates(pairs: dict[float, pd.Series]) -> pd.Series:
    """Zero rates by maturity, where the slope in the strike is sharp enough to give one.

    The slope is the median over all pairs of strikes, so that stale quotes do not move it.
    """
    found = {}
    for maturity, gap in pairs.items():
        near = gap[np.abs(np.log(gap.index / gap.abs().idxmin())) < _SLOPE_BAND]
        near = near.iloc[:: len(near) // _SLOPE_PAIRS + 1]
        if len(near) >= 3:
            line = theilslopes(-near.to_numpy(), near.index.to_numpy())
            found[maturity] = line.slope, (line.high_slope - line.low_slope) / 2
    slopes = pd.DataFrame(found, ["discount", "error"], dtype=float).T
    slopes = slopes[
        _are_discount_factors(slopes["discount"].to_numpy(), slopes.index.to_numpy(float))
    ]
    for most in _RATE_ERRORS:
        # Prices on a tick can lie exactly on a line, which proves little at a short maturity.
        if len(sharp := slopes[slopes["error"].clip(lower=3e-4) < most * slopes.index]):
            break
    return -np.log(sharp["discount"]) / sharp.index


def implied_forwards(pairs: dict[float, pd.Series], rates: pd.Series, keep_all: bool) -> pd.Series:
    """By maturity. An expiry whose strikes disagree is left out, unless most are like that or
    `keep_all` is set."""
    rough, agreed = {}, {}
    for maturity, gap in pairs.items():
        forwards = (gap.index + gap * np.exp(rates[maturity] * maturity)).to_numpy()
        # Near the money, early exercise and spreads matter least.
        forwards = forwards[np.abs(gap.index - np.median(forwards)).argsort()[:_SLOPE_PAIRS]]
        rough[maturity] = middle = np.median(forwards[:_FORWARD_PAIRS])
        if np.quantile(np.abs(forwards[:_FORWARD_PAIRS] - middle), 0.6) < _SCATTER * middle:
            agreed[maturity] = middle
            continue
        # Stale quotes each imply another forward, and the live ones all imply the same.
        alike = np.abs(forwards - forwards[:, None]) < _SCATTER / 3 * middle
        if len(cluster := forwards[alike[alike.sum(axis=1).argmax()]]) >= 3:
            agreed[maturity] = np.median(cluster)
    keep_all = keep_all or len(agreed) <= len(rough) / 2
    found = pd.Series(rough | agreed if keep_all else agreed, dtype=float)
    return found[found > 0]
