"""Which of the paper's results can be reproduced?"""

from mpsfin.studies.paper.published import AUTHORS, LINK, REFERENCE, TITLE
from mpsfin.ui.paper import sections
from mpsfin.ui.widgets import text

text.title(
    "Which of the paper's results can be reproduced?",
    f"{AUTHORS}, *{TITLE}*, [{REFERENCE}]({LINK}) (2024). This page reruns the paper's "
    "experiments, on calls struck at 100 with five daily dates. Nothing is precomputed.",
)
sections.reproduction()
