"""Does the MPS generate the right paths?"""

from collections.abc import Callable
from functools import partial

from mpsfin.studies.setup.training import run_warnings
from mpsfin.ui.distributions import sections
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import text

basket = session.settings().source.market.composition
price = f"{basket.kind} basket's price" if basket else "price"
text.title(
    "Does the MPS generate the right paths?",
    f"The bars show the MPS's distribution of the {price}. They should follow the curve, which "
    "comes from reference paths that the MPS never saw.",
)
run = pipeline.run_with_reference()
sections.marginals(run.model)
accuracy_warnings.show(run_warnings(run))
tabs: dict[str, Callable[[], None]] = {}
if basket:
    tabs["Assets against each other"] = partial(sections.assets_against_each_other, len(basket))
elif run.model.dates > 1:
    tabs["Volatility clustering"] = sections.memory
controls.tabs("distributions", {**tabs, "Sample paths": sections.fans})
