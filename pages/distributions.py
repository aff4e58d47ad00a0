"""Does the MPS generate the right paths?"""

from mpsfin.studies.setup.training import run_warnings
from mpsfin.ui.distributions import sections
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import controls
from mpsfin.ui.widgets import text

text.title(
    "Does the MPS generate the right paths?",
    "The bars show the MPS's distribution of the price. They should follow the curve, which comes "
    "from reference paths that the MPS never saw.",
)
run = pipeline.run_with_reference()
sections.marginals(run.model)
accuracy_warnings.show(run_warnings(run))
tabs = {"Sample paths": sections.fans}
if run.model.dates > 1:
    tabs = {"Volatility clustering": sections.memory, **tabs}
controls.tabs("distributions", tabs)
