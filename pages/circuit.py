"""Which circuit prepares the model on a quantum computer, and what does it cost?"""

from functools import partial

from mpsfin.ui.circuit import accuracy, exports, gates, sections
from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.settings import controls
from mpsfin.ui.widgets import blocks, text

text.title(
    "Which circuit prepares these paths?",
    "This is the state preparation, which we call the loader. Each shot gives one price path.",
)
loader = sections.transpiled_circuit()
with independently():
    blocks.draw(*accuracy.summary(loader))
controls.tabs(
    "circuit",
    {
        "Gate counts": partial(gates.draw, loader),
        "Price error": lambda: blocks.draw(*accuracy.price_blocks()),
        "Circuit files": partial(exports.draw, loader),
    },
)
