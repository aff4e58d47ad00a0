"""A market in a few words."""

import math

from mpsfin.market.curves import Curve, Rate, zero_rate
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.studies.setup.settings import Source


def describe_market(source: Source, file_name: str | None = None) -> str:
    """Such as "Heston market: spot 100, implied volatility 19.6%, rate 3%"."""
    market, process = source.market, source.process
    rate, dividend = (zero_rate(of, market.maturity) for of in (market.rate, market.dividend))
    facts = [f"spot {market.s0:,.6g}"]
    if process is not None:  # at the forward and the maturity
        vol = source.spread / math.sqrt(market.maturity)
        where = "" if rate == dividend else " at the forward"
        facts.append(f"implied volatility {vol:.1%}{where}")
    facts.append(f"rate {_in_words(market.rate, market.maturity)}")
    if market.dividend:
        facts.append(f"dividend yield {_in_words(market.dividend, market.maturity)}")
    if process is None:
        origin = f"Market of {file_name or 'your data'}"
    else:
        name = "Black-Scholes" if isinstance(process, BlackScholes) else type(process).__name__
        origin = f"{name} market" + f" of {file_name}" * bool(file_name)
    return f"{origin}: {', '.join(facts)}"


def _in_words(rate: Rate, maturity: float) -> str:
    if isinstance(rate, Curve):
        return f"curve at {zero_rate(rate, maturity):.2%} to maturity"
    return f"{100 * rate:.4g}%"
