"""How the assets of a basket move together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpsfin.base.arrays import Floats
from mpsfin.market.paths import Paths

DRAWN_PATHS = 1024
_LEAST_RATIO = 1e-12  # an Euler step can leave a price at zero, which has no logarithm
_NO_SPREAD = 1e-9


@dataclass(frozen=True, eq=False)
class AssetPairs:
    """`performances[path, asset]` is the last price over today's, for a few of the `n` paths.
    `correlations` are those of the logarithms over all paths, and NaN if an asset is still."""

    performances: Floats
    correlations: Floats
    n: int


def asset_pairs(paths: Paths) -> AssetPairs:
    assert paths.assets is not None and paths.composition
    performances = paths.assets[:, -1] / np.array(paths.composition.spots)
    covariances = np.cov(np.log(np.maximum(performances, _LEAST_RATIO)), rowvar=False)
    spreads = np.sqrt(np.diag(covariances))
    spreads = np.where(spreads > _NO_SPREAD, spreads, np.nan)
    correlations = covariances / np.outer(spreads, spreads)
    return AssetPairs(performances[:DRAWN_PATHS].copy(), correlations, paths.n)


def assets_csv(paths: Paths) -> str:
    """A row for each path, and a column for each date and asset."""
    assert paths.assets is not None
    _, dates, assets = paths.assets.shape
    headings = [f"date {j + 1} asset {i + 1}" for j in range(dates) for i in range(assets)]
    table = pd.DataFrame(paths.assets.reshape(paths.n, -1), columns=headings)
    return table.to_csv(index=False, float_format="%.10g")
