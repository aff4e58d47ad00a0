"""What price does the quantum algorithm return, and at what cost?"""

from functools import partial

from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.qae import (
    convergence,
    costs,
    exports,
    planning,
    published,
    resource_estimate,
    sections,
)
from mpsfin.ui.settings import controls
from mpsfin.ui.widgets import text

text.title(
    "What price does the quantum algorithm return?",
    "Quantum amplitude estimation (QAE) narrows an interval around the circuit price, the exact "
    "value of the contract on the state that the circuit prepares.",
)
option = sections.choose_run()
chosen = planning.chosen_run(option)
with independently():
    sections.estimate(option, chosen)
text.section("What would it cost on a fault-tolerant machine?")
with independently():
    costs.give_way_to(chosen, option)
    controls.tabs(
        "qae",
        {
            "Fault-tolerant resources": partial(resource_estimate.draw, option),
            "Convergence": partial(convergence.draw, option),
            "The circuit": partial(costs.circuit, option),
            "With noise": partial(costs.noise, option),
            "Against Wang and Kan": published.draw,
            "Circuit files": partial(exports.draw, option),
        },
    )
sections.classical_finding()
