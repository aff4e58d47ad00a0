"""Show warnings about accuracy, as prominently as their errors deserve."""

from collections.abc import Iterable

from mpsfin.base.accuracy import SEVERE, AccuracyWarning
from mpsfin.ui.jobs.waiting import in_page_words
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import blocks, text
from mpsfin.ui.widgets.blocks import Block, Prose

_EXPECTED = (
    "**These errors are expected.** This preset follows the paper's recipe, with Euler steps, "
    "10,000 paths and prices rounded down to a grid. Choose *Recommended* for accurate prices."
)


def show(warnings: Iterable[AccuracyWarning]) -> None:
    blocks.draw(*box(warnings))


def box(warnings: Iterable[AccuracyWarning]) -> list[Block]:
    """One box with the largest error first, or none."""
    distinct = {str(warning): warning for warning in warnings}.values()
    ordered = sorted(distinct, key=lambda warning: -warning.error if warning.error >= 0 else 0)
    if not ordered:
        return []
    lines = "  \n".join(map(_line, ordered))
    if session.values().preset == "paper" and not session.upload():
        return [Prose(f"{_EXPECTED}  \n{lines}", "info")]
    return [Prose(lines, "danger" if ordered[0].error >= SEVERE else "warning")]


def _line(warning: AccuracyWarning) -> str:
    message = text.literal(in_page_words(str(warning)))
    return (
        f":red-background[:red[**Far off.**]] :red[{message}]"
        if warning.error >= SEVERE
        else message
    )
