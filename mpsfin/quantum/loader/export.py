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
import math
import sys
from pathlib import Path

from qiskit import qpy
from qiskit_aer import AerSimulator

here = Path(__file__).parent
book = json.loads((here / "codebook.json").read_text(encoding="utf-8"))
dates = len(book["times"])
is_lattice = "steps" in book
is_narrow = book["qubits"] <= (24 if is_lattice else 120)
default = "loader.qpy" if is_narrow else "loader_reuse.qpy"
with (here / (sys.argv[1] if sys.argv[1:] else default)).open("rb") as file:
    circuit = qpy.load(file)[0]
reuses = circuit.num_clbits > 0
usual = min(20_000, 1 + 10**8 // circuit.size()) if reuses else 20_000
shots = int(sys.argv[2]) if sys.argv[2:] else usual


def lattice_prices(key):
    bits, level, log_return, path = key[::-1], 0, 0, []  # qubit 0 first
    for step in book["steps"]:
        symbol = bits[step["first_qubit"] :][: step["qubits"]]
        change, level = book["tables"][step["table"]][str(level)][symbol]
        log_return += change
        if step["ends_a_date"]:
            path.append(book["forwards"][len(path)] * math.exp(log_return))
    return path


def prices(key):
    if is_lattice:
        return lattice_prices(key)
    bits, m, path = key[::-1], book["qubits_a_date"], [book["s0"]]  # qubit 0 first
    for date, table in enumerate(book["tables"]):
        entry = table[bits[date * m : (date + 1) * m]]
        path.append(path[-1] * entry if book["entries"] == "gross returns" else entry)
    return path[1:]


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
    market = loader.loaded.market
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
