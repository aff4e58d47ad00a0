"""Long work reports the share that is done. To stop the work, raise from the callback."""

from collections.abc import Callable
from typing import TypeVar

from mpsfin.base import checks

_Partial = TypeVar("_Partial")

Report = Callable[[float], object]
Publish = Callable[[_Partial], object]  # takes the result so far


def silent(news: object) -> None:
    """The report of a caller who is not watching."""


def checked(on_progress: Report | None) -> Report:
    checks.callback("on_progress", on_progress, "the share that is done")
    return silent if on_progress is None else on_progress


def part(report: Report, start: float, stop: float) -> Report:
    """A report for the stretch of the work from `start` to `stop`."""
    return lambda done: report(start + done * (stop - start))


def steady(report: Report, done: float) -> Callable[[object], None]:
    """A callback for work whose own progress is unknown, so that it can still be stopped."""

    def still_working(_: object) -> None:
        report(done)

    return still_working
