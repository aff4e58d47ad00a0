"""The Paper page, with its trainings cut down to seconds."""

import re
from dataclasses import replace
from functools import cache, partial

import pytest

from mpsfin.mps.training.fitting import fit
from mpsfin.studies.paper import findings, reproduction, site_layout
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.jobs import browser_tab, waiting
from mpsfin.ui.jobs.scheduler import Scheduler
from mpsfin.ui.paper import figures
from tests.ui.driving import cells, errors, press

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def cut_down():
    @cache
    def recommended(seed):
        return fit(few_paths(seed=seed).training(), m=3, d_max=4, epochs=1, seed=seed)

    def small_fit(paths, **recipe):
        if recipe["encoding"] != "paper":
            return recommended(recipe["seed"])
        return fit(paths, **{**recipe, "d_max": 2, "epochs": 1})

    few_paths = partial(Simulation, n=2**14, scheme="euler")

    with pytest.MonkeyPatch.context() as patch:
        scheduler = Scheduler(1e8)  # so that no other test meets these results
        patch.setattr(waiting, "SCHEDULER", scheduler)
        patch.setattr(browser_tab, "SCHEDULER", scheduler)
        patch.setattr(reproduction, "fit", small_fit)
        patch.setattr(reproduction, "Simulation", few_paths)
        patch.setattr(findings, "_MANY", replace(findings._MANY, n=2**15))
        for module in (findings, figures):
            patch.setattr(module, "SUBSTEPS", (1, 2))
        patch.setattr(site_layout, "BONDS", {"date": (1, 2), "bit": (2,)})
        patch.setattr(site_layout, "_EPOCHS", 1)
        yield


def words(app):
    return " ".join(text.value for text in app.markdown)


def test_it_opens_on_what_was_reproduced_with_the_spot_in_the_average(visit):
    app = visit("paper")
    assert errors(app) == []
    headings = [heading.value for heading in app.subheader[:2]]
    assert headings == ["What was reproduced", "What was not reproduced"]
    for card, published in zip(app.metric, (1.1098, 0.6195, 1.4778, 0.9894), strict=True):
        assert card.delta.startswith(f"Published: {published}")
        assert float(card.value.split()[0]) == pytest.approx(published, rel=0.01)
    assert "All four agree" in words(app) and "published one by +20." in words(app)
    assert cells(app)["Asian"].iloc[1].startswith(app.metric[1].value.split()[0])
    papers, recommended = re.findall(r"\*\*([+−][\d.]+) ±", words(app))
    assert float(papers.replace("−", "-")) < -40 and float(recommended[1:]) < 2


def test_the_formula_as_printed_does_not_agree(visit):
    app = visit("paper", paper_spot=False)
    assert "3 of the four agree" in words(app) and "the Asian differs by +20." in words(app)


@pytest.mark.parametrize(
    ("tab", "button", "measured"),
    [
        ("Rounding down", None, "0.67, 0.87 and 0.99"),
        ("The Asian average", None, "published price by +20."),
        ("The Euler scheme", None, "closed form by +7."),
        ("The best published row", None, "training paths by +9."),
        ("Bond dimensions", "Train five", "largest bond dimension ranges"),
        ("One tensor per date or per bit", "Train both", "best validation loss"),
    ],
)
def test_each_finding_shows_what_was_measured(visit, tab, button, measured):
    app = visit("paper", tab)
    if button:
        app.session_state["tabs-paper"] = tab
        press(app, button)
    assert errors(app) == []
    (finding,) = (text.value for text in app.markdown if text.value.startswith("**What we meas"))
    assert measured in finding
