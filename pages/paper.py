"""Do the published tables hold?"""

import streamlit as st

from mpsfin.studies.paper.published import COLUMNS, PUBLISHED_RUNS, TABLE_SETTINGS
from mpsfin.studies.paper.reproduction import QUICK_RUNS, SECONDS_A_RUN, Reproduction, reproduce
from mpsfin.studies.presets import PAPER_RECIPE
from mpsfin.ui import controls, text
from mpsfin.ui.figures import paper as figures
from mpsfin.ui.figures.base import show
from mpsfin.ui.limits import limits
from mpsfin.ui.sections import paper_findings as findings
from mpsfin.ui.tables import AsPublished, Rows, table
from mpsfin.ui.tasks import Task
from mpsfin.ui.work import independently, need

text.title(
    "Do the published tables hold?",
    "Kobayashi, Suimon and Miyamoto's tables, run again now. Read each MPS row against the Heston "
    "rows above it; brackets hold the standard error over the runs. The sidebar plays no part "
    "here.",
)
with st.container(horizontal=True, vertical_alignment="bottom"):
    shown = st.segmented_control(
        "Table and figure",
        [0, 1],
        default=0,
        required=True,
        format_func=["1: varying m", "2: varying D_max"].__getitem__,
        help="The paper has two of each.",
    )
    runs = controls.buttons("runs")
    with_spot = controls.control("include_spot")


def draw(found: Reproduction) -> None:
    settings = TABLE_SETTINGS[shown or 0]
    rows: Rows = [
        {
            "Paths": label,
            "Source": source,
            "Runs": count,
            **dict(zip(COLUMNS, map(AsPublished, cells), strict=True)),
        }
        for label, source, count, cells in found.table(settings, with_spot)
    ]
    table(f"paper-table-{(shown or 0) + 1}", rows)
    st.caption(
        "Run again is the paper's recipe: 10,000 random Euler paths, the floored grid, a uniform "
        "start, a cutoff of 0.05 and 10,000 samples, all new in every run. The paper states no "
        f"learning rate or epochs; these are {PAPER_RECIPE.learning_rate} and "
        f"{PAPER_RECIPE.epochs}. Recommended: the same Euler scheme, m and D_max, with 131,072 "
        "Sobol paths and the returns encoding."
        + f" A standard error from {QUICK_RUNS} runs is only a rough guide."
        * (runs < PUBLISHED_RUNS)
    )
    label = ("m = {0}", "D_max = {1}")[shown or 0]
    drawn = {label.format(*s): found.histograms[s] for s in settings if s and s in found.histograms}
    for index, column in enumerate(st.columns(3) if drawn else []):
        with column:
            show(
                f"paper-{index}",
                figures.histograms({k: by_date[index] for k, by_date in drawn.items()}),
            )


task = Task(reproduce, runs, seconds=runs * SECONDS_A_RUN)
with independently():
    limits().check_time("This reproduction", task.seconds, "Choose fewer runs.")
    draw(need(task, "Running the paper's recipe", draw))

text.section("What lies behind the tables")
controls.tabs(
    "paper",
    {
        "The floored grid": findings.grid,
        "The Asian average": findings.asian,
        "Euler's scheme": findings.scheme,
        "The best row": lambda: findings.best_row(need(task, "Running the paper's recipe")),
        "The bonds": findings.bonds,
        "Sites: dates or bits": findings.layout,
    },
)
