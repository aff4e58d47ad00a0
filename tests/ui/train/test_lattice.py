import json

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.base.accuracy import unchecked
from mpsfin.studies.accuracy.level_paths import level_paths
from mpsfin.studies.estimation.smile_error import smile_error
from tests.ui.driving import cells, errors

pytestmark = pytest.mark.slow

INDEX = mf.Heston(100, 0.09, 2, 0.04, 0.6, -0.7)


def test_the_steps_between_uneven_dates_follow_the_mean_variance():
    model = mf.lattice(INDEX, [0.1, 0.15, 2.0], substeps=100)
    found = level_paths(model, 4, seed=0)
    assert len(found.times) <= 256 and (found.steps[-1], found.times[-1]) == (300, 2)
    exact = 0.04 + 0.05 * np.exp(-2 * found.times)
    assert found.probabilities @ model.variances == pytest.approx(exact, rel=1e-3)


def test_the_smile_of_one_level_is_off_by_the_skew():
    def vol(strike):
        option = mf.European(strike)
        return mf.implied_vol(mf.closed_form(option, INDEX, 1), option, 100, 1, 0, 0)

    with unchecked():
        flat = mf.lattice(INDEX, 4, 0.25, d_max=1)
    level = np.sqrt(0.04 + 0.05 * (1 - np.exp(-2)) / 2)
    strikes = 100 * np.exp(vol(100) * np.linspace(-2, 2, 9))
    assert smile_error(flat) == pytest.approx(100 * max(abs(vol(k) - level) for k in strikes), 0.02)
    assert smile_error(mf.lattice(INDEX, 4, 0.25)) < 0.2


@pytest.mark.parametrize("process", ["heston", "black-scholes"])
def test_the_page_draws_paths_on_the_levels_and_the_smiles_error(visit, small_reference, process):
    app = visit("train", model="lattice", process=process, dates=2, dt=0.5, contract="european")
    drawn = json.loads(app.get("bidi_component")[0].proto.json)
    assert errors(app) == [] and app.metric[0].value == str(len(drawn["levels"]))
    visited = {height for path in drawn["charts"][0]["paths"] for height in path[1:]}
    assert visited <= set(np.round(drawn["levels"], 3))
    one_level, *_, most_levels = map(float, cells(app).iloc[:, -1])
    assert most_levels < 0.2 and (one_level > 1) == (process == "heston")
