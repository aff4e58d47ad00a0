"""Baskets on the Distributions and Prices pages, and in their exports."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import mpsfin as mf
from mpsfin.mps.lattice.model import Lattice
from mpsfin.studies.accuracy import budget, greeks, risk
from mpsfin.studies.accuracy.asset_pairs import asset_pairs
from mpsfin.studies.accuracy.volatilities import implied_volatilities
from mpsfin.studies.setup.settings import Simulation
from tests.ui.driving import cells, errors, plain
from tests.ui.frame.exporting import csv_rows, exported, files, run_script, visible_text

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_reference")]

__all__ = ["files"]
PAIR = mf.Basket(mf.BlackScholes(), scales=[1, 1.5], correlation=0.5, spots=[100, 110])
LINK = {"process": "black-scholes", "assets": 2, "dates": 2, "dt": 0.5, "contract": "european"}


def both_above(spots=(100, 110), correlation=0.5, level=95):
    """The one-year digital on the worst of PAIR."""
    vols = np.array([0.2, 0.3])
    distances = (np.log(np.divide(spots, level)) - vols**2 / 2) / vols
    return multivariate_normal.cdf(distances, cov=[[1, correlation], [correlation, 1]])


def test_monte_carlos_deltas_and_correlation_are_the_bivariate_normals():
    found = greeks.bumped_monte_carlo(mf.Digital(95), Simulation(PAIR, 1, 1)).greeks
    wanted = {
        "deltas[0]": (both_above((101, 110)) - both_above((99, 110))) / 2,
        "deltas[1]": (both_above((100, 111)) - both_above((100, 109))) / 2,
        "correlation": (both_above(correlation=0.55) - both_above(correlation=0.45)) / 0.1,
    }
    for name, value in wanted.items():
        assert abs(found[name].value - value) < 4 * found[name].stderr < value / 2, name


def test_a_baskets_ladder_moves_all_spots():
    found = risk.ladder(mf.Digital(95), mf.lattice(PAIR, 1, 1))
    wanted = [both_above(np.multiply((100, 110), 1 + move)) for move in found.moves]
    assert found.prices[0] == pytest.approx(wanted, abs=0.012) and 0 < found.stderr < 0.005


def test_the_worst_of_an_asset_and_a_far_higher_one_has_the_firsts_volatility():
    paths = mf.simulate(mf.Basket(mf.BlackScholes(), spots=[100, 1000]), 1, 1, n=2**13)
    found = implied_volatilities(((1, (90, 110)),), paths)
    assert [vol.value for vol in found.values()] == pytest.approx([0.2, 0.2], abs=1e-3)
    assert asset_pairs(paths).correlations[0, 1] == pytest.approx(0.75, abs=0.01)


@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
def test_rounding_to_bins_keeps_each_assets_mean():
    paths = mf.simulate(PAIR, 2, 0.5, n=2**12)
    rounded = budget.quantised_paths(mf.fit(paths, m=2).codebook, paths)
    assert len(np.unique(rounded.assets[:, 0, 1])) == 4
    assert rounded.assets.mean(axis=0) == pytest.approx(paths.assets.mean(axis=0), rel=1e-3)


@pytest.mark.filterwarnings("ignore::mpsfin.AccuracyWarning")
@pytest.mark.parametrize("method", [{"model": "lattice"}, {"m": 3, "n": 4096}])
def test_the_pages_and_their_exports_take_a_basket(visit, files, monkeypatch, method):
    monkeypatch.setattr(Lattice, "affordable_paths", 2**12)
    pairs = visit("distributions", **LINK, **method)
    assert errors(pairs) == []
    assert float(cells(pairs).loc["1 and 2"].iloc[-1]) == pytest.approx(0.75, abs=0.05)

    if "m" in method:
        steps = visit("prices", "Error budget", **LINK, **method)
        assert errors(steps) == [] and "Oracle rounding" in steps.get("plotly_chart")[1].proto.spec

    app = exported(visit("prices", **LINK, **method), ("prices", "Risk"))
    assert errors(app) == [] and ("±" in app.metric[0].value) == ("model" in method)
    printed, _ = run_script(app.code[-1].value)
    assert f"MPS price: {app.metric[0].value}\n" in printed
    for name in ("Delta, asset 2", "Correlation"):
        assert f"{name}: {plain(cells(app).loc[name, 'MPS'])}\n" in printed
    report = visible_text(files["report.html"]())
    assert "The assets against each other" in report and "Closed form" not in report
    assert "MPS − Monte Carlo" in report and "not available" not in report
    assert "date 2 asset 2" in csv_rows(lambda: files["assets.csv"]().encode())[0]
