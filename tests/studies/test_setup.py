import pytest

import mpsfin as mf
from mpsfin.mps.model import as_bytes
from mpsfin.mps.recipe import Recipe
from mpsfin.studies.setup import terms
from mpsfin.studies.setup import training as runs
from mpsfin.studies.setup.presets import PRESETS
from mpsfin.studies.setup.settings import Settings, Simulation
from mpsfin.studies.uploads.saved_model import run_from_model


@pytest.mark.parametrize(
    ("name", "published"), [("calm", 7.2743), ("index", 6.8061), ("long", 13.0847)]
)
@pytest.mark.slow
def test_presets_give_the_prices_that_their_notes_quote(name, published):
    source = PRESETS[name].simulation
    assert str(published) in PRESETS[name].price
    assert mf.closed_form(mf.European(), source.process, source.maturity) == pytest.approx(
        published, abs=5e-5
    )
    assert mf.price(mf.European(), source.training()).value == pytest.approx(published, rel=0.004)


def test_the_usual_terms_are_the_papers():
    assert (
        terms.at_the_money(Simulation()).options() == terms.Terms(strike=100, barrier=105).options()
    )
    assert terms.wings(Simulation()) == (mf.European(102), mf.European(97, "put"))


def test_too_fine_a_grid_and_overfitting_are_pointed_out():
    few = Simulation(n=2000)
    assert runs.warnings_about(runs.make_run(Settings(few, Recipe(m=3)))) == []
    fine, overfitted = runs.warnings_about(
        runs.make_run(Settings(few, Recipe(m=6, cutoff=0, epochs=2)))
    )
    assert "m = 6 is too fine for 2,000 paths" in fine
    assert "Overfitted" in overfitted


@pytest.mark.slow
def test_a_saved_built_model_of_520_dates_keeps_its_process():
    model = mf.build(mf.BlackScholes(rate=0.03), 520, 1 / 260, m=4)
    run = run_from_model("long.mpsfin", mf.load(as_bytes(model)))
    assert run.settings.build and run.settings.source.process == model.built_from
    assert runs.run_warnings(run) == []


@pytest.mark.parametrize(
    ("dates", "dt", "every"), [(252, 1 / 252, 63), (12, 1 / 12, 3), (5, 0.004, 1)]
)
def test_automatic_terms_fit_the_schedule_and_the_chosen_strike(dates, dt, every):
    placed = terms.at_the_money(Simulation(mf.BlackScholes(4000), dates, dt), {"strike": 3000})
    assert placed.option("autocallable").every == every
    assert 2000 < placed.option("tarf").lower < 3000
