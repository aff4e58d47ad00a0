"""A calibration to a visitor's quotes, and its errors by expiry."""

import numpy as np
import pandas as pd

from mpsfin.base import accuracy
from mpsfin.base.progress import Report, silent
from mpsfin.files.quotes.layouts.tenors import maturity_text
from mpsfin.files.quotes.reader import QuoteFile
from mpsfin.market.calibration.fitting import Calibration, calibrate


@accuracy.unchecked()  # the page shows the result's own list of warnings
def calibrated(read: QuoteFile, maturity: float, report: Report = silent) -> Calibration:
    return calibrate(read.quotes, maturity=maturity, curves=True, on_progress=report)


def by_expiry(fitted: Calibration) -> pd.DataFrame:
    """One row for each maturity. `rmse` is over its fitted quotes, and NaN if it has none."""
    quotes = fitted.quotes.assign(
        square=fitted.quotes["residual"].where(fitted.quotes["used"]) ** 2
    )
    rows = quotes.groupby("maturity").agg(
        expiry=("expiry", "first"),
        forward=("forward", "median"),
        rate=("rate", "median"),
        quotes=("used", "size"),
        used=("used", "sum"),
        square=("square", "mean"),
    )
    names = rows["expiry"].dt.strftime("%Y-%m-%d").fillna(rows.index.to_series().map(maturity_text))
    return rows.assign(
        name=names.mask(names.duplicated(keep="last"), names + " AM"),  # as SPX beside SPXW
        rmse=np.sqrt(rows["square"]),
    )
