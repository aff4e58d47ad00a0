"""The value of a term at which a contract has a target price."""

from dataclasses import dataclass, replace
from typing import Any

from mpsfin.base import accuracy
from mpsfin.base.checks import InputError
from mpsfin.base.progress import Report, silent
from mpsfin.market.contracts import Option
from mpsfin.mps.solving import solve
from mpsfin.studies.setup.goal import Goal
from mpsfin.studies.setup.training import Run


@dataclass(frozen=True)
class NoSolution:
    reason: str


@accuracy.unchecked()  # the page prices and checks the solved contract like any other
def solved(option: Option, goal: Goal, run: Run, report: Report = silent) -> Option | NoSolution:
    """The contract with the solved term, rounded as its box would round it."""
    try:
        found = solve(option, goal.argument, run.model, goal.price, on_progress=report)
        term: dict[str, Any] = {goal.argument: float(f"{getattr(found, goal.argument):.7g}")}
        return replace(found, **term)
    except InputError as error:
        return NoSolution(str(error))
