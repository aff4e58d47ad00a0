"""The visitor's actions that reach several settings. Each maps the settings to new ones."""

import math
from datetime import date
from typing import Any

from mpsfin.market.contracts import CONTRACTS, terms_of
from mpsfin.market.curves import Curve, Rate
from mpsfin.market.processes.heston import Heston
from mpsfin.studies.setup.goal import Goal
from mpsfin.studies.setup.presets import PROCESSES
from mpsfin.studies.setup.settings import Source
from mpsfin.studies.setup.terms import at_the_money
from mpsfin.ui.settings.catalogue.term_sheet import CURVES
from mpsfin.ui.settings.links import Values


def with_schedule(values: Values, **terms: Any) -> Values:
    """Change the maturity, the monitoring or the number of dates."""
    return _for_other_dates(values).rescheduled(**terms)


def with_observations(values: Values, days: tuple[date, ...] | None) -> Values:
    """Take a term sheet's dates, or with None give them up."""
    return _for_other_dates(values).listed(days)


def _for_other_dates(values: Values) -> Values:
    """A preset's substeps and sizes were chosen for its own dates, so they become automatic.

    Those of the paper's recipe are the point of it, and stay.
    """
    if values.preset not in (None, "paper"):
        values = values.changed(substeps=None, m=None, d_max=None)
    return values


def with_process(values: Values, name: str) -> Values:
    """Change the process, and keep the level of volatility."""
    vol, parameters = _volatility(values), PROCESSES[name].ranges
    if "beta" in parameters:
        return values.changed(process=name, vol=vol)
    level = {"sigma": vol} if "sigma" in parameters else dict.fromkeys(("v0", "theta"), vol**2)
    return values.changed(process=name, **{key: _rounded(x) for key, x in level.items()})


def with_elasticity(values: Values, beta: float) -> Values:
    """Change β under CEV or SABR, and keep today's volatility."""
    return values.changed(beta=beta, vol=_volatility(values))


def with_fit(values: Values, fitted: Heston, for_a_year: bool = False) -> Values:
    """Take a calibrated market, with few enough digits to read in its boxes and in a link. The
    contract stays, and so do a basket's assets: their automatic cells follow the fit."""
    if for_a_year:
        values = with_schedule(values, maturity=1, monitoring="monthly")
    market: dict[str, Any] = {name: _rounded(getattr(fitted, name)) for name in fitted.ranges}
    for flat, curve in CURVES.items():
        rate = _rounded_rate(getattr(fitted, flat))
        market[curve if isinstance(rate, Curve) else flat] = rate
    return values.changed(process="heston", s0=float(f"{fitted.s0:.7g}"), **market)


def _rounded_rate(rate: Rate) -> Rate:
    """A curve that is flat becomes a number."""
    if not isinstance(rate, Curve):
        return round(rate, 6) + 0.0
    points = {max(round(t, 6), 1e-6): round(r, 6) + 0.0 for t, r in zip(rate.times, rate.rates)}
    first, *others = set(points.values())
    return Curve(list(points), list(points.values())) if others else first


def with_solution(values: Values, source: Source, goal: Goal, value: float) -> Values:
    """Enter a solved term as a typed one, with as many digits as its box shows in full.

    An automatic term that would follow it, as a TARF's lower barrier follows the strike, is entered
    too, because the solution holds only for the present one.
    """
    solved = values.changed(**{goal.name: float(f"{value:.7g}")})
    before, after = (at_the_money(source, chosen.given) for chosen in (values, solved))
    others = (term.name for term in terms_of(CONTRACTS[values["contract"]]))
    moved = [name for name in others if name != goal.name and before[name] != after[name]]
    return solved.changed(**{name: before[name] for name in moved})


def _volatility(values: Values) -> float:
    """Today's volatility or, under Heston, the root of the mean expected variance to maturity."""
    process = values.shared_process()
    if isinstance(process, Heston):
        # E[v(t)] = θ + (v₀ − θ) exp(−κt), averaged over 0 ≤ t ≤ T.
        decay = process.kappa * values.maturity
        weight = -math.expm1(-decay) / decay if decay else 1.0
        vol = math.sqrt(weight * process.v0 + (1 - weight) * process.theta)
    elif scale := values.volatility_scale:
        vol = values[scale] * values["s0"] ** (values["beta"] - 1)
    else:
        vol = values["sigma"]
    return min(_rounded(vol), values.field("vol").high)


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
