"""The trade's price at each stage, from the reference to a fault-tolerant machine.

Each step reads the result of the task that its page uses. Only prices are computed unasked: nothing
is compiled, estimated or costed from here.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from mpsfin.base.accuracy import SEVERE
from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Estimate
from mpsfin.mps import tolerances
from mpsfin.studies.accuracy import reference
from mpsfin.studies.accuracy.prices import Priced, is_too_noisy
from mpsfin.studies.accuracy.reference import ReferencePrice
from mpsfin.studies.estimation.resources import resources_of
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need, peek
from mpsfin.ui.qae.planning import chosen_run
from mpsfin.ui.results import pipeline, quoting
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import navigation, text

Lines = tuple[str, str]  # a figure and a remark, in Markdown
_UNFINISHED = waiting.Pending, InputError
_ORIGINS = {
    reference.CLOSED_FORM: "Closed form",
    reference.MONTE_CARLO: "Monte Carlo",
    reference.COARSE_PATHS: ":orange[Monte Carlo, coarse steps]",
    reference.VALIDATION_DATA: "On your validation data",
    reference.OWN_SAMPLES: "On the model's own paths",
}


def start_prices(option: Option) -> None:
    """Price whatever a page has made: the model, and then its loader."""
    with suppress(*_UNFINISHED):
        peek(lambda: need(pipeline.run_task(), ""))
        pipeline.advance(pipeline.priced((option,), pipeline.run_task()))
        pipeline.advance(pipeline.reference_price(option))
        if not session.settings().is_lattice:
            pipeline.advance(pipeline.compile_time(pipeline.run_task()))
        loader = peek(pipeline.loader)
        peek(lambda: need(loader, ""))
        pipeline.advance(pipeline.priced((option,), loader))


def _known_reference(option: Option | None) -> ReferencePrice | None:
    with suppress(*_UNFINISHED):
        return peek(lambda: need(pipeline.reference_price(option), "")) if option else None
    return None


def _priced(option: Option, of: Task[Any]) -> Priced:
    need(of, "")  # so that a step counts as underway while its model or its loader is
    return need(pipeline.priced((option,), of), "")[0]


def _flagged(words: str, option: Option, price: Estimate) -> str:
    """Colour the words if the price's error is large and cannot be noise."""
    if (known := _known_reference(option)) and (size := abs(known.price.value)):
        for share, colour in ((SEVERE, "red"), (tolerances.PRICE, "orange")):
            if price.differs_from(known.price, share * size):
                return f":{colour}[{words}]"
    return words


def _price(option: Option, found: Priced) -> str:
    words = quoting.price(option, found.price, not found.is_contracted)
    return _flagged(words, option, found.price)


def _reference(option: Option) -> Lines:
    if (found := _known_reference(option)) is None:
        need(pipeline.run_task(), "")
        if not reference.has_exact_price(option, session.settings().source):
            need(pipeline.reference(), "")
        found = need(pipeline.reference_price(option), "")
    remark, price = _ORIGINS[found.origin], found.price
    if not found.is_true and (is_too_noisy(price) or not price.value):
        remark = ":orange[Too few paths pay]"
    return quoting.price(option, price, True), remark


def _mps(option: Option) -> Lines:
    found = _priced(option, pipeline.run_task())
    if (known := _known_reference(option)) is None:
        return _price(option, found), ":gray[Its error follows]"
    error = quoting.error(option, found.sampled, known.price)
    remark = "Its error is unknown" if error == text.MISSING else f"Error {error}"
    return _price(option, found), remark


def _circuit(option: Option) -> Lines:
    loader = pipeline.loader()
    price = _price(option, _priced(option, loader))
    gates = "CX, unrouted" if session.settings().is_lattice else "two-qubit gates"
    return price, f"{text.count(need(loader, '').cx_count)} {gates}"


def _qae(option: Option) -> Lines:
    chosen = chosen_run(option)
    result = need(chosen.estimate, "").result
    coarser = ", :orange[coarser model]" if chosen.is_coarser else " confidence"
    interval = quoting.interval(option, *result.interval)
    with suppress(waiting.Pending):  # the interval surrounds the circuit's price
        interval = _flagged(interval, option, _priced(option, chosen.loader).price)
    return interval, f"{result.confidence:.0%}{coarser}"


def _fault_tolerant(option: Option) -> Lines:
    cost = need(Task(resources_of, pipeline.plan(option)), "")
    return f"{text.about(cost.t_count)} T gates", f"{text.count(cost.qubits)} logical qubits"


_STEPS = (
    ("Reference price", "prices", _reference),
    ("MPS price", "prices", _mps),
    ("Circuit price", "circuit", _circuit),
    ("QAE interval", "qae", _qae),
    ("Fault-tolerant cost", "qae", _fault_tolerant),
)


class PriceChain:
    """Drawn before the page with what is known, and completed after it."""

    def __init__(self, option: Option | None, route: str) -> None:
        self._option, self._route, self._is_complete = option, route, False
        self._links, self._places = [], []
        with st.container(horizontal=True, gap="xsmall", key="price-chain"):
            for index in range(len(_STEPS)):
                with st.container(gap=None, key=f"step-{index}"):
                    self._links.append(st.empty())
                    self._places.append(st.empty())
        self._shown = [("", "")] * len(_STEPS)
        self._fill()

    def complete(self) -> None:
        if self._option is not None:
            start_prices(self._option)
        self._is_complete = True
        self._fill()

    def _fill(self) -> None:
        for index, (label, page, step) in enumerate(_STEPS):
            if step is _reference and (known := _known_reference(self._option)):
                label = known.label
            if (shown := (label, self._words(page, step))) != self._shown[index]:
                with self._links[index]:
                    navigation.link(page, label, icon_position="right")
                self._places[index].markdown(shown[1])
                self._shown[index] = shown

    def _words(self, page: str, step: Callable[[Option], Lines]) -> str:
        if self._option is None:
            return f"**:gray[{text.MISSING}]**"
        try:
            figure, remark = peek(partial(step, self._option))
        except (InputError, waiting.Failed):
            why = "Not available"
        except waiting.Pending as pending:
            is_coming = isinstance(pending, waiting.Underway) or not self._is_complete
            why = (
                "Computing…"
                if is_coming and page in ("prices", self._route)
                else "Not computed yet"
            )
        else:
            return f"**{figure}**  \n:small[{remark}]"
        return f"**:gray[{text.MISSING}]**  \n:small[:gray[{why}]]"
