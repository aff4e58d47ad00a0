"""Files that let a loader be run with Qiskit alone."""

import io
import json
import math
import zipfile

from qiskit import QuantumCircuit, qasm3, qpy

from mpsfin.quantum.loader.path_loader import PathLoader

SCRIPT = '''"""Price an Asian call from shots of the loader. Needs qiskit and qiskit-aer.

    python run_loader.py [loader.qpy | loader_reuse.qpy] [shots]

loader_reuse measures and reuses a few qubits. It gives the same paths, but it cannot be undone, so
it cannot serve amplitude estimation. Aer runs it shot by shot, so start with few.
"""

import json
import sys
from pathlib import Path

import numpy as np
from qiskit import qpy
from qiskit_aer import AerSimulator

here = Path(__file__).parent
book = json.loads((here / "codebook.json").read_text(encoding="utf-8"))
basket = book["basket"]  # one asset is the average of itself
dates, assets = len(book["times"]), len(basket["spots"])
is_lattice = "steps" in book
is_narrow = book["qubits"] <= (24 if is_lattice else 120)
default = "loader.qpy" if is_narrow else "loader_reuse.qpy"
with (here / (sys.argv[1] if sys.argv[1:] else default)).open("rb") as file:
    circuit = qpy.load(file)[0]
reuses = circuit.num_clbits > 0
usual = min(20_000, 1 + 10**8 // circuit.size()) if reuses else 20_000
shots = int(sys.argv[2]) if sys.argv[2:] else usual


def lattice_prices(bits):
    level, log_returns, path = 0, np.zeros(assets), []
    for step in book["steps"]:
        symbol = bits[step["first_qubit"] :][: step["qubits"]]
        move, shocks = symbol[: step["move_qubits"]], symbol[step["move_qubits"] :]
        table, width = book["tables"][step["table"]][str(level)], len(shocks) // assets
        for j in range(assets):
            change, level = table[move + shocks[j * width :][:width]]
            log_returns += np.atleast_2d(change)[j]
        if step["ends_a_date"]:
            path.append(basket["forwards"][len(path)] * np.exp(log_returns))
    return np.array(path)


def binned_prices(bits):
    m = book["qubits_a_date"]
    entries = [table[bits[j * m :][:m]] for j, table in enumerate(book["tables"])]
    entries = np.reshape(entries, (dates, assets))
    return entries if book["entries"] == "prices" else basket["spots"] * entries.cumprod(axis=0)


def prices(key):
    bits = key[::-1]  # qubit 0 first
    by_asset = lattice_prices(bits) if is_lattice else binned_prices(bits)
    if basket["kind"] == "average":
        return by_asset @ basket["weights"]
    return by_asset.min(axis=1) if basket["kind"] == "worst-of" else by_asset.max(axis=1)


if reuses:
    simulator = AerSimulator(method="statevector", seed_simulator=0)
else:
    circuit.measure_all()
    simulator = AerSimulator(method="matrix_product_state", max_memory_mb=-1, seed_simulator=0)
counts = simulator.run(circuit, shots=shots).result().get_counts()
total = sum(n * max(sum(prices(key)) / dates - book["s0"], 0) for key, n in counts.items())
discount = book["discounts"][-1]
print(f"Asian call, from {shots:,} shots:", discount * total / shots)
'''


def as_qasm(loader: PathLoader, reuse: bool = False) -> str:
    """OpenQASM 3 of the loader, or of its form that reuses qubits."""
    return _loader_qasm(loader.with_qubit_reuse() if reuse else loader.circuit)


def as_qpy(loader: PathLoader, reuse: bool = False) -> bytes:
    return circuit_qpy(loader.with_qubit_reuse() if reuse else loader.circuit)


def _loader_qasm(circuit: QuantumCircuit) -> str:
    """Line by line. Qiskit's exporter builds a syntax tree, which takes gigabytes for a year."""
    text, names = io.StringIO(), {qubit: f"q[{k}]" for k, qubit in enumerate(circuit.qubits)}
    text.write(f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{circuit.num_qubits}] q;\n')
    if circuit.num_clbits:
        text.write(f"bit[{circuit.num_clbits}] c;\n")
    for gate in circuit.data:
        name = "U" if gate.name == "u" else gate.name
        if name == "measure":
            name = f"c[{circuit.find_bit(gate.clbits[0]).index}] = measure"
        elif angles := gate.params:
            name += f"({', '.join(map(str, angles))})"
        text.write(f"{name} {', '.join(names[qubit] for qubit in gate.qubits)};\n")
    return text.getvalue() + _global_phase(circuit)


def circuit_qasm(circuit: QuantumCircuit) -> str:
    # With constants on, angles near a fraction of π would be rounded to it.
    return str(qasm3.dumps(circuit, disable_constants=True)) + _global_phase(circuit)


def _global_phase(circuit: QuantumCircuit) -> str:
    """Qiskit's exporter drops it, but it matters once the circuit is put under a control."""
    return f"gphase({float(circuit.global_phase)!r});\n" if circuit.global_phase else ""


def circuit_qpy(circuit: QuantumCircuit) -> bytes:
    # Qiskit refuses a format newer than its own, and a loader's plain gates fit in the oldest.
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer, version=qpy.QPY_COMPATIBILITY_VERSION)
    return buffer.getvalue()


def codebook_json(loader: PathLoader) -> str:
    """`dt`, `rate` and `dividend` are means over the schedule. The lists give each date's own."""
    market, basket = loader.loaded.market, loader.loaded.market.composition
    rate = -math.log(market.discounts[-1]) / market.maturity
    carry = math.log(market.forwards[-1] / market.s0) / market.maturity
    book = {
        "qubits": loader.qubits,
        "s0": market.s0,
        "dt": market.dt,
        "rate": round(rate, 12),
        "dividend": round(rate - carry, 12),
        "times": market.times,
        "forwards": market.forwards.tolist(),
        "discounts": market.discounts.tolist(),
        "basket": {
            "kind": basket.kind if basket else "average",
            "weights": basket.shares.tolist() if basket else [1.0],
            "spots": [market.asset(i).s0 for i in range(market.assets)],
            "forwards": market.asset_forwards.tolist(),
        },
    }
    return json.dumps(book | loader.codebook(), indent=1)


def as_zip(loader: PathLoader) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, circuit in (
            ("loader", loader.circuit),
            ("loader_reuse", loader.with_qubit_reuse()),
        ):
            archive.writestr(f"{name}.qasm", _loader_qasm(circuit))
            archive.writestr(f"{name}.qpy", circuit_qpy(circuit))
        archive.writestr("codebook.json", codebook_json(loader))
        archive.writestr("run_loader.py", SCRIPT)
    return buffer.getvalue()
