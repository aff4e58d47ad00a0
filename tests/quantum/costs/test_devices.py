import numpy as np
import pytest
from qiskit_aer import AerSimulator

import mpsfin as mf
from mpsfin.quantum.costs import devices
from tests.helpers import FOUR, model_of, random_tensors


@pytest.mark.parametrize("synthesis", ["ladder", "qiskit"])
@pytest.mark.parametrize(
    ("topology", "native", "level"),
    [("line", "cz", 0), ("heavy-hex", "ecr", 1), ("heavy-hex", "cz", 3), ("all-to-all", "ecr", 2)],
)
@pytest.mark.slow
def test_transpiling_keeps_the_prices(small_model, synthesis, topology, native, level):
    loader = mf.to_circuit(small_model, 4, synthesis=synthesis)
    done = devices.transpile_loader(loader, topology, native, level)
    assert done.counts.keys() <= {native, "rz", "sx", "x", "measure"}
    assert done.routing_gates == 0 or synthesis == "qiskit"
    counts = AerSimulator(seed_simulator=0).run(done.circuit, shots=20_000).result().get_counts()
    shots = mf.Paths(
        np.repeat(loader.decode(counts), list(counts.values()), axis=0), 100, 0.02, 0.05
    )
    for option in FOUR:
        found = mf.price(option, shots)
        assert abs(found.value - mf.price(option, loader).value) < 4 * found.stderr


@pytest.mark.parametrize("qubits", [1, 20, 31, 32, 100])
def test_heavy_hex_holds_a_line(qubits):
    device = devices.heavy_hex(qubits)
    edges = {frozenset(edge) for edge in device.edges}
    assert all({k, k + 1} in edges for k in range(qubits - 1))
    degrees = np.bincount(np.ravel(device.edges))
    assert degrees.max() == 3
    assert not any(degrees[a] == degrees[b] == 3 for a, b in device.edges)


@pytest.mark.parametrize("native", devices.NATIVE_GATES)
@pytest.mark.slow
def test_the_first_dates_of_a_long_loader_estimate_its_counts(native, monkeypatch):
    loader = mf.to_circuit(model_of(random_tensors(4, [4] * 59)), None, synthesis="cosine-sine")
    whole = devices.transpile_loader(loader, "heavy-hex", native, 1)
    monkeypatch.setattr(devices, "_MOST_CX", loader.cx_count // 4)
    part = devices.transpile_loader(loader, "heavy-hex", native, 1)
    assert part.dates < 20 < whole.dates == 60
    assert (part.counts[native], part.routing_gates) == (loader.cx_count, 0)
    assert part.used == whole.used
    for name in ("rz", "sx", "measure"):
        assert part.counts[name] == pytest.approx(whole.counts[name], rel=0.03)
    assert part.depth == pytest.approx(whole.depth, rel=0.03)
