"""What price does the quantum algorithm return, and at what cost?"""

from functools import partial

from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.qae import costs, ending, planning, published, resource_estimate, sections, shots
from mpsfin.ui.settings import controls
from mpsfin.ui.widgets import text

text.title(
    "Can the quantum algorithm beat Monte Carlo?",
    "Quantum amplitude estimation (QAE) estimates the circuit price: the exact value on the "
    "circuit's state.",
)
option = sections.choose_run()
planning.start_the_rivals(option)
chosen = planning.chosen_run(option)
with independently():
    sections.estimate(option, chosen)
text.section("Sobol points, and the time on the clock")
costs.give_way_to(chosen, option)
with independently():
    ending.draw(option)
text.section("A classical computer gets the same number")
with independently():
    ending.classical_finding(option)
controls.tabs(
    "qae",
    {
        "Fault-tolerant resources": partial(resource_estimate.draw, option),
        "Published estimates": published.draw,
        "Shots and circuits": partial(shots.draw, option, chosen),
    },
)
