import io
import re
import zipfile
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from qiskit import qasm3, qpy

import mpsfin as mf
from mpsfin.mps.model import as_bytes
from mpsfin.studies.loading import transpiled
from mpsfin.studies.page_scripts import QuoteFit
from mpsfin.studies.uploads import sample_files
from mpsfin.studies.uploads.datasets import from_history
from mpsfin.studies.uploads.saved_model import run_from_model
from mpsfin.ui.frame.html_report import from_markdown
from mpsfin.ui.settings.session import UploadedModel
from mpsfin.ui.widgets import text
from tests.ui.circuit.test_page import drawn_layers
from tests.ui.driving import SMALL, cells, errors, plain, press
from tests.ui.frame.exporting import csv_rows, exported, files, run_script, visible_text

__all__ = ["files"]
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")]

NASTY = "**x** <b>[a](b) :red[c] \\"
NOTE = {
    **{"process": "black-scholes", "dates": 12, "dt": "1/12", "m": 2, "rel_error": 0.005},
    **{"contract": "autocallable", "notional": 1_000_000},
}


def numbers_on(app):
    """Every card and every cell, as it is shown. Measured times may differ between two visits."""
    tables = [table.value for table in app.table if "Time" not in table.value.columns]
    shown = [card.value for card in app.metric] + [c for t in tables for c in t.to_numpy().flat]
    return [re.sub(r":[\w-]+\[\*\*|\*\*\]", "", plain(cell)) for cell in shown]


def test_the_report_and_its_script_say_what_the_pages_say(visit, files, small_reference):
    app = exported(visit("prices", **NOTE))
    assert "leaves out the Greeks, the prices in moved" in visible_text(files["report.html"]())
    app.session_state["downloads"] = True
    assert errors(press(app, "Complete the report")) == []
    document = files["report.html"]()
    report = visible_text(document)
    assert "leaves out" not in report and "on 12 monthly dates over 1 year" in report
    assert not re.search(r"<(script|link)[^>]* (src|href)=", document)

    tabs = ("prices", "Risk"), ("circuit", "Price error"), ("qae", None)
    prices, circuit, qae = pages = [visit(*tab, **NOTE) for tab in tabs]
    assert [cell for page in pages for cell in numbers_on(page) if cell not in report] == []
    assert re.fullmatch(r"(9\d|100)\.\d+%", prices.metric[0].value)
    assert not re.search(r"\d{3},\d{3}\.?\d* ±", report.partition("Greeks")[0])  # none in money

    printed, _ = run_script(report.partition("Python that repeats these results")[2].strip())
    wanted = [prices.metric[0].value, *(card.value for card in qae.metric[:3])]
    wanted += [*cells(prices, -2)["MPS"], *cells(circuit)["Circuit price"]]
    assert [cell for cell in wanted if f": {plain(cell)}\n" not in printed] == []
    assert all(plain(cell) in printed for cell in cells(prices, -1).to_numpy().flat)
    depth = next(card.value for card in circuit.metric if card.label == "Depth")
    assert f"depth {depth.replace(',', '')}," in printed


def test_each_csv_has_the_pages_numbers_with_one_unit_in_a_column(visit, files, small_reference):
    app = visit("prices", **NOTE)
    note, european, *_ = rows = csv_rows(files["prices.csv"])
    assert note["Contract"].startswith("Autocallable") and len(rows) == 5
    price, error = (card.value.replace("−", "-") for card in app.metric)
    assert float(note["MPS price (% of notional)"]) == pytest.approx(float(price[:-1]), abs=0.01)
    assert float(note["Error (bp)"]) == pytest.approx(float(error.split()[0]), abs=1)
    assert float(note["MPS price, estimated numerical error (% of notional)"]) > 0
    assert note["MPS price"] == european["Error (bp)"] == ""
    gap = float(european["MPS price"]) / float(european["Closed form"]) - 1
    assert float(european["Error (%)"]) == pytest.approx(100 * gap)
    vols = csv_rows(files.pop("implied-volatilities.csv"))
    at_a_year = {x["Source"]: float(x["K = 100 (%)"]) for x in vols[-4:]}
    assert [float(row["Expiry (years)"]) for row in vols[-4:]] == pytest.approx([1] * 4)
    assert at_a_year["Closed form"] == pytest.approx(20)
    assert at_a_year["MPS − closed form"] == pytest.approx(at_a_year["MPS"] - 20, abs=1e-6)

    visit("qae", **NOTE)
    assert all(float(row["QAE (seconds)"]) >= 0 for row in csv_rows(files["run-times.csv"]))
    for name, make in files.items():
        fields = [v for row in csv_rows(make) for v in list(row.values())[1:] if v]
        assert [float(field) for field in fields], name


def test_a_reloaded_model_of_a_history_is_not_credited_with_its_own_samples(visit, files):
    paths, _ = mf.windows(mf.read_prices(sample_files.history_csv()).iloc[:400], 3)
    model = mf.load(io.BytesIO(as_bytes(mf.fit(paths, m=2))))
    app = visit("prices", **SMALL)
    app.session_state["upload"] = UploadedModel(NASTY, run_from_model(NASTY, model))
    assert errors(exported(app)) == []
    report = visible_text(files["report.html"]())
    assert "65,536 paths" not in report and "neither holds nor counts" in report
    assert "say nothing about the model's accuracy" in app.info[0].value
    assert "say nothing about the model's accuracy" in report
    assert "Error of the MPS" not in [card.label for card in app.metric]
    assert f"loaded from {NASTY}." in report


def test_markup_becomes_html_and_a_visitors_text_does_not():
    assert from_markdown(f"**a** *b*  \n:red-background[:red[**c**]] {text.literal(NASTY)}") == (
        "<b>a</b> <i>b</i><br><span class=red><span class=red><b>c</b></span></span> "
        "**x** &lt;b&gt;[a](b) :red[c] \\"
    )


def card(app, label):
    return next(found for found in app.metric if found.label == label)


def counts_on_the_cards(app):
    gates, depth = card(app, "Two-qubit gates"), card(app, "Depth")
    shown = gates.value, gates.delta, depth.value, depth.delta
    return [int(words.split()[0].replace(",", "")) for words in shown]


def counts_in(circuit, native):
    pairs = circuit.count_ops()[native]
    two_qubit_depth = circuit.depth(lambda gate: len(gate.qubits) == 2)
    return [pairs, circuit.size() - pairs, circuit.depth(), two_qubit_depth]


@pytest.mark.parametrize(
    ("topology", "native", "level", "qubits"),
    [("line", "cz", 1, 6), ("heavy-hex", "ecr", 3, 34), ("all-to-all", "ecr", 0, 6)],
)
def test_qiskit_finds_the_cards_counts_in_the_download(
    visit, files, monkeypatch, topology, native, level, qubits
):
    monkeypatch.setattr(transpiled, "GATES_PER_SEGMENT", 25)
    device = {"topology": topology, "native": native, "level": level}
    app = visit("circuit", "Circuit files", **SMALL, **device, seed=25)  # a seed that is not cached
    (binary,) = qpy.load(io.BytesIO(files["loader_transpiled.qpy"]()))
    for circuit in (binary, qasm3.loads(files["loader_transpiled.qasm"]())):
        assert counts_in(circuit, native) == counts_on_the_cards(app)
        assert circuit.num_qubits == qubits
    drawn = Counter()
    for index in range(len(segment_slider(app).options)):
        layers = drawn_layers(segment_slider(app).set_value(index).run())
        drawn.update(name for layer in layers for name, _, _ in layer)
    assert drawn == binary.count_ops()


def segment_slider(app):
    return next(found for found in app.select_slider if found.label.startswith("Segment"))


def test_a_long_circuit_is_counted_exactly_once_it_is_prepared(visit, files, monkeypatch):
    monkeypatch.setattr(transpiled, "QUICK_CX", 0)
    estimate = transpiled.GateCounts({"cz": 1, "rz": 1}, 1, 1, sampled_dates=1)
    monkeypatch.setattr(transpiled, "gate_counts", lambda *_: estimate)
    app = visit("circuit", "Circuit files", **SMALL, seed=26)
    assert card(app, "Depth").value == "≈ 1"
    app.session_state["tabs-circuit"] = "Circuit files"
    press(app, "Transpile it whole")
    with zipfile.ZipFile(io.BytesIO(files["loader_transpiled.zip"]())) as archive:
        (circuit,) = qpy.load(io.BytesIO(archive.read("loader_transpiled.qpy")))
    assert counts_in(circuit, "cz") == counts_on_the_cards(app.run())

    monkeypatch.setattr(transpiled, "MOST_CX", 0)
    app = visit("circuit", "Circuit files", **SMALL, seed=26)
    segment = qasm3.loads(files["loader_transpiled_segment_1.qasm"]())
    assert segment.depth() == len(drawn_layers(app))


def test_the_script_calibrates_whenever_the_market_is_a_fit(visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's.csv").write_bytes(sample_files.quotes_csv())
    fitted = mf.calibrate(mf.read_quotes("it's.csv", rate=0.03))
    fit = QuoteFit("it's.csv", {"rate": 0.03, "ticker": None}, fitted)
    market = {name: round(value, 5) for name, value in vars(fitted.process_for(0.012)).items()}

    def script(**link):
        app = visit("prices", **SMALL, **link)
        app.session_state["shown-fit"] = fit
        return exported(app).code[-1].value, app

    code, app = script(**market)
    printed, variables = run_script(code)
    assert variables["fit"].process == fitted.process and vars(variables["process"]) == market
    assert f"MPS price: {app.metric[0].value}\n" in printed
    assert "calibrate" not in script(**market | {"xi": 0.9})[0]


def test_the_data_pages_script_calibrates_before_and_after_the_fit_is_used(
    visit, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "made-up-quotes.csv").write_bytes(sample_files.quotes_csv())
    app = press(visit("data", file="quotes", **SMALL), "Try a made-up example")
    printed, variables = run_script(exported(app).code[-1].value)
    assert f"Fit error: {app.metric[-1].value} vol points" in printed and "model" not in variables
    press(app, "Use the fit on my schedule")
    _, variables = run_script(exported(app).code[-1].value)
    assert "fit" in variables
    assert variables["process"] == app.session_state["chosen"].simulation().process


def test_a_history_whose_periods_differ_is_not_blamed_on_the_model(visit, files):
    returns = np.random.default_rng(0).normal(size=4000) * np.repeat([0.005, 0.02], [3000, 1000])
    prices = pd.Series(100 * np.exp(returns.cumsum()), pd.bdate_range("2005", periods=4000))
    app = visit("prices", **SMALL)
    app.session_state["upload"] = from_history("calm.csv", prices, {}, 3, 0, 0, True)
    assert errors(exported(app, ("prices", "Error budget"))) == []
    page = " ".join(plain(said.value) for said in (*app.info, *app.warning, *app.markdown))
    for words in (page, visible_text(files["report.html"]())):
        assert "The two periods differ" in words and "against your validation data" in words
        assert "No setting of the model shrinks it" in words
        assert not re.search("bins causes|larger m|Sobol", words)
