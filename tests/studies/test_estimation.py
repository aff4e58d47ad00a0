from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.quantum_info import average_gate_fidelity

import mpsfin as mf
from mpsfin.market.paths import Estimate
from mpsfin.mps.recipe import Recipe
from mpsfin.quantum.aer import simulators
from mpsfin.quantum.aer.simulators import gate_noise
from mpsfin.quantum.costs.surface_code import SurfaceCode
from mpsfin.quantum.estimation.iterative import iterative
from mpsfin.quantum.estimation.planning import Request
from mpsfin.quantum.estimation.rounds import Goal
from mpsfin.studies.estimation import grover_noise
from mpsfin.studies.estimation.convergence import QaeCosts, Sampling, measure_classical, qae_costs
from mpsfin.studies.estimation.published_case import Case, default_cost
from mpsfin.studies.estimation.resources import resources_of, sufficient_gate_errors
from mpsfin.studies.setup import training as runs
from mpsfin.studies.setup.settings import Settings


@pytest.mark.slow
def test_convergence_has_the_textbook_slopes_and_the_cost_is_the_librarys():
    run, option = runs.make_run(Settings(recipe=Recipe(m=3))), mf.Asian()
    loader = mf.to_circuit(run.model)
    plan = Request(engine="contraction", oracle="arithmetic").plan(option, loader, 1)
    cost = resources_of(plan)
    assert cost == mf.resources(option, loader)

    qae, found = qae_costs(plan, cost), measure_classical(option, run, loader)
    assert qae.slope == pytest.approx(-1, abs=0.12)
    assert qae.queries_for(0.01) == pytest.approx(cost.loader_calls)
    tighter = mf.resources(option, loader, 0.003).loader_calls
    assert qae.queries_for(0.003) == pytest.approx(tighter, rel=0.25)
    plain = mf.price(option, mf.simulate(mf.Heston(), sampler="random"))
    textbook = 2**17 * (1.96 * plain.stderr / (0.01 * plain.value)) ** 2
    assert found.random.effort(0.01, 0.95).calls == pytest.approx(textbook, rel=0.03)
    measured = Sampling(found.random.paths, found.random.stderrs)
    assert measured.power_law[0] == pytest.approx(-0.5, abs=0.08)
    assert found.classical_pass.calls == 2**15 < qae.overtakes(found.random, 2**15).calls
    assert -1 < found.sobol.power_law[0] < -0.6

    enough = sufficient_gate_errors(plan, cost)
    assert 0 < enough.iterative < enough.likelihood < 1e-3


def test_qae_overtakes_where_it_takes_the_lead_for_good():
    sampling = Sampling((100, 10_000), (0.1, 0.01))  # 1.96² / error² paths at 95%
    qae = QaeCosts((0.1, 0.01), (1000, 10_000), 0.95)  # 100 / error queries
    crossing = qae.overtakes(sampling)
    assert (crossing.error, crossing.calls) == pytest.approx((0.038415, 2603), rel=0.01)
    assert qae.overtakes(Sampling((1, 100), (0.1, 0.001))) is None
    ragged = QaeCosts((0.1, 0.01, 0.001), (100, 50_000, 10**5), 0.95)
    assert ragged.overtakes(sampling).calls > 50_000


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
    assert right.footprint(right.run, SurfaceCode()) == right.run.physical()


def test_the_model_of_noise_follows_noisy_shots():
    found = grover_noise.noisy_oscillation(0.002)
    assert (
        np.abs(found.measured - found.modelled).max()
        < 0.06
        < np.abs(found.measured - found.ideal).max() / 4
    )
    powers = np.arange(500)
    information = (2 * powers + 1) * (1 - 1e-4 / 0.75) ** (2 * 40 * powers)
    assert abs(grover_noise.deepest_useful_power(1e-4, 40) - information.argmax()) <= 1


def test_a_gate_error_is_the_average_infidelity():
    channel = gate_noise(0.01)._default_quantum_errors["cx"].to_quantumchannel()
    assert 1 - average_gate_fidelity(channel) == pytest.approx(0.01)


@pytest.mark.slow
def test_the_interval_covers_on_noisy_aer_at_the_error_rate_called_for():
    (grover, amplitude), goal = grover_noise.small_case(), Goal(0.02)
    shots = list(grover_noise.shot_circuits(grover, 2 * goal.planned_power(amplitude)))
    first, second = (shot.count_ops()["cx"] for shot in shots[:2])
    noise = gate_noise(grover_noise.gate_error_needed(amplitude, goal, first, second - first))
    chances = []
    for shot in shots:
        shot.save_probabilities([grover.oracle.ancilla])
        chances.append(
            simulators.run(shot, "density_matrix", noise_model=noise).data()["probabilities"][1]
        )
    rng = np.random.default_rng(0)
    source = SimpleNamespace(ones=lambda power, count: rng.binomial(count, chances[power]))
    intervals = [list(iterative(source, goal))[-1].interval for _ in range(400)]
    assert np.mean([low <= amplitude <= high for low, high in intervals]) >= 0.93
