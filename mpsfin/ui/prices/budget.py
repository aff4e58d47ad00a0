"""The error budget of the visitor's contract."""

from contextlib import suppress

import streamlit as st

from mpsfin.base.accuracy import FAR_OFF
from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option, is_note
from mpsfin.market.paths import Estimate
from mpsfin.mps.lattice.model import Lattice
from mpsfin.studies.accuracy import prices as study
from mpsfin.studies.accuracy.budget import (
    CALIBRATION,
    REMEDIES,
    TIME_STEPPING,
    TRAINING_PATHS,
    Budget,
    built_budget,
    quantised_training_paths,
    same_steps_paths,
    trained_budget,
    with_calibration,
    with_circuit,
)
from mpsfin.studies.accuracy.greeks import table_seconds
from mpsfin.studies.accuracy.quoted import FitError, fit_error
from mpsfin.studies.setup.training import Run
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, independently, need, on_request
from mpsfin.ui.prices import figures
from mpsfin.ui.results import pipeline, quoting, shown_fit
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Chart, Prose


def draw(run: Run, option: Option) -> None:
    st.caption(
        "Each stage between the reference price and the circuit adds an error to your contract."
    )
    to_the_model = _budget_of_the_model(run, option)
    found, chart = need(to_the_model, "Pricing at every stage"), st.container()
    with independently():  # a long circuit takes a while, and the steps before it need not wait
        whole = Task(with_circuit, to_the_model, pipeline.plan(option))
        asking = "Add the circuit's steps", "Compiling the loader and the oracle"
        found = on_request(whole, *asking, unasked=pipeline.unasked_seconds())
    with chart:
        blocks.draw(*_budget_blocks(run, found, option))


def for_the_report(run: Run, option: Option) -> list[Block]:
    to_the_model = _budget_of_the_model(run, option)
    found = need(to_the_model, "Pricing at every stage")
    with suppress(Pending, InputError):
        whole = Task(with_circuit, to_the_model, pipeline.plan(option))
        found = need(whole, "Compiling the loader and the oracle")
    return _budget_blocks(run, found, option)


def _budget_blocks(run: Run, found: Budget, option: Option) -> list[Block]:
    if not found.steps:
        return []
    return [
        Chart("budget", figures.waterfall(found, option)),
        Prose(_verdict(found, run)),
        Prose(_budget_note(run, found, option), "caption"),
        *([Prose(_calibration_note(found.fit, option), "caption")] if found.fit else []),
    ]


def _budget_of_the_model(run: Run, option: Option) -> Task[Budget]:
    budget, error = _from_the_process(run, option), _fit_error(run, option)
    return Task(with_calibration, budget, error) if error else budget


def _fit_error(run: Run, option: Option) -> Task[FitError | None] | None:
    if (fit := shown_fit.quotes_of_the_underlying()) is None:
        return None
    inputs = option, pipeline.run_task(), fit.fitted
    return Task(fit_error, *inputs, seconds=table_seconds(option, run))


def against_the_quotes(run: Run, option: Option, price: float) -> list[Block]:
    """For the top of the page: an MPS can agree with its process, and both miss the market."""
    task = _fit_error(run, option)
    if task is None or (fit := need(task, "Comparing with the quotes")) is None:
        return []
    market = price - fit.price.value
    error = quoting.error(option, Estimate(price, fit.price.stderr), Estimate(market, 0))
    how = "is" if fit.is_quoted else "is estimated at"
    words = (
        f"These prices belong to the fitted Heston process. Against the market's quotes, the error "
        f"of that fit {how} **{error}** for this contract. *Error budget* has the details."
    )
    is_large = abs(fit.price.value) + fit.price.stderr > FAR_OFF * abs(market)
    return [Prose(words, "warning" if is_large else "info")]


def _from_the_process(run: Run, option: Option) -> Task[Budget]:
    reference, seconds = pipeline.reference_price(option), pipeline.pricing_seconds()
    (model,) = need(pipeline.priced((option,), pipeline.run_task()), "Pricing")
    if run.settings.build:
        return Task(built_budget, pipeline.run_task(), reference, model.price)
    sample = pipeline.training_sample()
    quantised = Task(quantised_training_paths, pipeline.run_task(), sample, seconds=seconds)
    paths = Task(same_steps_paths, run.settings.source, seconds=2), sample, quantised
    return Task(trained_budget, option, reference, model.price, *paths, seconds=seconds)


def _budget_note(run: Run, found: Budget, option: Option) -> str:
    is_contracted = found.model.stderr > 0 and not found.model.is_sampled
    bounds = ", with the contraction's numerical error counted as one" if is_contracted else ""
    if pipeline.is_own_reference():
        stages = "The errors of the model itself cannot be measured."
    elif isinstance(run.model, Lattice):
        stages = (
            "A lattice errs only by its time steps, its variance levels and its few shocks in each "
            "step. Its loader prepares it exactly."
        )
    elif run.settings.build:
        stages = "A built MPS has no error from time steps or from a training sample."
    else:
        stages = (
            "The fit is measured on the model's own training paths, so their noise does not "
            "enter it."
        )
        if run.settings.source.process and TIME_STEPPING not in found.steps:
            stages += " The training paths' step includes any bias from their time steps."
    if found.model.is_sampled:
        stages += " The MPS's price is sampled, so its step also has that sample's noise."
    return (
        f"The {found.reference.label.lower()} is {quoting.price(option, found.start, True)}, from "
        f"{found.reference.origin}. Bars are two standard errors{bounds}; a pale step lies within "
        f"them. {stages}"
    )


def _calibration_note(fit: FitError, option: Option) -> str:
    opening = "That price belongs to the fitted Heston process, and differs from the market's."
    miss = f"{100 * fit.miss.value:+.2f} vol points".replace("-", "−")
    if fit.is_quoted:
        return f"{opening} For this option it misses the interpolated quotes by {miss}."
    where = "at the nearest quoted expiry" if fit.is_extrapolated else "around the maturity"
    size = text.about(fit.price.stderr * quoting.unit(option) * (100 if is_note(option) else 1))
    beyond = " No expiry is quoted at this maturity, so the error may be much larger."
    return (
        f"{opening} This contract has no quote, so the calibration's step is an estimate: the "
        f"parallel vega times the fit's mean miss of {miss}, {where} and within 1.5 standard "
        f"deviations of the forward. The root mean square miss of {100 * fit.miss.stderr:.2f} vol "
        f"points is worth {size}{' bp' if is_note(option) else ''}, and stands for one standard "
        "error. Another model that fits the same quotes may give this contract another price."
        + (beyond if fit.is_extrapolated else "")
    )


def _verdict(budget: Budget, run: Run) -> str:
    name = budget.largest
    if name == CALIBRATION:
        return (
            "The largest step is **the calibration**: Heston's five parameters cannot match every "
            "quote. No setting of the MPS shrinks it."
        )
    if budget.steps[name].value == 0:
        return "Every stage gives the same price."
    if budget.start.value >= 0 and study.is_too_noisy(budget.start):
        return "Too few paths pay to give a reference price, so these steps say little."
    if len(budget.steps) == 1 and budget.is_noise(name):
        return "The MPS agrees with the reference price, within its error."
    doubt = ", though it may be noise" if budget.is_noise(name) else ""
    if name == TRAINING_PATHS and run.settings.source.process is None:
        return (
            "The largest step is **the difference between your training and validation data**"
            f"{doubt}. No setting of the model shrinks it."
        )
    if budget.is_noise(name) and name != TRAINING_PATHS:
        return f"The largest step is **{name.lower()}**, and it is too small to tell from noise."
    is_euler = name == TIME_STEPPING and getattr(run.settings.source, "scheme", "") == "euler"
    remedy = "the QE scheme" if is_euler else REMEDIES[name]
    return f"The largest step is **{name.lower()}**{doubt}. To shrink it, use {remedy}."
