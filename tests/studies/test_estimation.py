from dataclasses import replace

import numpy as np
import pytest

import mpsfin as mf
from mpsfin.market.paths import Estimate
from mpsfin.mps.recipe import Recipe
from mpsfin.quantum.aer import run_cost
from mpsfin.quantum.costs.surface_code import SurfaceCode
from mpsfin.quantum.estimation.planning import Request
from mpsfin.studies.estimation import classical
from mpsfin.studies.estimation.engine_choice import choose_engine
from mpsfin.studies.estimation.published_case import Case, default_cost
from mpsfin.studies.estimation.race import monte_carlo_lane
from mpsfin.studies.estimation.resources import resources_of
from mpsfin.studies.estimation.run_times import costs_by_target, run_times
from mpsfin.studies.setup import training as runs
from mpsfin.studies.setup.settings import Settings


@pytest.mark.slow
def test_run_times_have_the_textbook_slopes_and_the_cost_is_the_librarys():
    run, option = runs.make_run(Settings(recipe=Recipe(m=3))), mf.Asian()
    loader = mf.to_circuit(run.model)
    plan = Request(engine="contraction", oracle="arithmetic").plan(option, loader, 1)
    costs = costs_by_target(plan, resources_of(plan))
    assert costs[0.01] == mf.resources(option, loader)
    assert 70 < costs[1e-4].loader_calls / costs[0.01].loader_calls < 140
    tighter = mf.resources(option, loader, 0.001).loader_calls
    assert 0.6 * tighter < costs[0.001].loader_calls < tighter  # that one has a higher cap

    sample = classical.monte_carlo(option, run, 0)
    plain = mf.price(option, mf.simulate(mf.Heston(), sampler="random"))
    textbook = 2**17 * (1.96 * plain.stderr / (0.01 * plain.value)) ** 2
    assert sample.sampling.paths(0.01, 0.95) == pytest.approx(textbook, rel=0.03)
    sobol = classical.sobol_points(option, run, sample)
    assert 0.6 < sobol.order < 1

    # A surface code that ran at the break-even rate would tie with the faster classical method.
    times = run_times(costs, SurfaceCode(), sample.sampling, sobol)[1]
    cycle = 1 / times.break_even_rate / times.cost.physical().distance
    assert times.cost.physical(cycle_seconds=cycle).seconds == pytest.approx(times.classical)


@pytest.mark.parametrize("error", [0.05, 0.001])
def test_monte_carlos_lane_ends_on_the_target_and_marks_what_is_projected(error):
    payoffs = np.random.default_rng(0).normal(2, 1, 4096)
    sample = classical.MonteCarlo(classical.Sampling(0.5, 0.5, 1), 2, payoffs)
    lane = monte_carlo_lane(sample, error, 0.95)
    assert lane.queries[-1] == pytest.approx((1.96 * 0.5 / error) ** 2, rel=0.01)
    assert lane.errors[-1] == pytest.approx(error, rel=0.08)
    assert (lane.queries[-1] > lane.drawn) == (error == 0.001)


def test_the_automatic_cap_is_the_highest_that_is_quick_and_only_for_aer(small_model, monkeypatch):
    plan = Request(engine="contraction").plan(mf.Asian(), mf.to_circuit(small_model, 4), 1)
    monkeypatch.setattr(run_cost, "QUICK_UPDATES", plan.capped(9).aer_updates)

    def cap(engine, asked, of=plan):
        return choose_engine(of, "iterative", engine, asked, 21, 1800)[0].goal.max_power

    free = Request.max_power
    assert (cap("auto", "auto"), cap("auto", 2), cap("contraction", 2)) == (9, 2, 2)
    assert cap("auto", "none") == cap("contraction", "auto") == free
    needs_too_many_shots = replace(plan, goal=replace(plan.goal, relative=1e-5, bias=0))
    assert cap("aer", "auto", needs_too_many_shots) == free


def test_the_published_case_is_costed_on_the_default_model_whatever_the_true_price():
    process, option = mf.BlackScholes(sigma=0.3), mf.European(120)
    true = mf.closed_form(option, process, 1)
    right, shifted = (
        default_cost(Case(option, process, 2, 0.5, Estimate(true + error, 0), 0.2, 0.9))
        for error in (0, 0.1)
    )
    assert right.model.as_bytes() == mf.lattice(process, 2, 0.5).as_bytes()
    assert right.run.t_count == shifted.run.t_count and right.smile_error < 0.1
    assert sum(right.errors.values()) == pytest.approx(0.2)
    assert abs(right.run.price - true) + right.run.error <= 0.2 + 1e-3
