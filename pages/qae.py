"""What price does the quantum algorithm return, and at what cost?"""

from functools import partial

from mpsfin.ui import controls, text
from mpsfin.ui.sections import qae_costs, qae_run
from mpsfin.ui.work import independently

text.title(
    "What price does the quantum algorithm return?",
    "Quantum amplitude estimation (QAE) runs on the Aer simulator. Round by round, its interval "
    "should close on the orange line.",
)
option = qae_run.choose_run()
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
