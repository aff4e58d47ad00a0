"""Whether the options are American, and the interest rate that they then imply.

European calls and puts obey parity, C − P = D (F − K), a straight line in the strike. Early
exercise steepens and bends that line, so that its slope gives a rate near zero or below. The
quotes are American if the line is straighter once the premiums are taken out, at some rate.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import theilslopes

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.files.quotes.early_exercise import black_vols, forward_paths, premiums

_EXPIRIES, _STRIKES, _BAND = 4, 13, 0.3  # the pairs that are tried; the band is in log strike
_ROUNDS = 6  # each leaves about a third of the error in the premiums
_CLEARLY, _BEYOND_DOUBT = 0.8, 0.3  # ratios of two misfits
_EXACT = 2e-7  # a misfit that is only rounding
_HIGHEST_RATE, _LOOSE_RATE = 0.16, 0.0075


@dataclass(frozen=True)
class Style:
    """`rate` is the one that American quotes imply, if none was given."""

    is_american: bool
    rate: float | None = None
    doubts: tuple[AccuracyWarning, ...] = ()


def find_style(
    quotes: pd.DataFrame,
    rates: pd.Series,
    spot: float,
    dividend: float,
    stated: str | None,
    is_us_stock: bool,
) -> Style:
    """`rates` are by maturity, and NaN if none is given. A US stock's options are American unless
    they fit European parity far better."""
    if stated == "european" or quotes["mid"].isna().all():
        return Style(False)
    pairs, is_given = _Pairs.of(quotes), rates.notna().any()
    if pairs is None or (stated and is_given):
        return Style(bool(stated) or is_us_stock)
    free, slope_rate = pairs.european_misfit()
    given = rates.reindex(pairs.years).to_numpy()
    european = pairs.misfit(pairs.calls, pairs.puts, given) if is_given else free
    if european < _EXACT and not stated:
        return Style(False)
    rate: float | None = None
    doubts: tuple[AccuracyWarning, ...] = ()
    if is_given:
        american = pairs.american_misfits(given[None], spot, dividend)[0]
    else:
        rate, american, doubts = _best_rate(pairs, spot, dividend)
    fits_as_well = _CLEARLY * american <= free
    # A rate well below zero is rare, but it is what parity makes of American quotes.
    is_likely = is_us_stock or (slope_rate < -0.001 and (rate or 0) > 0.01)
    if stated or (fits_as_well and (is_likely or american < _CLEARLY * european)):
        return Style(True, rate, doubts)
    if is_us_stock and _BEYOND_DOUBT * american <= european:
        return Style(True, rate, doubts)
    if rate is None or american > free or abs(rate - slope_rate) < _LOOSE_RATE:
        return Style(False)
    message = (
        f"The quotes were read as European, but they fit as well as American ones at a rate of "
        f"{rate:.1%}. Set the style of exercise: exercise='american' or 'european'."
    )
    return Style(False, doubts=(AccuracyWarning(message),))


def _best_rate(
    pairs: "_Pairs", spot: float, dividend: float
) -> tuple[float, float, tuple[AccuracyWarning, ...]]:
    """The flat rate with the least misfit, by ever finer grids, and that misfit."""
    tried: dict[float, float] = {}
    best, step = _HIGHEST_RATE / 2, _HIGHEST_RATE / 8
    for _ in range(4):
        rates = np.round(best + step * np.arange(-4, 5), 8)
        rates = np.array([rate for rate in rates if rate >= 0 and rate not in tried])
        by_expiry = np.repeat(rates[:, None], len(pairs.years), axis=1)
        tried |= dict(zip(rates.tolist(), pairs.american_misfits(by_expiry, spot, dividend)))
        best, step = min(tried, key=tried.__getitem__), step / 4
    near = [r for r in tried if tried[r] <= tried[best] * (1 + 1 / np.sqrt(len(pairs.strikes)))]
    if np.ptp(near) < 2 * _LOOSE_RATE:
        return best, tried[best], ()
    message = (
        f"These American quotes fix the interest rate only loosely: {best:.1%} was taken, but "
        f"{min(near):.1%} to {max(near):.1%} fit about as well. Set the rate, as in rate=0.04."
    )
    return best, tried[best], (AccuracyWarning(message),)


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Calls and puts of equal strikes. `expiry` is each pair's place in `years`."""

    years: Floats
    expiry: np.ndarray
    strikes: Floats
    calls: Floats
    puts: Floats

    @classmethod
    def of(cls, quotes: pd.DataFrame) -> "_Pairs | None":
        """Some pairs of the nearest expiry, which fixes the spot, and of a few longer ones."""
        mids = quotes[quotes["mid"] > 0].groupby(["maturity", "strike", "sign"])["mid"].median()
        table = mids.unstack().reindex(columns=[1, -1]).dropna().reset_index()
        found = []
        for _, rows in table.groupby("maturity"):
            forward = (rows["strike"] + rows[1] - rows[-1]).median()
            rows = rows[(rows["strike"] / forward).between(np.exp(-_BAND), np.exp(_BAND))]
            if len(rows) >= 3:
                found.append(rows.iloc[_spread(len(rows), _STRIKES)].to_numpy(float))
        if not found:
            return None
        later = [rows for rows in found[1:] if 0.2 < rows[0, 0] < 2.1] or found[1:][-_EXPIRIES:]
        found = [found[0], *(later[k] for k in _spread(len(later), _EXPIRIES - 1))]
        maturities, *columns = np.concatenate(found).T
        return cls(*np.unique(maturities, return_inverse=True), *columns)

    @property
    def groups(self) -> list[np.ndarray]:
        return [self.expiry == k for k in range(len(self.years))]

    def forwards(self, calls: Floats, puts: Floats, rates: Floats) -> Floats:
        """By expiry, from the pairs nearest to the money."""
        implied = self.strikes + (calls - puts) * np.exp(rates * self.years)[self.expiry]
        distance = np.abs(self.calls - self.puts)
        return np.array([np.median(implied[g][distance[g].argsort()[:5]]) for g in self.groups])

    def misfit(self, calls: Floats, puts: Floats, rates: Floats) -> float:
        """The mean relative scatter of the pairs' implied forwards, without the worst fifth."""
        implied = self.strikes + (calls - puts) * np.exp(rates * self.years)[self.expiry]
        middles = np.array([np.median(implied[g]) for g in self.groups])[self.expiry]
        gaps = np.sort(np.abs(implied / middles - 1))
        return float(gaps[: round(0.8 * len(gaps))].mean())

    def european_misfit(self) -> tuple[float, float]:
        """With each expiry's own best rate; and that rate at the last expiry."""
        gaps = self.puts - self.calls
        discounts = np.array([theilslopes(gaps[g], self.strikes[g]).slope for g in self.groups])
        rates = -np.log(np.clip(discounts, 0.01, 2)) / self.years
        return self.misfit(self.calls, self.puts, rates), rates[-1]

    def american_misfits(self, rates: Floats, spot: float, dividend: float) -> list[float]:
        """The misfit without the premiums, for each row of `rates` (trial, expiry)."""
        years, signs = self.years[self.expiry], np.array([1.0, -1.0])[:, None, None]
        quoted = np.array([self.calls, self.puts])[:, None]  # (kind, trial, pair)
        prices, rate = np.repeat(quoted, len(rates), axis=1), rates[:, self.expiry]
        rows = np.arange(rates.size).reshape(rates.shape)[:, self.expiry]
        for _ in range(_ROUNDS):
            forwards = np.abs([self.forwards(*trial) for trial in zip(*prices, rates)])
            paths = [forward_paths(self.years, *t, spot, dividend) for t in zip(forwards, rates)]
            terms = self.strikes, years, forwards[:, self.expiry], rate
            call_vols, put_vols = black_vols(prices, signs, *terms)
            vols = np.where(self.strikes > terms[2], call_vols, put_vols)
            prices = quoted - premiums(signs, *terms, vols, np.concatenate(paths), rows)
        return [self.misfit(*trial) for trial in zip(*prices, rates)]


def _spread(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(count - 1, 0, min(count, most)).round().astype(int))
