"""Every setting of the dashboard, by its name in a link."""

from mpsfin.ui.settings.catalogue.basket import BASKET
from mpsfin.ui.settings.catalogue.circuit import CIRCUIT
from mpsfin.ui.settings.catalogue.contract import CONTRACT
from mpsfin.ui.settings.catalogue.data import DATA
from mpsfin.ui.settings.catalogue.lessons import COURSE
from mpsfin.ui.settings.catalogue.market import DERIVED, PARAMETERS, SIMULATION
from mpsfin.ui.settings.catalogue.model import RECIPE
from mpsfin.ui.settings.catalogue.paper import PAPER
from mpsfin.ui.settings.catalogue.qae import QAE
from mpsfin.ui.settings.catalogue.term_sheet import TERM_SHEET

FIELDS = (
    PARAMETERS
    | SIMULATION
    | BASKET
    | DERIVED
    | TERM_SHEET
    | RECIPE
    | CONTRACT
    | CIRCUIT
    | QAE
    | PAPER
    | DATA
    | COURSE
)
# These say what a page shows of its own, and are no part of the trade or of how it is priced.
PAGE_SETTINGS = PAPER | DATA | COURSE

# A link may hold these, and they change nothing: Streamlit's own, and the settings of views that
# the dashboard no longer has.
IGNORED = (
    "embed",
    "embed_options",
    "shots",
    "gate_error",
    "readout_error",
)
