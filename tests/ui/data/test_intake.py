"""A file changes the market only when the visitor says so."""

import io

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.mps.model import as_bytes
from mpsfin.studies.uploads import datasets, sample_files
from mpsfin.studies.uploads.file_kinds import kind_of
from mpsfin.ui.data import sections
from mpsfin.ui.data.upload import Upload
from tests.files.quotes.market import chain, csv
from tests.market import dax
from tests.ui.driving import errors, plain, press

pytestmark = pytest.mark.slow

PATHS = mf.simulate(mf.Heston(), 2, n=256)
HISTORY = sample_files.history_csv()[:8000].rpartition(b"\n")[0]


@pytest.fixture
def app(visit, no_pricing, monkeypatch):
    monkeypatch.setattr(datasets, "_BONDS", (1,))
    monkeypatch.setattr(sections, "bootstrap", lambda _: None)
    return upload(visit("data", file="history", window=2), "history", "good.csv", HISTORY)


def upload(app, kind, name, data):
    app.session_state["new_uploads"] = {kind: Upload(name, data)}
    return app.run()


def open_tab(app, kind):
    app.session_state["chosen"] = app.session_state["chosen"].changed(file=kind)
    return app.run()


def test_another_files_tab_only_offers_that_file(app):
    upload(open_tab(app, "paths"), "paths", "paths.csv", sample_files.as_csv(PATHS))
    assert open_tab(app, "history").session_state["upload"].name == "paths.csv"
    assert press(app, "Use it on every page").session_state["upload"].name == "good.csv"


def test_a_bad_upload_leaves_the_good_file_and_its_controls(app):
    before = app.session_state["upload"]
    upload(app, "history", "bad.csv", b"nothing to see")
    assert errors(app)[0].startswith("bad.csv was not read")
    assert app.session_state["upload"] is before
    assert any(box.label == "Price column" for box in app.selectbox)
    assert errors(press(app, "Discard it")) == []


def test_a_file_of_the_wrong_kind_is_offered_as_what_it_is(app):
    upload(app, "history", "chain.csv", sample_files.quotes_csv())
    assert "looks like option quotes, not a price history" in plain(app.warning[0].value)
    assert errors(press(app, "Read it as option quotes")) == []
    assert app.metric[-1].label.startswith("Fit error")
    assert app.session_state["upload"].name == "good.csv"


def npy():
    np.save(saved := io.BytesIO(), PATHS.values)
    return saved.getvalue()


BY_DATE = pd.DataFrame(PATHS.values.T[:, :50], pd.date_range("2025-01-01", periods=2))


@pytest.mark.parametrize(
    ("make", "kinds"),
    [
        (lambda: csv(chain(), ["expiry", "strike", "kind", "price"]), ["quotes"]),
        (lambda: b"T,90%,100%\n1M,22,20\n3M,21,20", ["quotes"]),
        (lambda: dax.GRID, ["quotes"]),
        (lambda: HISTORY, ["history"]),
        (lambda: sample_files.as_csv(PATHS), ["paths"]),
        (lambda: pd.DataFrame(PATHS.values).to_csv().encode(), ["paths"]),
        (lambda: pd.DataFrame(PATHS.values.T).to_csv().encode(), ["paths", None]),
        (lambda: BY_DATE.to_csv().encode(), ["paths", None]),
        (npy, ["paths"]),
        (lambda: as_bytes(mf.fit(PATHS, m=1)), ["model"]),
        (lambda: b"PK\x03\x04 cut short", [None]),
    ],
)
def test_the_kind_of_a_file_is_told_or_left_open(make, kinds):
    assert kind_of(io.BytesIO(make())) in kinds


@pytest.mark.parametrize(("later_vol", "differs"), [(0.01, False), (0.02, True)])
def test_two_periods_that_differ_are_named(later_vol, differs):
    moves = np.random.default_rng(0).normal(0, np.repeat([0.01, later_vol], [3000, 1000]))
    prices = pd.Series(np.exp(moves.cumsum()), pd.bdate_range("2000-01-03", periods=4000))
    data = datasets.from_history("prices.csv", prices, {}, 2, 0, 0, True)
    assert ("The two periods differ" in (data.period_gap or "")) == differs
