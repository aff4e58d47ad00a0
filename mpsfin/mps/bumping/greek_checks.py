"""Tell when a Greek is far off: from the closed form, or else from how ragged the price is."""

import math
from collections.abc import Iterator, Mapping

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.market.bumps import GREEKS, closed_form_greeks, has_closed_form
from mpsfin.market.contracts import Digital, Option, describe, normal_form, notional_of
from mpsfin.market.paths import Estimate
from mpsfin.market.processes.heston import Heston
from mpsfin.mps import tolerances
from mpsfin.mps.bumping.spot_curve import spreads_of
from mpsfin.mps.contraction.levels import price_levels
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.mps.path_model import PathModel
from mpsfin.mps.validation import automatic_lattice, resolves_the_returns

_STEPS_NEXT_TO_A_BARRIER = 3


def warnings_of_greeks(
    option: Option, model: PathModel, found: Mapping[str, Estimate], raggedness: Mapping[str, float]
) -> Iterator[AccuracyWarning]:
    process, exact = model.process, {}
    if process and process.closed_form_is_exact and has_closed_form(option):
        exact = closed_form_greeks(option, process, model.maturity)
    compounds = not isinstance(model, Model) or model.codebook.compounds
    remedy = "Use a larger m or D_max." if compounds else "Use a larger m, or the returns encoding."
    if math.isfinite(found["gamma"].value) and _is_next_to_an_unresolved_barrier(option, model):
        yield AccuracyWarning(
            f"The gamma of the {describe(option)} may be off by a tenth or more, because a barrier "
            "lies within reach of the first date, and the lattice takes only one or two steps to "
            f"that date. Use substeps={_STEPS_NEXT_TO_A_BARRIER} or more."
        )
    if math.isfinite(found["vega"].value) and _clips_unresolved_returns(option, model):
        yield AccuracyWarning(
            f"The vega of the {describe(option)} may be far off, because it comes from lattices "
            "with too few steps for so narrow a limit on each return. Take it from a lattice with "
            "substeps=8."
        )
    tolerance = 2 if isinstance(option, Digital) else 1
    for name, usual in zip(GREEKS, _usual_sizes(option, model)):
        value, wanted = found[name].value, exact.get(name, math.nan)
        allowed = (
            tolerance * tolerances.GREEKS[name] * max(abs(value), tolerances.SMALL_GREEK * usual)
        )
        stated = f"The {name} of the {describe(option)} is {value:.4g}, but"
        if found[name].differs_from(Estimate(wanted, 0), allowed):
            error = (value - wanted) / max(abs(wanted), tolerances.SMALL_GREEK * usual)
            yield AccuracyWarning(f"{stated} the closed form gives {wanted:.4g}. {remedy}", error)
        elif not exact and (ragged := 2 * raggedness.get(name, 0)) > allowed:
            yield AccuracyWarning(
                f"{stated} it may be off by {ragged:.1g}, because the model's few bins make the "
                f"price ragged in the spot. {remedy}"
            )


def _is_next_to_an_unresolved_barrier(option: Option, model: PathModel) -> bool:
    if not isinstance(model, Lattice) or model.substeps[0] >= _STEPS_NEXT_TO_A_BARRIER:
        return False
    if model.steps is None:
        return False
    form, reach = normal_form(option, model.market), 2 * model.steps.spreads[0]
    levels = price_levels(form) if form and form.reads_the_price else []
    return any(
        x.jumps and x.date == 1 and abs(math.log(x.at / model.market.s0)) < reach for x in levels
    )


def _clips_unresolved_returns(option: Option, model: PathModel) -> bool:
    form, process = normal_form(option, model.market), model.process
    if not (form and form.returns and isinstance(process, Heston)):
        return False
    own = model if isinstance(model, Lattice) else automatic_lattice(process, model.times)
    fixings = sum(bool(rules.fixings) for rules in form.rules) or 1
    reach = 2 * spreads_of(model)[-1] / math.sqrt(fixings)
    is_narrow = any(abs(math.log(level.at)) < reach for level in price_levels(form))
    return is_narrow and not resolves_the_returns(own, option)


def _usual_sizes(option: Option, model: PathModel) -> tuple[float, ...]:
    """Those of an option at the money, whose price moves by 0.4 σ S with one deviation σ S."""
    s0, spread = model.market.s0, spreads_of(model)[-1]
    change = 0.4 * notional_of(option, s0) * (1 if isinstance(option, Digital) else spread)
    move, volatility = s0 * spread, spread / math.sqrt(model.maturity)
    return change / move, change / move**2, change / volatility, change * model.maturity / spread
