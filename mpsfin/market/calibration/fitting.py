"""Calibrate Heston's model, and say when the result should not be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import FAR_OFF, AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, part, silent
from mpsfin.base.reading import using_pandas
from mpsfin.market.calibration.curves import Curves
from mpsfin.market.calibration.search import BOUNDS, Optimum, best_fit
from mpsfin.market.calibration.selection import checked_quotes, chosen_quotes, weights_for
from mpsfin.market.calibration.smiles import Smiles
from mpsfin.market.curves import MAX_YEARS, Curve
from mpsfin.market.processes.heston import Heston

_MOST_FITTED = 100_000
_POOR_FIT = 0.03  # in volatility, or a tenth of the mean volatility if that is more


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted process. Errors are in volatility: 0.01 is one vol point.

    `quotes` is the table that was given, with `model_vol`, `residual` (model less market) and
    `used`, which marks the quotes that were fitted. `rmse` is over those.
    """

    process: Heston
    rmse: float
    quotes: pd.DataFrame = field(repr=False)
    curves: Curves = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)

    @property
    def rmse_all(self) -> float:
        """The error over all quotes, also those that were left out of the fit."""
        return float(np.sqrt((self.quotes["residual"] ** 2).mean()))

    @property
    def forward_error(self) -> float:
        """The largest relative gap between a quoted forward and that of `process`."""
        return self.curves.forward_error(self.process.rate, self.process.dividend)

    def process_for(self, maturity: float) -> Heston:
        """The process whose rate and dividend yield match the market's at this maturity."""
        maturity = checks.positive("maturity", maturity, MAX_YEARS)
        if isinstance(self.process.rate, Curve):
            return self.process
        return replace(self.process, **self.curves.flat(maturity))


def calibrate(
    quotes: pd.DataFrame,
    s0: float | None = None,
    rate: float | None = None,
    *,
    maturity: float | None = None,
    curves: bool = False,
    max_quotes: int = 300,
    on_progress: Report = silent,
) -> Calibration:
    """Fit Heston's model by least squares in implied volatility.

    `quotes` has the columns maturity (in years), strike, forward and vol (0.2 for 20%), and may
    have spot and rate, which `s0` and `rate` override. A table of more than `max_quotes` is thinned
    evenly. `on_progress` is called with the share of the work that is done.

    The quotes have equal weights, unless `maturity` is given: the fit then favours the expiries
    near it and the strikes near the money, and the process matches that maturity's forward.

    The fit uses each expiry's own forward. With `curves`, so does the process, whose rate and
    dividend yield are then curves. Without, it has one of each: the result's `forward_error` says
    what that loses, and `process_for` matches any one maturity.
    """
    max_quotes = checks.integer("max_quotes", max_quotes, 5, _MOST_FITTED)
    maturity = None if maturity is None else checks.positive("maturity", maturity, MAX_YEARS)
    if not callable(on_progress):
        raise checks.refusal("on_progress", on_progress, "a function of the share that is done")
    with using_pandas():
        quotes = checked_quotes(quotes)
        used = chosen_quotes(quotes, max_quotes, maturity)
        quoted_curves, chosen = Curves.of(quotes, s0, rate), quotes[used]
        smiles, all_smiles, quoted = Smiles(chosen), Smiles(quotes), chosen["vol"].to_numpy()
    market = (
        quoted_curves.exact() if checks.flag("curves", curves) else quoted_curves.flat(maturity)
    )

    weights = weights_for(maturity, smiles.maturities, smiles.moneyness, quoted)
    optimum = best_fit(smiles, quoted, weights, part(on_progress, 0, 0.85))
    process = replace(optimum.process, **market)
    vols = all_smiles.vols(process, part(on_progress, 0.85, 1))
    on_progress(1)

    rmse = float(np.sqrt(np.mean(optimum.residuals**2)))
    with using_pandas():
        quotes = quotes.assign(model_vol=vols, residual=vols - quotes["vol"].to_numpy(), used=used)
        found = [
            *_fit_warnings(optimum, chosen),
            *_forward_warnings(quoted_curves, process, maturity),
            *_range_warnings(smiles.maturities, maturity),
        ]
        accuracy.check(iter(found))
    return Calibration(process, rmse, quotes, quoted_curves, tuple(map(str, found)))


def _fit_warnings(optimum: Optimum, quotes: pd.DataFrame) -> Iterator[AccuracyWarning]:
    rmse = np.sqrt(2 * optimum.cost / len(quotes))  # weighted, as the fit is
    strikes = quotes.groupby("maturity")["strike"].nunique()
    if strikes.sum() <= len(BOUNDS) or len(strikes) < 2 or strikes.max() < 3:
        yield AccuracyWarning(
            f"There are too few quotes to fix Heston's five parameters: {strikes.sum()} at "
            f"{len(strikes)} {'expiry' if len(strikes) == 1 else 'expiries'}. Other parameters "
            "would fit as well and give other prices. Use at least three strikes at each of two "
            "or more expiries."
        )
    elif not optimum.at_bounds and (name := optimum.undetermined):
        yield AccuracyWarning(
            f"These quotes do not determine {name}: very different values fit them equally well. "
            "Add expiries, or strikes further from the money."
        )
    elif not optimum.has_converged:
        yield AccuracyWarning(
            "The search stopped before it had converged, because the quotes barely distinguish "
            "some parameters. Add expiries, or strikes further from the money."
        )
    for name in optimum.at_bounds:
        low, high = BOUNDS[name]
        yield AccuracyWarning(
            f"The fitted {name} = {getattr(optimum.process, name):.4g} is at a bound of its range, "
            f"{low:g} to {high:g}, so the quotes either do not fix it or have a shape that Heston "
            "cannot reach. Check the residuals, and try a different range of expiries."
        )
    if rmse > max(_POOR_FIT, 0.1 * quotes["vol"].mean()):
        yield AccuracyWarning(
            f"The fit is poor: it misses the quotes by {100 * rmse:.1f} vol points (root mean "
            "square). Look for stale quotes among the residuals, or leave out the shortest "
            "expiries.",
            rmse / quotes["vol"].mean(),
        )


def _forward_warnings(
    curves: Curves, process: Heston, maturity: float | None
) -> Iterator[AccuracyWarning]:
    if (
        error := curves.forward_error(process.rate, process.dividend, maturity or np.inf)
    ) > FAR_OFF:
        yield AccuracyWarning(
            f"With its rate and dividend yield, the process misses a quoted forward by "
            f"{error:.1%}. Check the spot. curves=True matches every forward, and "
            "process_for(maturity) the one at your contract's maturity.",
            error,
        )


def _range_warnings(quoted: Floats, maturity: float | None) -> Iterator[AccuracyWarning]:
    if maturity is not None and not quoted.min() / 2 <= maturity <= 1.25 * quoted.max():
        yield AccuracyWarning(
            f"The fitted quotes expire in {quoted.min():.2g} to {quoted.max():.2g} years, so "
            f"prices at a maturity of {maturity:.3g} years are an extrapolation."
        )
