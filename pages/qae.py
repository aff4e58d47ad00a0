"""What price does the quantum algorithm return, and at what cost?"""

from functools import partial

from mpsfin.ui import controls, state, text
from mpsfin.ui.sections import qae_costs, qae_run
from mpsfin.ui.sections.contracts import term_controls
from mpsfin.ui.work import independently

text.title(
    "What price does the quantum algorithm return?",
    "Grover circuits run on Aer, round by round, and the interval closes on the loaded state's "
    "price.",
)
option = term_controls("contract").options()[state.values()["contract"]]
with independently():
    qae_run.section(option)

text.section("At what cost?", "For the sidebar's model at its full width.")
controls.tabs(
    "qae",
    {
        "Convergence": partial(qae_costs.convergence, option),
        "The circuit": partial(qae_costs.circuit, option),
        "With noise": partial(qae_costs.noise, option),
        "On a real machine": partial(qae_costs.resource_estimate, option),
    },
)
