"""The trade's price at each stage, from Monte Carlo to a fault-tolerant machine.

Each step reads the result of the task that its page uses. Only prices are computed unasked, in the
server's spare time. Nothing is compiled, estimated or costed from here.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from mpsfin.base.accuracy import SEVERE
from mpsfin.base.checks import InputError
from mpsfin.market.contracts import Option
from mpsfin.mps import tolerances
from mpsfin.studies.accuracy.prices import Comparison, is_too_noisy
from mpsfin.studies.estimation.resources import resources_of
from mpsfin.ui.jobs import waiting
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need, peek
from mpsfin.ui.qae.planning import chosen_run
from mpsfin.ui.results import pipeline, quoting
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import navigation, text

Light = Callable[[Callable[[], Any]], Any]  # how light work is got: `peek` or `in_spare_time`
Lines = tuple[str, str]  # a figure and a remark, in Markdown


def _comparison(option: Option, of: Task[Any], light: Light) -> Comparison:
    need(of, "")  # the model or the loader comes first, and is never started from here
    return light(lambda: pipeline.comparison(option, of))


def _price(row: Comparison) -> str:
    return quoting.price(row.option, row.model, not row.is_contracted)


def _flagged(words: str, row: Comparison) -> str:
    """Colour the words if the row's error is large and cannot be noise."""
    size = abs(row.benchmark.value)
    for share, colour in ((SEVERE, "red"), (tolerances.PRICE, "orange")):
        if size and row.model.differs_from(row.benchmark, share * size):
            return f":{colour}[{words}]"
    return words


def _monte_carlo(option: Option, light: Light) -> Lines:
    found = _comparison(option, pipeline.run_task(), light).reference
    remark = "On fresh paths"
    if session.settings().source.process is None:
        is_model = isinstance(session.upload(), session.UploadedModel)
        remark = "On the model's own paths" if is_model else "On your validation data"
    if is_too_noisy(found) or not found.value:
        remark = ":orange[Too few paths pay]"
    return quoting.price(option, found, True), remark


def _mps(option: Option, light: Light) -> Lines:
    row = _comparison(option, pipeline.run_task(), light)
    error = quoting.error(option, row.sampled_model, row.benchmark)
    if error == text.MISSING:
        return _price(row), "Its error is unknown"
    remark = f"{error} vs closed form" if row.aims_at_exact else f"Error {error}"
    return _flagged(_price(row), row), remark


def _circuit(option: Option, light: Light) -> Lines:
    need(pipeline.run_task(), "")
    loader = light(pipeline.loader)
    row, gates = _comparison(option, loader, light), need(loader, "").cx_count
    return _flagged(_price(row), row), f"Loader of {text.count(gates)} CX"


def _qae(option: Option, light: Light) -> Lines:
    chosen = chosen_run(option)
    result = need(chosen.estimate, "").result
    coarser = ", :orange[coarser model]" if chosen.is_coarser else " confidence"
    interval = quoting.interval(option, *result.interval)
    row = _comparison(option, chosen.loader, light)  # the interval surrounds the circuit's price
    return _flagged(interval, row), f"{result.confidence:.0%}{coarser}"


def _fault_tolerant(option: Option, light: Light) -> Lines:
    cost = need(Task(resources_of, pipeline.plan(option)), "")
    return f"{text.about(cost.t_count)} T gates", f"{text.count(cost.qubits)} logical qubits"


_STEPS = (
    ("Monte Carlo price", "prices", _monte_carlo),
    ("MPS price", "prices", _mps),
    ("Circuit price", "circuit", _circuit),
    ("QAE interval", "qae", _qae),
    ("Fault-tolerant cost", "qae", _fault_tolerant),
)


class PriceChain:
    """Drawn before the page with what is known, and completed after it."""

    def __init__(self, option: Option | None, route: str) -> None:
        self._option, self._route, self._places = option, route, []
        with st.container(horizontal=True, gap="xsmall", key="price-chain"):
            for index, (label, page, _) in enumerate(_STEPS):
                with st.container(gap=None, key=f"step-{index}"):
                    navigation.link(page, label, icon_position="right")
                    self._places.append(st.empty())
        self._shown, self._is_complete = [""] * len(_STEPS), False
        self._fill(peek)

    def complete(self) -> None:
        self._is_complete = True
        self._fill(waiting.in_spare_time)

    def _fill(self, light: Light) -> None:
        for index, (_, page, step) in enumerate(_STEPS):
            if (words := self._words(page, step, light)) != self._shown[index]:
                self._places[index].markdown(words)
                self._shown[index] = words

    def _words(self, page: str, step: Callable[[Option, Light], Lines], light: Light) -> str:
        if self._option is None:
            return f"**:gray[{text.MISSING}]**"
        try:
            figure, remark = peek(partial(step, self._option, light))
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
