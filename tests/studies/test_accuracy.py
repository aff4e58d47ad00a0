import math

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

import mpsfin as mf
from mpsfin.mps.recipe import Recipe
from mpsfin.quantum.estimation.planning import Request
from mpsfin.studies.accuracy import budget, distributions, reference
from mpsfin.studies.accuracy.prices import price_of
from mpsfin.studies.accuracy.volatilities import (
    closed_form_volatilities,
    implied_volatilities,
    smile_grid,
    table_grid,
)
from mpsfin.studies.setup import training as runs
from mpsfin.studies.setup.settings import Settings, Simulation


def budget_of(option, source, recipe, chi=4, bits=14):
    training, run = source.training(), runs.make_run(Settings(source, recipe))
    loader, model = mf.to_circuit(run.model, chi), price_of(option, run)
    true = reference.sampled_price(option, source, reference.reference_paths(source))
    same_steps = budget.same_steps_paths(source)
    quantised = budget.quantised_training_paths(run, training)
    found = budget.with_circuit(
        budget.trained_budget(option, true, model, same_steps, training, quantised),
        Request(engine="contraction", oracle="arithmetic", bits=bits).plan(option, loader, 1),
    )
    ends_at = mf.price(option, loader).value + found.steps["Oracle rounding"].value
    total = sum(step.value for step in found.steps.values())
    assert found.start.value + total == pytest.approx(ends_at)
    return found


@pytest.mark.parametrize(
    ("option", "source", "recipe", "circuit", "largest"),
    [
        (mf.European(), Simulation(scheme="euler"), Recipe(m=3), {}, "Time stepping"),
        (mf.European(), Simulation(), Recipe(m=3, encoding="paper"), {}, "Rounding to bins"),
        (mf.European(102), Simulation(), Recipe(d_max=1), {}, "Fit"),
        (mf.European(102), Simulation(), Recipe(), {"chi": 1}, "Circuit truncation"),
        (
            mf.Asian(),
            Simulation(mf.BlackScholes(), n=200, sampler="random"),
            Recipe(),
            {},
            "Training paths",
        ),
        (mf.Lookback(), Simulation(), Recipe(), {"bits": 4}, "Oracle rounding"),
    ],
)
@pytest.mark.slow
def test_the_budget_adds_up_and_blames_the_right_step(option, source, recipe, circuit, largest):
    found = budget_of(option, source, recipe, **circuit)
    assert found.largest == largest
    assert ("Time stepping" in found.steps) == (source.scheme == "euler")
    assert found.is_noise(largest) == (largest == "Training paths")


def test_a_black_scholes_surface_is_flat_with_gaps_where_nothing_pays():
    source = Simulation(mf.BlackScholes(rate=0.05, dividend=0.02), 8, 0.1, n=2**15)
    grid = table_grid(source, 101.5)
    assert [date for date, _ in grid] == [2, 4, 6, 8] and all(101.5 in x for _, x in grid)
    exact = closed_form_volatilities(grid, source)
    assert [vol.value for vol in exact.values()] == pytest.approx([0.2] * len(exact))
    for vol in implied_volatilities(grid, source.training()).values():
        assert abs(vol.value - 0.2) < 5 * vol.stderr < 0.02
    still = implied_volatilities(grid, mf.Paths([[100] * 8], dt=0.1))
    assert math.isnan(still[8, grid[-1][1][0]].value)


def test_a_lattices_surface_is_hestons():
    source = Simulation(mf.Heston(100, 0.04, 2, 0.04, 0.6, -0.7, rate=0.03), 24, 1 / 24)
    found = implied_volatilities(table_grid(source, 100), mf.lattice(source.process, 24, 1 / 24))
    assert len(found) > 20
    for (date, strike), vol in found.items():
        price = mf.closed_form(option := mf.European(strike), source.process, date / 24)
        wanted = mf.implied_vol(price, option, 100, date / 24, 0.03)
        assert vol.value == pytest.approx(wanted, abs=0.004)


def test_bonds_carry_clustering_and_leverage(paths, model):
    wanted, made, independent = (
        distributions.dynamics(p)
        for p in (paths, model.sample(2**16), mf.fit(paths, d_max=1).sample(2**16))
    )
    returns = paths.values[:, 1:3] / paths.values[:, :2] - 1
    assert wanted.clustering[0].value == pytest.approx(
        np.corrcoef(np.abs(returns.T))[0, 1], abs=0.05
    )
    for name in ("clustering", "leverage"):
        true = getattr(wanted, name)[0].value
        assert getattr(made, name)[0].value == pytest.approx(true, rel=0.05)
        assert abs(getattr(independent, name)[0].value) < 0.05 * abs(true)


def test_values_that_nearly_coincide_make_no_spike():
    rng = np.random.default_rng(0)
    reference = mf.Paths(rng.uniform(0, 1, (4000, 1)), s0=0.5)
    atoms = mf.Paths(rng.choice([0, 1e-5, 0.25, 0.5, 0.75, 1], (4000, 1)), s0=0.5)
    (found,) = distributions.marginals((1,), reference, atoms)
    assert found.model.density.max() < 3
    assert found.model.density @ found.model.widths == pytest.approx(1)


def test_the_fit_step_does_not_carry_the_training_paths_noise():
    source = Simulation(mf.BlackScholes(), dates=3, n=4000, sampler="random")
    steps = budget_of(mf.Asian(), source, Recipe(m=3)).steps
    assert steps["Fit"].stderr == 0 < steps["Training paths"].stderr


@pytest.mark.slow
def test_the_reference_has_no_bias_from_the_visitors_steps():
    source, option = Simulation(scheme="euler"), mf.European(100)
    found = reference.sampled_price(option, source, reference.reference_paths(source))
    exact = mf.closed_form(option, source.process, source.maturity)
    assert found.label == "True price" and found.price.value == pytest.approx(exact, rel=5e-4)


@pytest.mark.parametrize(
    ("option", "process"),
    [
        (mf.Asian(130), mf.BlackScholes()),
        (mf.Asian(1000), mf.BlackScholes()),
        (mf.Digital(0), mf.Heston(kappa=100, xi=20)),
    ],
)
def test_a_noisy_or_coarse_price_is_not_called_true(option, process):
    source = Simulation(process, 2, 1, n=2**8, substeps=1)
    assert reference.sampled_price(option, source, source.training()).label == "Reference price"


@pytest.fixture(scope="module")
def built():
    return runs.make_run(Settings.built(Simulation(mf.Heston(kappa=2, xi=0.6), 12, 1 / 12), 4, 4))


def test_a_built_models_budget_has_no_steps_for_paths(built):
    source, option = built.settings.source, mf.European(110)
    true = reference.exact_price(option, source)
    found = budget.built_budget(built, true, price_of(option, built))
    (step,) = found.steps.values()
    assert found.start.value == mf.closed_form(option, source.process, 1)
    assert found.start.value + step.value == pytest.approx(mf.price(option, built.model).value)


def test_contracted_smiles_and_marginals_agree_with_a_large_sample(built):
    sample = built.model.sample(2**16)
    grid = smile_grid(built.settings.source, 7)
    contracted, sampled = (implied_volatilities(grid, side) for side in (built, sample))
    for key, vol in sampled.items():
        assert contracted[key].value == pytest.approx(vol.value, abs=4 * vol.stderr)
        assert contracted[key].stderr == 0
    for found in distributions.marginals((1, 7, 12), sample, built):
        assert found.distance < 0.01
        assert found.model.density @ found.model.widths == pytest.approx(1, abs=2e-3)


def test_the_distance_of_samples_is_scipys(paths, model):
    sample = model.sample(2**12)
    wanted = paths.values[:, 2]
    theirs = wasserstein_distance(wanted[: distributions.DISTANCE_PATHS], sample.values[:, 2])
    (found,) = distributions.marginals((3,), paths, sample)
    assert found.distance == pytest.approx(theirs / wanted.std())
