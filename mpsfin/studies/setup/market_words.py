"""A market in a few words."""

import math
from collections.abc import Sequence

import numpy as np

from mpsfin.market.curves import Curve, Rate, zero_rate
from mpsfin.market.processes.basket import Basket, shared_process
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.studies.setup.settings import Simulation, Source

_KINDS = {"worst-of": "Worst of", "best-of": "Best of", "average": "Average of"}


def describe_market(source: Source, file_name: str | None = None) -> str:
    """Such as "Heston market: spot 100, implied volatility 19.6%, rate 3%"."""
    market, maturity = source.market, source.market.maturity
    assets = [market.asset(index) for index in range(market.assets)]
    facts = [_fact("spot", "spots", [f"{asset.s0:,.6g}" for asset in assets])]
    if market.composition and market.composition.weights:
        facts.append(_fact("weight", "weights", [f"{w:.0%}" for w in market.composition.weights]))
    if isinstance(source, Simulation):  # at the forward and the maturity
        vols = [f"{spread / math.sqrt(maturity):.1%}" for spread in source.asset_spreads]
        drifts = (zero_rate(a.rate, maturity) - zero_rate(a.dividend, maturity) for a in assets)
        where = " at the forward" if any(drifts) else ""
        facts.append(_fact("implied volatility", "implied volatilities", vols) + where)
    if isinstance(basket := source.process, Basket):
        pairs = basket.correlations[np.triu_indices(market.assets, 1)]
        facts.append(_fact("correlation", "correlations", [f"{c:.4g}" for c in pairs]))
    facts.append(f"rate {_in_words(market.rate, maturity)}")
    if any(asset.dividend for asset in assets):
        yields = [_in_words(asset.dividend, maturity) for asset in assets]
        facts.append(_fact("dividend yield", "dividend yields", yields))
    return f"{_origin(source, file_name)}: {', '.join(facts)}"


def _origin(source: Source, file_name: str | None) -> str:
    held = source.market.composition
    basket = f"{_KINDS[held.kind]} {len(held)} assets" if held else None
    if source.process is None:
        return f"{basket or 'Market'} of {file_name or 'your data'}"
    process = shared_process(source.process)
    name = "Black-Scholes" if isinstance(process, BlackScholes) else type(process).__name__
    origin = f"{basket} on one {name} variance" if basket else f"{name} market"
    return f"{origin} of {file_name}" if file_name else origin


def _fact(singular: str, plural: str, values: Sequence[str]) -> str:
    """A value that all assets have in common is said once."""
    if len(set(values)) == 1:
        return f"{singular} {values[0]}"
    return f"{plural} {' / '.join(values)}"


def _in_words(rate: Rate, maturity: float) -> str:
    if isinstance(rate, Curve):
        return f"{zero_rate(rate, maturity):.2%} (curve)"
    return f"{100 * rate:.4g}%"
