"""The Paper page, with its trainings cut down to seconds."""

import re
from functools import cache, partial

import pytest

from mpsfin.mps.training.fitting import fit
from mpsfin.studies.paper import reproduction
from mpsfin.studies.setup.settings import Simulation
from mpsfin.ui.jobs import browser_tab, waiting
from mpsfin.ui.jobs.scheduler import Scheduler
from tests.ui.driving import cells, errors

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


def test_it_cites_the_paper_and_explains_its_figures(visit):
    app = visit("paper")
    assert "using tensor network*, [arXiv:2402.17148](https://arxiv.org/abs/" in words(app)
    rounded = re.search(r"European call at (\S+), (\S+) and (\S+) for m", words(app)).groups()
    assert list(map(float, rounded)) == pytest.approx([0.63, 0.86, 0.98], abs=0.06)  # as published
    euler = re.search(r"closed form by \+([\d.]+)", words(app))[1]
    assert 6 < float(euler) < 8 and not app.tabs
