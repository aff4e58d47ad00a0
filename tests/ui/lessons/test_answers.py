"""What each lesson's answer says is what its code gives."""

import math

import numpy as np
import pytest
from pytest import approx

import mpsfin as mf
from mpsfin.ui.lessons.course import LESSONS
from tests.ui.lessons.running import run, tried

pytestmark = pytest.mark.slow


def right(key):
    return LESSONS[key].prose().right_choice


def test_a_tenth_of_the_error_takes_ten_times_the_queries():
    targets, paths, queries = tried("why")
    assert targets[2] == approx(0.01) and paths[-1] / paths[2] == approx(100)
    assert 6 < queries[-1] / queries[2] < 16 and right("why") == "About 10 times"


def test_the_discounted_mean_stays_at_the_spot():
    means, discounts, _, call, exact = tried("finance")
    assert means[-1] == approx(100 * math.exp(0.1), abs=0.02)
    assert means * discounts == approx(100, abs=0.02) and right("finance") == "It stays at 100"
    assert call == approx(exact, abs=0.01) and call > run("finance")[3]


def test_the_asian_loses_most_at_a_high_strike():
    kept = [high.value / low.value for low, high in zip(run(1)[0], tried(1)[0])]
    assert kept == approx([0.25, 0.1, 0.25], abs=0.03) and right(1) == "Asian"


def test_a_negative_correlation_tilts_the_smile_and_no_vol_of_vol_flattens_it():
    assert (np.diff(list(tried("heston")[1].values())) < 0).all()
    assert list(run("heston", xi="0")[1].values()) == approx([0.2] * 13)
    assert right("heston") == "It falls"


def test_sixteen_times_the_paths_give_a_quarter_of_the_error():
    (few, exact), (many, _) = run("monte-carlo"), tried("monte-carlo")
    errors = [np.mean([each.stderr for each in runs]) for runs in (few, many)]
    assert errors[0] / errors[1] == approx(4, rel=0.03)
    assert 1 <= sum(abs(each.value - exact) > 1.96 * each.stderr for each in few + many) <= 9
    assert right("monte-carlo") == "A quarter as wide"


def test_two_fair_rotations_give_certainty():
    assert run("qubits")[0] == approx([0.5**0.5, 0, 0, 0.5**0.5])
    assert tried("qubits")[1] == {"11": 200} and right("qubits") == "Always 11"


def test_two_more_qubits_leave_a_quarter_of_the_bias_of_rounding_down():
    four, six = run(2)[0], tried(2)[0]
    assert -0.5 < four[0, 0] < -0.42 and six[0, 0] < -0.1
    assert six[0, 0] / four[0, 0] == approx(0.25, abs=0.04) and right(2) == "About a quarter"
    assert abs(four[1]).max() < 0.01 and abs(six[1]).max() < 0.01


def test_an_mps_grows_linearly_and_its_product_is_the_probability_of_a_path():
    runs = run("tensors"), tried("tensors"), run("tensors", dates="12")
    assert [sum(tensor.size for tensor in each[0].tensors) for each in runs] == [60, 168, 384]
    six, bins, _, amplitude = runs[1]
    drawn = six.encode(six.sample(2**17).values)
    assert (drawn == bins).all(axis=1).mean() == approx(amplitude**2, rel=0.15)
    assert right("tensors") == "It roughly triples"


def test_without_memory_the_clustering_and_half_of_a_far_put_are_gone():
    def kept(results):
        wanted, made = (prices[mf.European(94, kind="put")] for prices in results[2])
        return made / wanted

    wanted, made = tried(3)[1]
    assert abs(made).max() < 0.02 and wanted[0] > 0.3
    assert kept(tried(3)) == approx(0.5, abs=0.05) and right(3) == "It loses about half"
    assert kept(run(3, d_max="2")) > 0.85 and kept(run(3)) == approx(1, abs=0.05)
    assert run(3)[1][1] == approx(wanted, abs=0.03)


def test_eight_levels_give_nearly_the_whole_skew():
    def errors(results):
        return [100 * abs(made - exact) for exact, made in results[1].values()]

    flat = errors(run("lattice"))
    assert [flat[0], flat[-1]] == approx([6, 6], abs=0.5)
    assert max(errors(tried("lattice"))) == approx(0.2, abs=0.05)
    assert max(errors(run("lattice", levels="16"))) == approx(0.01, abs=0.006)
    assert right("lattice") == "About 0.2 vol points"


def test_large_bonds_overfit_few_paths():
    small, large, more = run(4), tried(4), run(4, d_max="16", n="32,000")
    assert large[0][-1] < small[0][-1] < small[1][-1] < large[1][-1] and right(4) == "It rises"
    assert more[1][-1] - more[0][-1] < (large[1][-1] - large[0][-1]) / 3


def test_gates_grow_with_the_square_of_chi_and_in_step_with_the_dates():
    two, four, longer = run(5)[1], tried(5)[1], run(5, dates="8")[1]
    assert 3 <= four / two < 4 and right(5) == "It triples or more"
    assert longer / two == approx(2, abs=0.3)
    _, cx_count, (mps_price, circuit_price) = run(5, chi="1")
    assert cx_count == 0 and circuit_price / mps_price == approx(1.08, abs=0.005)


@pytest.mark.parametrize(("prices", "steps"), [("4", "1"), ("16", "3")])
def test_the_simulated_gates_rotate_by_twice_the_angle(prices, steps):
    angle, ones = run(6, m=prices, steps=steps)
    expected = np.sin((2 * np.arange(len(ones)) + 1) * angle) ** 2
    assert (abs(ones - 200 * expected) <= 3 * np.sqrt(200 * expected * (1 - expected))).all()
    assert right(6) == "100%"


def test_a_tight_interval_holds_the_circuit_price_only():
    result, circuit, monte_carlo = tried("qae")
    low, high = result.interval
    assert monte_carlo.value + 3 * monte_carlo.stderr < low < circuit.value < high
    assert circuit.value / monte_carlo.value == approx(1.01, abs=0.004)
    assert right("qae") == "Only the circuit price"


def test_qae_makes_fewer_queries_of_thousands_of_layers_each():
    quantum, paths, _ = tried(7)
    assert paths / quantum.loader_calls == approx(7, abs=1)
    assert quantum.t_depth / quantum.loader_calls > 2000 and 17 <= quantum.t_per_rotation <= 24
    assert quantum.t_depth / 1e7 > 10 * paths * 1e-6  # at 10 MHz, and a microsecond for a path
    assert right(7) == "Monte Carlo, by far"


def test_a_daily_barrier_on_the_lattice_takes_a_few_billion_t_gates():
    model = mf.lattice(mf.Heston(kappa=2, xi=0.6), dates=252, dt=1 / 252)
    cost = mf.resources(mf.Barrier(100, 130), mf.to_circuit(model))
    assert 1.5e9 < cost.t_count < 5e9 and 1000 < cost.qubits < 2000
    assert 1 < cost.t_depth / 1e5 / 3600 < 24  # hours at 100 kHz, as the last lesson says


def test_a_lower_correlation_makes_only_a_worst_of_put_dearer():
    (alone, *tight), (same, *loose) = run("assets")[0], tried("assets")[0]
    exact = mf.closed_form(mf.European(100, kind="put"), mf.Heston(kappa=2, xi=0.6), 1)
    assert alone == same and alone.value == approx(exact, rel=0.01)
    assert all(low.value > 1.1 * high.value for low, high in zip(loose, tight))
    assert right("assets") == "It gets dearer"


def test_sobol_points_keep_up_with_qae_until_the_payoff_jumps():
    def sobol_over_qae(classical, runs, layers_per_query, contracted):
        paths, prices, _ = zip(*classical["sobol"])
        queries, width = runs[3].loader_calls, (runs[3].interval[1] - runs[3].interval[0]) / 2
        errors = [2.13 * price.stderr for price in prices]
        ratio = np.exp(np.interp(np.log(queries), np.log(paths), np.log(errors))) / width
        return ratio, contracted.value / prices[-1].value - 1

    assert sobol_over_qae(*run("advantage"))[0] < 1.2
    ratio, bias = sobol_over_qae(*tried("advantage"))
    assert ratio > 2 and abs(bias) > 0.005 and right("advantage") == "QAE on work, Sobol on time"
    _, runs, layers_per_query, _ = tried("advantage")
    assert 60 < runs[3].loader_calls * layers_per_query / 1e5 < 3600  # minutes, at 100 kHz
