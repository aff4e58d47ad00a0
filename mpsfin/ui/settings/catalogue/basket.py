"""The settings of a basket, and how they become a Basket.

Each cell of the table of assets is a setting of its own, such as `spot_2`. So a cell can be
automatic, and an asset that is left out for a while comes back as it was.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from mpsfin.base.checks import InputError
from mpsfin.market.composition import MAX_ASSETS
from mpsfin.market.correlation import as_matrix
from mpsfin.market.processes.basket import MAX_SCALE, Basket
from mpsfin.ui.settings.field import Field, choice

COLUMNS = {
    "spot": Field(
        "Spot",
        "An empty cell follows the spot under More settings. Worst of and best of compare prices, "
        "so for a running note enter each spot in percent of its initial fixing, and set the "
        "contract's initial fixing to 100.",
        low=1e-6,
        high=1e9,
    ),
    "scale": Field(
        "Relative volatility",
        "The asset's volatility is this multiple of the process's.",
        1.0,
        low=0.01,
        high=MAX_SCALE,
        is_fraction=True,
    ),
    "dividend": Field(
        "Dividend yield",
        "Enter 0.02 or 2%. An empty cell follows the market's dividend yield, or its curve.",
        low=-1,
        is_fraction=True,
    ),
    "weight": Field(
        "Weight",
        "The weights are scaled to sum to 1.",
        1.0,
        low=1e-6,
        high=1e6,
        is_fraction=True,
    ),
}


def pairs(assets: int) -> dict[str, tuple[int, int]]:
    """The setting of each pair's correlation, and the two assets, counted from 1."""
    return {f"correlation_{i}{j}": (i, j) for i, j in combinations(range(1, assets + 1), 2)}


BASKET = {
    "assets": choice(
        "Assets",
        "With several assets the contract is on the worst, the best or the average of their "
        "prices. They share one variance, so the process must be Heston or Black-Scholes.",
        {count: str(count) for count in range(1, MAX_ASSETS + 1)},
    ),
    "basket": choice(
        "Basket",
        "The price that the contract sees on each date.",
        {"worst-of": "Worst of", "best-of": "Best of", "average": "Average"},
    ),
    "correlation": Field(
        "Asset correlation",
        "The correlation between any two assets' returns. The shared variance already correlates "
        "them, so a strong ρ rules out low values.",
        0.75,
        low=-1,
        slider=(-1, 1, 0.05),
        is_fraction=True,
    ),
    **{
        f"{column}_{asset}": replace(field, label=f"{field.label} of asset {asset}")
        for column, field in COLUMNS.items()
        for asset in range(1, MAX_ASSETS + 1)
    },
    **{
        name: Field(
            f"Correlation of {i} and {j}",
            "If it is empty, these two assets have the asset correlation above.",
            low=-1,
            is_fraction=True,
        )
        for name, (i, j) in pairs(MAX_ASSETS).items()
    },
}


def basket_from(shared: Any, chosen: Mapping[str, Any]) -> Basket:
    """`chosen` has a value for each of BASKET. A refusal names those settings."""
    assets, kind, correlation = chosen["assets"], chosen["basket"], chosen["correlation"]

    def column(name: str, automatic: Any) -> list[Any] | None:
        cells = [chosen[f"{name}_{asset}"] for asset in range(1, assets + 1)]
        filled = [automatic if cell is None else cell for cell in cells]
        return None if filled == [automatic] * assets else filled

    typed = {pair: chosen[name] for name, pair in pairs(assets).items() if chosen[name] is not None}
    if typed:
        correlation = as_matrix(correlation, assets)
        for (i, j), value in typed.items():
            correlation[i - 1, j - 1] = correlation[j - 1, i - 1] = value
    try:
        return Basket(
            shared,
            column("scale", 1.0) or np.ones(assets),
            correlation,
            kind,
            column("spot", shared.s0),
            column("dividend", shared.dividend),
            column("weight", 1.0) if kind == "average" else None,
        )
    except InputError as error:
        message = _with_names_of_settings(str(error))
        if message.startswith("correlation = "):
            message += _weaker_rho(assets, correlation)
        raise InputError(message) from None


def settings_of(basket: Basket) -> dict[str, Any]:
    """For a preset, whose assets start at one spot and have one correlation and equal weights."""
    found = {"assets": len(basket.scales), "basket": basket.kind, "correlation": basket.correlation}
    for asset, (scale, dividend) in enumerate(zip(basket.scales, basket.composition.dividends), 1):
        found[f"scale_{asset}"] = scale
        found[f"dividend_{asset}"] = None if dividend == basket.dividend else dividend
    return found


def _weaker_rho(assets: int, correlation: float) -> str:
    """The other remedy: d assets with the one correlation c allow d ρ² ≤ 1 + (d − 1) c."""
    if (square := (1 + (assets - 1) * correlation) / assets) <= 0:
        return ""
    most = math.floor(1000 * math.sqrt(square)) / 1000
    return f" Or keep it, and use ρ from {-most:g} to {most:g}."


def _with_names_of_settings(message: str) -> str:
    """The library counts assets from 0, and prints the whole matrix."""
    message = re.sub(r"correlation = \[.*\]\] is", "These correlations are", message)
    message = re.sub(
        r"correlation\[(\d)\]\[(\d)\]",
        lambda found: f"correlation_{int(found[1]) + 1}{int(found[2]) + 1}",
        message,
    )
    message = re.sub(r"scales\[(\d)\]", lambda found: f"scale_{int(found[1]) + 1}", message)
    return re.sub(r"\brho\b", "ρ", message)
