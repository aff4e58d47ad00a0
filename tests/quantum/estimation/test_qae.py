import numpy as np
import pytest

import mpsfin as mf
from mpsfin.quantum.estimation.grover import AerShots
from mpsfin.quantum.estimation.planning import METHODS
from mpsfin.quantum.oracles.table import read_qubits
from tests.helpers import EVERY_KIND, model_of, random_tensors


@pytest.fixture(scope="module")
def loader(small_model):
    return mf.to_circuit(small_model, 4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("option", EVERY_KIND)
def test_every_method_prices_every_contract(loader, option, method):
    result = mf.qae(option, loader, 0.02, confidence=0.999, method=method, evaluation_qubits=4)
    low, high = result.interval
    assert low <= mf.price(option, loader).value <= high
    assert result.stop == "target"
    assert max(high - result.value, result.value - low) <= 0.02 * result.value * (1 + 1e-9)
    assert result.loader_calls == sum(r.shots * (2 * r.power + 1) for r in result.rounds)


def test_value_and_interval_are_scaled_once():
    """A payoff of 20 with probability 1/4."""
    loader = mf.to_circuit(model_of([np.sqrt([0.75, 0.25]).reshape(1, 2, 1)]))
    result = mf.qae(mf.European(90), loader)
    assert result.scale == pytest.approx(20)
    assert 4.9 < result.interval[0] < 5 < result.interval[1] < 5.1


def test_the_estimate_follows_the_shots_and_not_the_model(loader, monkeypatch):
    monkeypatch.setattr(AerShots, "ones", lambda self, power, shots: shots)
    result = mf.qae(mf.European(), loader)
    assert result.value == pytest.approx(result.scale)


def test_the_cap_costs_a_tenth_of_the_error_and_widens_the_interval(loader):
    result, law = mf.qae(mf.European(), loader, rel_error=0.05), loader.scenarios()
    payoffs = mf.European().payoff(law.values, 100) * law.market.discount(3)
    assert result.scale < 0.7 * payoffs.max()
    assert result.cap_bias == pytest.approx(law.mean(np.maximum(payoffs - result.scale, 0)).value)
    assert 0 < result.cap_bias <= 0.1 * 0.05 * law.mean(payoffs).value


@pytest.mark.parametrize("method", METHODS)
def test_a_worthless_option_ends_with_an_absolute_bound(loader, method):
    result = mf.qae(mf.European(500), loader, method=method)
    assert (result.value, result.interval[0], result.stop) == (0, 0, "worthless")
    assert 0 < result.interval[1] <= 1e-3
    assert result.loader_calls < 5000


def test_callbacks_must_be_functions(loader, small_model):
    for name in ("on_progress", "on_round"):
        with pytest.raises(mf.InputError, match=f"{name} = 3"):
            mf.qae(mf.Asian(), loader, **{name: 3})
    with pytest.raises(mf.InputError, match="on_progress = 3"):
        mf.to_circuit(small_model, on_progress=3)


def test_a_seed_fixes_the_run(loader):
    first, again, other = (mf.qae(mf.Asian(), loader, 0.05, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_run_that_cannot_reach_its_target_says_so(loader, method):
    result = mf.qae(mf.European(), loader, 1e-4, method=method, max_power=1, confidence=0.999)
    assert result.stop == "budget"
    assert result.interval[0] <= mf.price(mf.European(), loader).value <= result.interval[1]


def test_the_table_reads_only_the_qubits_that_matter():
    assert read_qubits(np.tile([0, 0.1, 0.2, 0.3], 4)) == [2, 3]
    loader = mf.to_circuit(model_of(random_tensors(4, [2, 2])), chi=None)
    low, high = mf.qae(mf.European(), loader, confidence=0.999).interval
    assert low <= mf.price(mf.European(), loader).value <= high


def test_too_wide_and_too_long_are_refused_with_a_remedy(model):
    wide = mf.to_circuit(model_of(random_tensors(64, [1] * 4)), chi=4)
    with pytest.raises(mf.InputError, match=r"31 qubits.*GB of memory.*m = 4"):
        mf.qae(mf.European(), wide, engine="aer")
    with pytest.raises(
        mf.InputError, match=r"(minutes|hours) to simulate.*Set rel_error to 0.000\d or more"
    ):
        mf.qae(mf.European(), mf.to_circuit(model, 4), rel_error=1e-5, engine="aer")
