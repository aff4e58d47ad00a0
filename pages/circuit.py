"""Which circuit prepares the model on a quantum computer, and what does it cost?"""

from collections.abc import Callable
from functools import partial

from mpsfin.ui.circuit import accuracy, exports, gates, sections
from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import blocks, text

text.title(
    "Which circuit prepares these paths?",
    "This is the state preparation, which we call the loader. Each shot gives one price path.",
)
loader = sections.transpiled_circuit()
with independently():
    blocks.draw(*accuracy.summary(loader))
tabs: dict[str, Callable[..., None]] = {
    "Gate counts": gates.counts,
    "Prices": accuracy.prices,
    "Gates and error": accuracy.frontier,
    "Other methods": gates.alternatives,
    "Device": gates.device,
    "Shots": accuracy.shots,
    "Noise": accuracy.noise,
    "Circuit files": exports.draw,
}
if session.settings().is_lattice:  # it has no χ to vary, and its steps are too wide for channels
    del tabs["Gates and error"], tabs["Noise"]
controls.tabs("circuit", {name: partial(draw, loader) for name, draw in tabs.items()})
