"""The pages on a model that is built from its process."""

import io
import re
from contextlib import redirect_stdout

import pytest

import mpsfin as mf
from mpsfin.mps import sampling
from mpsfin.ui.circuit import exports
from tests.ui.driving import CHAIN, cells, errors, press

MARKET = {"kappa": 2, "xi": 0.6, "model": "build"}
BUILT = {**MARKET, "dates": 12, "dt": "1/12", "m": 3, "d_max": 3, "chi": 2, "rel_error": 0.1}
WIDE = {"process": "black-scholes", "maturity": 1, "monitoring": "weekly", "m": 4}
MONTHLY = {**WIDE, "monitoring": "monthly", "m": 3, "rel_error": 0.1}

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_reference")]


def words(app):
    return " ".join(part.value for part in (*app.markdown, *app.caption, *app.info))


@pytest.mark.parametrize(
    "link", [BUILT, {"model": "build", "dates": 1, "m": 1}, {**MONTHLY, "sigma": 0}]
)
def test_every_page_works(visit, link):
    for route in CHAIN:
        assert errors(visit(route, **link)) == [], route


def test_the_train_page_speaks_of_a_build(visit):
    app = visit("train", **BUILT)
    app.session_state["cuts"] = True
    assert [card.label for card in app.run().metric][::2] == ["Validation loss", "Built in"]
    assert "The MPS is built, as you chose" in words(app) and "D_max limits" in words(app)
    assert len(app.get("plotly_chart")) == 1


def test_the_budget_shows_the_models_step_first_and_the_circuits_on_request(visit):
    app = visit("prices", "Error budget", **WIDE)
    assert "the numerical error is estimated at" in app.metric[0].help
    assert "Circuit truncation" not in app.get("plotly_chart")[1].proto.spec
    app.session_state["tabs-prices"] = "Error budget"
    assert "Circuit truncation" in press(app, "Add the circuit").get("plotly_chart")[1].proto.spec
    assert errors(app) == []


def test_a_far_strike_is_marked_and_the_remedy_suits_a_build(visit):
    app = visit("prices", **{**BUILT, "d_max": 1}, strike=150)
    assert "red-background" in cells(app)["Error"].iloc[0]
    assert "Use a larger m" in (warnings := " ".join(box.value for box in app.warning))
    assert "more paths" not in warnings


def test_the_circuit_page_says_its_chi_and_what_reuse_cannot_do(visit):
    app = visit("circuit", "Circuit files", **MONTHLY)
    assert "automatic choice is χ = 1" in words(app) and "cannot serve QAE" in words(app)
    assert "Fidelity per date" in [card.label for card in app.metric]


def test_a_long_loaders_file_is_prepared_on_request(visit, monkeypatch):
    monkeypatch.setattr(exports, "LARGE_CX", 0)
    app = visit("circuit", "Circuit files", **BUILT)
    app.session_state["tabs-circuit"] = "Circuit files"
    offered = [button.label for button in press(app, "Prepare QPY, with").get("download_button")]
    assert "QPY, with reuse" in offered and "QPY" not in offered and errors(app) == []


def test_qae_estimates_the_sidebars_model_unless_a_coarser_one_is_chosen(visit):
    app = visit("qae", "Published estimates", **BUILT)
    assert "No gate is run" in words(app) and "gets the same number" in app.subheader[-1].value
    assert "coarser" not in words(app) and app.metric[0].label.startswith("QAE")
    app = visit("qae", "Published estimates", **BUILT, engine="coarser")
    assert "coarser model with m = 1" in app.warning[0].value and "Engine: Aer" in words(app)
    assert errors(app) == []


@pytest.mark.parametrize(
    ("route", "link"),
    [
        ("train", BUILT),
        ("prices", BUILT),
        ("distributions", MONTHLY),
        ("circuit", BUILT),
        ("qae", MONTHLY),
    ],
)
@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
def test_a_pages_script_builds_the_same_model(visit, monkeypatch, route, link):
    if route == "distributions":  # as if the model were too long for a full sample
        monkeypatch.setattr(sampling, "affordable_paths", lambda _, wanted: wanted // 2)
    app = visit(route, **link)
    app.session_state["downloads"] = True
    code, printed = app.run().code[-1].value, io.StringIO()
    with redirect_stdout(printed):
        exec(code, scope := {})
    assert "training" not in scope
    if route == "prices":
        shown = cells(app)["MPS price"].iloc[1]
        found = mf.price(mf.Asian(), scope["model"]).value
        assert f"{found:.{len(shown.partition('.')[2])}f}" == shown
    elif route == "distributions":
        assert all(share in words(app) for share in re.findall(r"[\d.]+%", printed.getvalue()))
    elif route == "train":
        assert printed.getvalue().startswith(app.metric[0].value)
