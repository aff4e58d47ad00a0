"""Does it price right, and where does the rest of the error come from?"""

from functools import partial

from mpsfin.ui.jobs.waiting import independently
from mpsfin.ui.prices import budget, contract, greeks, life, sections, solving
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import text

text.title(
    "Does the MPS price it right?",
    "The MPS price should agree with the Monte Carlo price, which comes from "
    + ("the model's own samples." if pipeline.is_own_reference() else "independent paths."),
)
option, terms = session.option(), session.terms()
run = pipeline.run_with_reference()
with independently():
    contract.draw(option)
with independently():
    life.draw(run, option)
solving.draw(run, option)
with independently():
    sections.prices(run, terms)
controls.tabs(
    "prices",
    {
        "Error budget": partial(budget.draw, run, option),
        "Greeks": partial(greeks.draw, run, option),
        "Volatility smile": partial(sections.smile, run),
        "Effect of m and D_max": partial(sections.error_map, run, terms),
    },
)
