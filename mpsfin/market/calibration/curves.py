"""The forwards and interest rates of the quotes, as curves or as one flat rate and yield."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.curves import MAX_RATE, MAX_YEARS, Curve, Rate, accrued

_SHORTEST = 1 / 12  # over less time, a slightly stale spot would look like a huge dividend yield


@dataclass(frozen=True, eq=False)
class Curves:
    """By expiry, the growth log(forward / spot) and the zero rate, which may be unknown."""

    s0: float
    maturities: Floats
    growth: Floats
    rates: Floats | None

    @classmethod
    def of(cls, quotes: pd.DataFrame, s0: float | None, rate: float | None) -> "Curves":
        given = quotes.reindex(columns=["forward", "spot", "rate"])
        numbers = given.apply(pd.to_numeric, errors="coerce").astype(float)
        by_expiry = numbers.groupby(quotes["maturity"].to_numpy()).median()
        maturities, forwards = by_expiry.index.to_numpy(), by_expiry["forward"].to_numpy()
        if s0 is None:
            stated = by_expiry["spot"].dropna()
            s0 = stated.iloc[0] if len(stated) else implied_spot(maturities, forwards)
        s0 = checks.positive("s0", s0)
        known = by_expiry["rate"].dropna()
        if rate is not None:
            known = pd.Series(checks.real("rate", rate, -1, 1), maturities)
        checks.real("rate", max(known, key=abs, default=0), -1, 1)
        rates = np.interp(maturities, known.index, known) if len(known) else None
        return cls(s0, maturities, np.log(forwards / s0), rates)

    def flat(self, maturity: float | None = None) -> dict[str, float]:
        """A process's spot, rate and dividend yield.

        They match the forward and the discount factor at `maturity`, or else come nearest to those
        of all expiries. With no rates, the forwards' growth is put down to the interest rate.
        """
        carry = self._slope(self.growth, maturity)
        rate = carry if self.rates is None else self._slope(self.rates * self.maturities, maturity)
        if max(abs(rate), abs(rate - carry)) > 1:
            raise checks.InputError(
                f"From a spot of {self.s0:g}, the forwards grow by {carry:.0%} a year, which is "
                "not plausible. Set s0 to the price of the underlying when the quotes were taken."
            )
        return {
            "s0": self.s0,
            "rate": round(rate, 12) + 0.0,
            "dividend": round(rate - carry, 12) + 0.0,
        }

    def exact(self) -> dict[str, Any]:
        """A process's spot, and curves that match each expiry's forward and discount factor."""
        carry = self.growth / self.maturities
        rates = carry if self.rates is None else self.rates
        # Hours before an expiry, a slightly stale spot can imply a yield that no curve may have.
        if not (kept := np.maximum(np.abs(rates), np.abs(rates - carry)) <= MAX_RATE).any():
            return self.flat()
        times = self.maturities[kept]

        def curve(zero_rates: Floats) -> Curve:
            # A further knot keeps the last zero rate: the last two expiries' forward rate is noisy.
            beyond = [min(2 * times[-1], MAX_YEARS)] if times[-1] < MAX_YEARS else []
            return Curve([*times, *beyond], [*zero_rates, *(zero_rates[-1] for _ in beyond)])

        return {"s0": self.s0, "rate": curve(rates[kept]), "dividend": curve((rates - carry)[kept])}

    def forward_error(self, rate: Rate, dividend: Rate, until: float = np.inf) -> float:
        """The largest relative error of the forwards that grow at `rate` less `dividend`."""
        growth = accrued(rate, self.maturities) - accrued(dividend, self.maturities)
        errors = np.expm1(growth - self.growth)
        return float(np.abs(errors[self.maturities <= until]).max(initial=0))

    def _slope(self, totals: Floats, maturity: float | None) -> float:
        if maturity is None:
            return float(totals @ self.maturities / (self.maturities @ self.maturities))
        inside = np.clip(max(maturity, _SHORTEST), self.maturities[0], self.maturities[-1])
        return float(np.interp(inside, self.maturities, totals) / inside)


def implied_spot(maturities: Floats, forwards: Floats) -> float:
    """The forward at a maturity of zero, extrapolated mainly from the nearest expiries."""
    if np.ptp(maturities) < 0.1 * maturities.max():
        return float(forwards[maturities.argmin()])
    line = np.polyfit(maturities, np.log(forwards), 1, w=1 / (maturities + 0.02))
    return float(np.exp(line[1]))
