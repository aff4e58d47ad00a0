"""Leave out the quotes that say nothing, and make one volatility for each strike."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mpsfin.base.checks import InputError
from mpsfin.files.quotes.early_exercise import black_vols
from mpsfin.files.quotes.units import LEAST_VOL, VOLS
from mpsfin.market.calibration.selection import MAX_VOL

_SHALLOW = 0.5  # standard deviations in the money
_STEADY = 0.8  # the share of steps in the strike that must go one way


def without(
    quotes: pd.DataFrame, reasons: dict[str, pd.Series], dropped: Counter[str]
) -> pd.DataFrame:
    """Drop the rows that each reason marks, and count each under the first that applies."""
    kept = np.ones(len(quotes), bool)
    for reason, marked in reasons.items():
        dropped[reason] += int((kept & np.asarray(marked)).sum())
        kept &= ~np.asarray(marked)
    if not kept.any():
        counts = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items() if count)
        raise InputError(
            f"None of the quotes can be used ({counts}). Check the quote date, the spot and the "
            "units, or download the quotes while the market is open."
        )
    return quotes[kept]


def without_fillers(quotes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """With no bid and ask to work from, Yahoo's search for a volatility stops at 0.00001 or at a
    power of two, such as 0.0625."""
    vols = quotes["vol"].dropna()
    powers = 2 ** np.round(np.log2(vols.clip(lower=1e-9)))
    is_filler = (vols <= LEAST_VOL) | ((vols - powers).abs() < 2e-5)
    has_prices = (quotes["price"] > 0).mean() > 0.3 or (quotes["ask"] == 0).all()
    if not (has_prices and is_filler.mean() > 0.5 and (vols < 0.1).any()):
        return quotes
    notes.append("The file's volatilities are placeholders, so they were not used.")
    return quotes.assign(vol=np.nan)


def with_mids(quotes: pd.DataFrame, source: str | None, dropped: Counter[str]) -> pd.DataFrame:
    """Add `mid`, the premium, and drop one-sided and crossed quotes.

    A last price may be days old, so it counts only in a file that has no bids and asks, or
    if the user named it as the `source`.
    """
    if source == "price":
        quotes = quotes.assign(**dict.fromkeys(("bid", "ask", *VOLS), np.nan))
    bid, ask = quotes["bid"], quotes["ask"]
    if ((bid > 0) & (ask > 0)).mean() > 0.1 or (
        (ask > 0).any() and quotes[["price", *VOLS]].isna().all(axis=None)
    ):
        reasons = {"with no bid": ~(bid > 0), "with no ask": ~(ask > 0), "crossed": bid > ask}
        return without(quotes.assign(mid=(bid + ask) / 2), reasons, dropped)
    mid = quotes["price"].where(quotes["price"] > 0)
    return quotes.assign(mid=mid, bid=np.nan, ask=np.nan)


def with_kinds(quotes: pd.DataFrame, kind: str | None, notes: list[str]) -> pd.DataFrame:
    """Tell calls from puts where the file does not: a call is cheaper the higher its strike."""
    if quotes["sign"].notna().any() or quotes["mid"].isna().all() or kind == "otm":
        return quotes
    if kind is None and "kind_code" in quotes and quotes["kind_code"].nunique() == 2:
        # Files disagree on which of 0 and 1 is the call.
        signs = {code: _sign_by_slope(part) for code, part in quotes.groupby("kind_code")}
        if set(signs.values()) == {1, -1}:
            notes.append("The codes for call and put were told apart by the slope in the strike.")
            return quotes.assign(sign=quotes["kind_code"].map(signs))
    if kind is None:
        if not (sign := _sign_by_slope(quotes)):
            if (quotes["vol"] > LEAST_VOL).any():
                return quotes.assign(mid=np.nan, bid=np.nan, ask=np.nan)
            raise InputError(
                "The file does not say which prices are of calls and which of puts. Add a column "
                "headed type, or set the kind: kind='call', 'put', or 'otm' for out of the money."
            )
        kind = "call" if sign > 0 else "put"
        notes.append(f"The prices were read as those of {kind}s, from their slope in the strike.")
    return quotes.assign(sign=1.0 if kind == "call" else -1.0)


def _sign_by_slope(quotes: pd.DataFrame) -> float:
    """1 if the prices steadily fall with the strike, −1 if they steadily rise, and otherwise 0."""
    strikes = quotes["strike"].fillna(quotes["moneyness"]).fillna(quotes["forward_moneyness"])
    steps = quotes.iloc[strikes.argsort()].groupby("maturity")["mid"].diff()
    falling, rising = (steps < 0).sum(), (steps > 0).sum()
    if max(falling, rising) <= _STEADY * (falling + rising):
        return 0.0
    return 1.0 if falling > rising else -1.0


def uses_prices(quotes: pd.DataFrame, source: str | None) -> bool:
    """A vendor's volatilities rest on its own forwards, so bids and asks are preferred to them."""
    has_vols = (quotes["vol"] > LEAST_VOL) | (quotes[VOLS[1:]] > LEAST_VOL).all(axis=1)
    return not has_vols.any() or (source != "vol" and quotes["bid"].notna().any())


def with_vols(
    quotes: pd.DataFrame, from_prices: bool, dropped: Counter[str]
) -> tuple[pd.DataFrame, str]:
    """One volatility for each expiry and strike, and what they came from."""
    quoted = quotes["vol"].where(quotes["vol"] > LEAST_VOL)
    bid, ask = (quotes[name].where(quotes[name] > LEAST_VOL) for name in VOLS[1:])
    quoted = quoted.fillna((bid + ask) / 2)
    if from_prices:
        source = "mid prices" if quotes["bid"].notna().any() else "prices"
        prices = zip(VOLS, ("mid", "bid", "ask"))
        quotes = quotes.assign(**{vol: _implied(quotes, quotes[price]) for vol, price in prices})
        quotes["bid_vol"] = quotes["bid_vol"].mask(
            quotes["bid"].notna() & quotes["bid_vol"].isna(), 0
        )
        blank = {"with no price": quotes["mid"].isna()}
    else:
        source = "the file"
        quotes = quotes.assign(vol=quoted, bid_vol=bid, ask_vol=ask)
        quotes["strike"] = quotes["strike"].fillna(_strike_at_delta(quotes))
        blank = {"with no volatility": quoted.isna(), "crossed": bid > ask}

    # In the money, a price is mostly intrinsic value, and early exercise adds most to it.
    depth = quotes["sign"] * np.log(quotes["forward"] / quotes["strike"])
    is_shallow = depth < _SHALLOW * quotes["vol"] * np.sqrt(quotes["maturity"])
    has_twin, has_both_kinds = (
        quotes.groupby(keys)["sign"].transform("nunique") > 1
        for keys in (["maturity", "strike"], "maturity")
    )
    reasons = {
        **blank,
        "in the money": (depth > 0) & (has_twin | (has_both_kinds & ~is_shallow)),
        "outside the no-arbitrage bounds": ~quotes["vol"].between(LEAST_VOL, MAX_VOL)
        | (quotes["bid_vol"] == 0)
        | ~(quotes["strike"] > 0),
    }
    quotes = without(quotes, reasons, dropped)
    quotes = quotes.assign(spread=(quotes["ask_vol"] - quotes["bid_vol"]).round(9))
    quotes = quotes.sort_values(["maturity", "strike", "spread", "vol"])
    repeated = quotes.duplicated(["maturity", "strike"])
    # SPX and SPXW, or a call and a put, may differ. One option should not differ from itself.
    option = ["maturity", "strike", "root", "sign"]
    differs = quotes.duplicated(option) & ~quotes.duplicated([*option, "vol"])
    conflicts = differs.groupby([quotes["maturity"], quotes["strike"]]).transform("sum")
    return without(quotes.assign(conflicts=conflicts), {"repeated": repeated}, dropped), source


def _implied(quotes: pd.DataFrame, prices: pd.Series) -> np.ndarray:
    terms = quotes[["sign", "strike", "maturity", "forward", "rate"]].fillna({"sign": 0, "rate": 0})
    return black_vols(prices.to_numpy(), *terms.to_numpy().T)


def _strike_at_delta(quotes: pd.DataFrame) -> pd.Series:
    """By the forward delta without a premium adjustment, which is N(d₁) for a call."""
    delta = quotes["delta"].mask(quotes["sign"] == -1, -quotes["delta"].abs())
    deviation = quotes["vol"] * np.sqrt(quotes["maturity"])
    d1 = ndtri(delta.where(delta.abs().between(0, 1, "neither")) % 1)
    return quotes["forward"] * np.exp(deviation * (deviation / 2 - d1))
