"""The tasks that follow from this visitor's settings, shared by all pages."""

import math
from contextlib import suppress
from typing import Any

import streamlit as st

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Paths
from mpsfin.mps.lattice.making import has_lattice
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.quantum.estimation.planning import Plan, Request
from mpsfin.quantum.loader.compile_cost import check_compile_time, compile_seconds
from mpsfin.quantum.loader.compiler import Chi
from mpsfin.quantum.loader.loader import Loader
from mpsfin.studies.accuracy import prices
from mpsfin.studies.accuracy.distributions import model_paths
from mpsfin.studies.accuracy.prices import Comparison, Priced
from mpsfin.studies.accuracy.reference import (
    ReferencePrice,
    exact_price,
    has_exact_price,
    reference_paths,
    sampled_price,
)
from mpsfin.studies.loading.compiling import compile_loader
from mpsfin.studies.setup import training
from mpsfin.studies.setup.method import SHORT_SCHEDULE
from mpsfin.studies.setup.schedule import MOST_DATES
from mpsfin.studies.setup.settings import Settings, training_paths
from mpsfin.studies.setup.training import Run
from mpsfin.studies.uploads.datasets import Dataset
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.browser_tab import SCHEDULER, this_tab
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.server.limits import limits
from mpsfin.ui.settings import session

_COMPILE_SECONDS = 60
_UNASKED_SECONDS = 5
_SAMPLING_SECONDS = 2  # a basket's sample is sized to take about this long
_MAKING = {
    "train": "Training the MPS",
    "build": "Building the MPS",
    "lattice": "Making the lattice",
}


def _as_given(run: Run) -> Run:
    return run


def training_task(chosen: Settings) -> Task[Run]:
    upload = session.upload()
    if isinstance(upload, session.UploadedModel) and chosen is upload.run.settings:
        return Task(_as_given, upload.run)
    chosen.check_cost(limits().max_seconds, limits().max_memory_mb * 1e6)
    return Task(training.make_run, chosen, seconds=chosen.seconds)


def keep_training() -> None:
    """Let go of work for earlier settings, and make the present model on whatever page is open."""
    chosen, tab = session.settings(), this_tab()
    earlier = st.session_state.get("settings", chosen)
    st.session_state.settings = chosen
    if earlier != chosen:
        stale = [earlier] if earlier.source == chosen.source else [earlier, earlier.source]
        tab.forget(lambda task: any(value in stale for value in task.inputs()))
    with suppress(InputError):  # the pages that need the model show the refusal
        waiting.start(training_task(chosen))


def run_task() -> Task[Run]:
    """The model of the sidebar's settings, or as far as its training got before it was stopped."""
    task, tab = training_task(session.settings()), this_tab()
    if (checkpoint := tab.stopped.get(task)) is not None and not session.settings().build:
        return Task(training.finish_early, session.settings(), checkpoint)
    return task


def making() -> str:
    return _MAKING[session.method().name]


def run(quietly: bool = False) -> Run:
    found = waiting.need(run_task(), making())
    if not quietly:
        say_if_stopped(found)
    return found


def stopped_note(found: Run) -> str:
    """Empty if the model was trained to the end."""
    if isinstance(found.model, Lattice) or run_task() == training_task(session.settings()):
        return ""
    return (
        f"Training was stopped at step {found.model.history[-1].index}. "
        "All results come from that unfinished model."
    )


def say_if_stopped(found: Run) -> None:
    if note := stopped_note(found):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(note)
            whole = training_task(session.settings())
            st.button("Train to the end", on_click=this_tab().retry, args=(whole,))


def is_own_reference() -> bool:
    """Whether the reference paths are only samples of the model, which came from a file."""
    is_loaded = isinstance(session.upload(), session.UploadedModel)
    return is_loaded and session.settings().source.process is None


def period_gap() -> str | None:
    """Words for a history whose training and validation periods differ."""
    source = session.settings().source
    return source.period_gap if isinstance(source, Dataset) else None


def reference() -> Task[Paths]:
    return Task(reference_paths, session.settings().source, seconds=2)


def run_with_reference() -> Run:
    """The model, for a page that needs the reference paths next: they are simulated meanwhile."""
    run_task()  # refuses settings that are too large before anything starts
    waiting.start(reference())
    return run()


def pricing_seconds() -> float:
    """About how long a few contractions take. Short ones count as light work."""
    market = session.settings().source.market
    if market.composition:
        return _SAMPLING_SECONDS
    return 0 if market.dates <= SHORT_SCHEDULE else min(market.dates / 100, 8)


def sweep_seconds() -> float:
    """The same for the sidebar's model alone, which is light work on a lattice of a year or two."""
    chosen = session.settings()
    is_swept = chosen.is_lattice and not chosen.source.market.composition
    return 0 if is_swept and chosen.source.dates <= MOST_DATES else pricing_seconds()


def unasked_seconds() -> float:
    """How much work on circuits a page may start for a detail, without being asked."""
    return math.inf if session.settings().source.dates <= SHORT_SCHEDULE else _UNASKED_SECONDS


def reference_price(option: Option) -> Task[ReferencePrice]:
    """The one price that every page measures the trade against."""
    source = session.settings().source
    if has_exact_price(option, source):
        return Task(exact_price, option, source)
    return Task(sampled_price, option, source, reference(), is_own_reference())


def priced(options: tuple[Option, ...], of: Task[Any]) -> Task[tuple[Priced, ...]]:
    """Their prices on a run's model, a loader or paths. It does not wait for the reference."""
    seconds = 0 if of == reference() else sweep_seconds()
    return Task(prices.priced, options, of, seconds=seconds)


def advance(task: Task[Any]) -> bool:
    """Start the task without a progress bar, or else the tasks that it still waits for. The page
    runs again when one of them ends. Returns whether the result is there."""
    if SCHEDULER.cached(task) is not None:
        return True
    arguments_done = [advance(part) for part in task.arguments if isinstance(part, Task)]
    if not all(arguments_done):
        return False
    waiting.start(task, waits=not this_tab().is_waiting_for(task))
    with suppress(waiting.Pending, InputError):
        waiting.peek(lambda: waiting.need(task, ""))
        return True
    return False


def training_sample() -> Task[Paths]:
    source = session.settings().source
    return Task(training_paths, source, seconds=source.seconds)


def _compile_seconds(of: Run, chi: Chi, limit: float) -> float:
    assert isinstance(of.model, Model)
    check_compile_time(of.model, chi, limit)
    return compile_seconds(of.model, chi)


def compile_time(of: Task[Run]) -> Task[float]:
    """It refuses a loader that would take too long."""
    limit = min(_COMPILE_SECONDS, limits().max_seconds)
    return Task(_compile_seconds, of, session.circuit_choice()[0], limit)


def loader(of: Task[Run] | None = None) -> Task[Loader]:
    of, (chi, tolerance) = of or run_task(), session.circuit_choice()
    if isinstance(waiting.need(of, making()).model, Lattice):  # exact, and made in milliseconds
        return Task(compile_loader, of, "auto", 0.0)
    seconds = waiting.need(compile_time(of), "Compiling")
    return Task(compile_loader, of, chi, tolerance, seconds=seconds * (1 if chi == "auto" else 2))


def compile_ahead() -> None:
    """Most visitors keep the defaults, so that loader is compiled before a page needs it."""
    is_default = session.settings() == Settings() and session.circuit_choice() == ("auto", 0)
    if is_default and SCHEDULER.cached(model := run_task()) is not None:
        waiting.start(Task(compile_loader, model, *session.circuit_choice(), seconds=8))


def plan(option: Option, oracle: str = "arithmetic", of: Task[Loader] | None = None) -> Task[Plan]:
    """The payoff's cap and oracle. All engines and estimators share it, as do the costs."""
    values, is_table = session.values(), oracle == "table"
    target, bits = (values["rel_error"], values["confidence"]), None if is_table else values["bits"]
    request = Request(*target, engine="contraction", oracle=oracle, bits=bits)
    seconds = 0 if is_table else min(1.5 + session.settings().source.dates / 50, 8)
    return Task(
        Request.plan, request, option, of or loader(), limits().max_seconds, seconds=seconds
    )


def model_sample() -> Task[Paths]:
    return Task(model_paths, run_task(), seconds=pricing_seconds())


def mispricings(
    rows: tuple[Comparison, ...], of: Task[Any], waits: bool = True
) -> tuple[AccuracyWarning, ...]:
    """Warnings about the rows that a run or a loader prices far off. Unless it `waits`, there are
    none until any paths that the check needs are there."""
    paths = None if has_lattice(session.settings().source.process) else reference()
    if paths and not (waits or advance(paths)):
        return ()
    found = tuple((row.option, row.model) for row in rows)
    inputs = found, of, paths, period_gap() is not None
    return waiting.need(Task(prices.mispricings, *inputs, seconds=sweep_seconds()), "Checking")


def comparisons(
    options: tuple[Option, ...], of: Task[Any], waits: bool = True
) -> tuple[Comparison, ...]:
    """Unless it `waits`, the Monte Carlo prices are NaN until the reference paths are there."""
    found, sampled = waiting.need(priced(options, of), "Pricing"), None
    if waits or advance(reference()):
        sampled = waiting.need(priced(options, reference()), "Simulating the reference paths")
    return prices.side_by_side(options, session.settings().source, sampled, found)


def comparison(option: Option, of: Task[Any], waits: bool = True) -> Comparison:
    return comparisons((option,), of, waits)[0]
