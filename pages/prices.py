"""Does it price right, and where does the rest of the error come from?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from mpsfin.studies.accuracy.contract_paths import has_coupons_or_calls
from mpsfin.ui.prices import budget, contract, greeks, life, options, solving, volatilities
from mpsfin.ui.results import pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import text

text.title(
    "Does the MPS price it right?",
    "The MPS price should agree with "
    + (
        "Monte Carlo on the model's own samples."
        if pipeline.is_own_reference()
        else "the closed form where there is one, and with Monte Carlo on independent paths."
    ),
)
option, run = session.option(), pipeline.run()
contract.draw(option)
solving.draw(run, option)


def prices_and_volatilities() -> None:
    option_table = st.container()
    volatilities.draw_smile(run)  # first, as it takes one sweep and the option table several
    with option_table:
        options.draw(run)
    volatilities.draw_table(run)


tabs: dict[str, Callable[[], None]] = {
    "Prices and volatilities": prices_and_volatilities,
    "Error budget": partial(budget.draw, run, option),
    "Risk": partial(greeks.draw, run, option),
}
if has_coupons_or_calls(option, run.model.market):
    tabs[life.HEADING] = partial(life.draw, run, option)
controls.tabs("prices", tabs)
