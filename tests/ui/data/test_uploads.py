import contextlib
import io
import re

import numpy as np
import pandas as pd
import pytest

import mpsfin as mf
from mpsfin.base import accuracy
from mpsfin.mps.model import as_bytes
from mpsfin.studies.uploads import datasets, sample_files
from mpsfin.ui.data.upload import Upload
from tests.ui.driving import CHAIN, SMALL, cells, errors, press

pytestmark = pytest.mark.slow

NASTY = "=1+1 **x** <b>[a](b)'\"\\"


def with_file(visit, kind, name, data):
    app = visit("data", file=kind, window=3)
    app.session_state["new_uploads"] = {kind: Upload(name, data)}
    assert errors(app.run()) == []
    return app


def carried_to(visit, route, app):
    other = visit(route, **SMALL)
    for key in ("upload", "chosen"):
        other.session_state[key] = app.session_state[key]
    other.session_state["downloads"] = True
    assert errors(other.run()) == []
    return other


def printed_by(app):
    with contextlib.redirect_stdout(printed := io.StringIO()):
        exec(app.code[-1].value, {})
    return printed.getvalue()


def shows(shown, printed):
    """Whether the first number in `shown` is one of the printed ones, rounded."""
    digits = re.search(r"[\d,]+(?:\.(\d+))?", shown)
    numbers = map(float, re.findall(r"\d+(?:\.\d+)?(?:e-\d+)?", printed))
    return digits[0] in {f"{number:,.{len(digits[1] or '')}f}" for number in numbers}


def headline(route, app):
    if route == "prices":
        return [*cells(app)["MPS price"][:4], *cells(app)["Monte Carlo price"][:4]]
    if route == "distributions":
        shown = (element.value for element in (*app.caption, *app.markdown))
        return [words for words in shown if words.startswith("They differ by")]
    if route == "circuit":
        return [card.value for card in app.metric if card.label in ("Two-qubit gates", "Fidelity")]
    return [card.value for card in app.metric[: {"train": 1, "qae": 5}[route]]]


@pytest.mark.parametrize("route", CHAIN)
def test_the_script_repeats_the_page(visit, route):
    app = visit(route, **{**SMALL, "dates": 4, "m": 3}, process="sabr", strike=101, run=2, chi=2)
    app.session_state["downloads"] = True
    printed, numbers = printed_by(app.run()), headline(route, app)
    assert numbers and all(shows(number, printed) for number in numbers)


@pytest.mark.parametrize("kind", ["history", "paths", "model", "bare model", "lattice model"])
def test_every_page_and_its_script_work_on_a_file(visit, kind, tmp_path, monkeypatch):
    paths = mf.simulate(mf.Heston(), 3, n=4096)
    data = {
        "history": lambda: (
            sample_files.history_csv()[:20_000]
            .rpartition(b"\n")[0]
            .replace(b"Close", b"=1+1 **x** <b>")
        ),
        "paths": lambda: sample_files.as_csv(paths),
        "model": lambda: as_bytes(mf.fit(paths, m=2)),
        "bare model": lambda: as_bytes(mf.fit(mf.Paths(paths.values), m=2)),
        "lattice model": lambda: mf.lattice(
            mf.Heston(rate=mf.Curve([0.1, 1], [0.01, 0.03])), [0.1, 0.25], substeps=6
        ).as_bytes(),
    }[kind]()
    name = "=1+1 [a](b) it's.csv"
    (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)
    app = with_file(visit, kind.split()[-1], name, data)
    assert app.sidebar.text[0].value == name
    pages = {route: carried_to(visit, route, app) for route in CHAIN}
    printed = printed_by(pages["prices"])
    assert all(shows(number, printed) for number in headline("prices", pages["prices"]))

    assert not visit("train", **SMALL).sidebar.text  # another visitor sees nothing of it
    assert press(app, "Back to simulated").session_state["upload"] is None


@pytest.mark.parametrize("kind", ["trained", "lattice", "bare"])
def test_a_saved_basket_opens_with_its_process(visit, no_pricing, kind):
    basket = mf.Basket(mf.Heston(xi=0.5), [1, 1.2])
    paths = mf.simulate(basket, 2, n=4096)
    with accuracy.unchecked():
        model = {
            "trained": lambda: mf.fit(paths, m=2),
            "lattice": lambda: mf.lattice(basket, 2),
            "bare": lambda: mf.fit(mf.Paths(paths.assets, s0=[100, 100]), m=2),
        }[kind]()
    model.save(saved := io.BytesIO())
    app = with_file(visit, "model", "basket.mpsfin", saved.getvalue())
    assert any("2 assets on 2 dates" in words.value for words in app.markdown)
    source = app.session_state["upload"].run.settings.source
    assert source.process == (None if kind == "bare" else basket)


def test_a_ticker_is_chosen_and_the_script_repeats_it(visit, tmp_path, monkeypatch):
    prices = mf.read_prices(sample_files.history_csv()).iloc[:900]
    gappy = prices.mask(np.arange(900) % 3 == 1)
    data = pd.concat({"AAA": 2 * prices, NASTY: gappy}, names=["ticker"]).to_csv().encode()
    (tmp_path / "long.csv").write_bytes(data)
    monkeypatch.chdir(tmp_path)
    app = visit("data", file="history", window=3)
    app.session_state["new_uploads"] = {"history": Upload("long.csv", data)}
    assert "several instruments" in errors(app.run())[0]
    choice = next(box for box in app.selectbox if box.label == "Ticker")
    assert errors(choice.select_index(1).run()) == []
    assert any("have no price" in warning.value for warning in app.warning)
    page = carried_to(visit, "prices", app)
    with pytest.warns(mf.AccuracyWarning):
        printed = printed_by(page)
    assert all(shows(number, printed) for number in headline("prices", page))


def test_the_samples_work_in_one_click(visit, no_pricing, monkeypatch):
    monkeypatch.setattr(datasets, "_BONDS", (1, 3))
    for kind in ("history", "paths"):
        app = press(visit("data", file=kind), "Try a simulated sample")
        assert errors(app) == []
        clustering = (
            cells(app, -1)
            .loc["Volatility clustering"]
            .map(lambda c: float(c.split()[0].replace("−", "-")))
        )
        assert clustering["MPS"] > 0.1 > abs(clustering["Bootstrap"])
