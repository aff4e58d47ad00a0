"""Play a sequence of frames in the browser: curves, bond dimensions, and for a build its spectra.

The server sends the frames that exist and the browser keeps the time, so a playback costs the
server nothing and looks the same whether the frames come from a running job or from the cache.
"""

from collections.abc import Sequence
from importlib.resources import files
from typing import Literal, TypedDict, TypeVar

import streamlit as st

from mpsfin.ui.widgets.charts import SVG_AXES

MOST_FRAMES, MOST_BARS = 128, 64
LOSS_AXIS = "Negative log-likelihood per path"

_Item = TypeVar("_Item")


class Frame(TypedDict):
    step: int
    seconds: float  # that a playback takes from the frame before to this one
    values: list[float]  # one for each curve
    bars: list[int]
    kinds: list[int]  # for each bar, its place in the recording's `kinds`
    active: int | None  # the bond that is being worked on
    headings: tuple[str, ...]  # one for each chart
    spectrum: list[float]  # log₁₀ of the active bond's singular values, if they are charted
    kept: int  # of those


class Series(TypedDict):
    name: str
    colour: str
    broken: bool  # a dashed curve, or a hatched bar


class Recording(TypedDict):
    frames: list[Frame]
    curves: list[Series]
    kinds: list[Series]
    sites: int  # one for each date and asset
    assets: int
    bonds_a_bar: int
    d_max: int
    titles: tuple[str, ...]  # of the x and y axes of each chart: two charts, or three with spectra
    last_step: int  # that is known to come, or 0


def thinned(items: Sequence[_Item], most: int = MOST_FRAMES) -> list[_Item]:
    """Keep at most `most` items, with both ends. A doubling stride holds a growing curve still."""
    stride = 1
    while len(items) - 1 > stride * (most - 1):
        stride *= 2
    return [*items[:-1:stride], *items[-1:]]


def source_of(name: str) -> str:
    return files("mpsfin.ui.train").joinpath(name).read_text(encoding="utf-8")


_SCRIPT = SVG_AXES + source_of("playback_charts.js") + source_of("playback.js")
_STYLE = source_of("playback.css")


def reserve_room(charts: int) -> None:
    """Send the styles ahead of the player, so that its place has its height before it loads."""
    st.html(f"<style>.st-key-playback {{ --charts: {charts}; }} {_STYLE}</style>")


def play(
    name: str,
    recording: Recording,
    status: Literal["running", "finished", "stopped"],
    waiting: str = "",
) -> None:
    """Draw the player. A new `name` restarts it, and `waiting` says why there is no frame yet."""
    player = st.components.v2.component("playback", js=_SCRIPT, isolate_styles=False)
    with st.container(key="playback"):
        player(key="player", data={"name": name, "status": status, "waiting": waiting, **recording})
