import pytest

from mpsfin.studies.setup import training as runs
from mpsfin.ui.jobs import waiting
from tests.ui.driving import CHAIN, SMALL, errors, press


@pytest.mark.parametrize(
    "link",
    [
        {"dates": 1, "m": 1, "d_max": 1, "n": 64},
        {"v0": 0, "theta": 0},
        {"xi": 0, "kappa": 0, "rho": 1, "strike": 0},
        {"process": "cev", "sigma": 30, "dt": 1, "encoding": "levels", "kind": "put"},
        {"process": "sabr", "nu": 2, "beta": 0, "alpha": 20, "encoding": "paper", "strike": 1e6},
    ],
)
@pytest.mark.slow
def test_every_page_works_at_the_edges(visit, link):
    for route in CHAIN:
        app = visit(route, **{**SMALL, **link})
        assert errors(app) == []
        draws_its_own = route in ("train", "circuit", "qae")
        assert app.get("bidi_component" if draws_its_own else "plotly_chart")


@pytest.mark.parametrize(
    ("route", "tab", "button"),
    [
        ("distributions", "Sample paths", None),
        ("prices", "Error budget", None),
        ("circuit", "Circuit files", None),
        ("qae", "Shots and circuits", None),
    ],
)
@pytest.mark.slow
def test_every_tab_works(visit, route, tab, button):
    app = visit(route, tab, **SMALL)
    if button:
        app.session_state[f"tabs-{route}"] = tab
        press(app, button)
    assert errors(app) == []
    assert next(shown for shown in app.tabs if shown.label == tab).children


@pytest.mark.parametrize(
    ("route", "link", "remedy"),
    [
        ("train", {"dates": 250, "n": 2**20}, "fewer paths"),
        ("train", {"dates": 200, "dt": 1, "n": 64}, "200 years"),
        ("prices", {"maturity": 3, "model": "build"}, "up to 520 dates"),
        ("prices", {"maturity": 6}, "1,500 on the lattice"),
        ("train", {"dates": 520, "m": 8, "d_max": 32, "model": "build"}, "a smaller m or D_max"),
        (
            "circuit",
            {"m": 7, "d_max": 64, "cutoff": 0, "n": 999, "epochs": 1, "chi": "exact"},
            "to 256 or less",
        ),
    ],
)
@pytest.mark.slow
def test_what_is_too_large_is_refused_with_a_remedy(visit, route, link, remedy):
    assert remedy in errors(visit(route, **link))[0]


def test_a_failing_job_can_be_retried(visit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(runs, "checkpoints", lambda *_: 1 / 0)
        app = visit("train", **SMALL, seed=77)
        assert errors(app) == [waiting.UNEXPECTED]
    assert errors(press(app, "Retry")) == []
    assert app.metric[-1].label == "Trained in"


@pytest.mark.slow
def test_a_market_that_never_moves_shows_zeros_and_says_why(visit):
    still = {**SMALL, "process": "black-scholes", "sigma": 0}
    assert visit("train", **still).metric[0].value == "0.000"
    prices, qae = visit("prices", "Error budget", **still), visit("qae", **still)
    assert "no smile" in visit("prices", **still).info[0].value
    assert "Every stage gives the same price." in [text.value for text in prices.markdown]
    assert qae.metric[1].value == "0"
    assert "no relative error to follow" in qae.info[-1].value
