"""Files that let the circuits of amplitude estimation be run with Qiskit alone."""

import io
import json
import zipfile

from mpsfin.market.contracts import describe
from mpsfin.quantum.estimation import clifford_t
from mpsfin.quantum.estimation.circuits import ShotCircuits
from mpsfin.quantum.estimation.phase_gradient import gradient_for
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.loader.export import circuit_qasm, circuit_qpy, codebook_json

SCRIPT = '''"""Price the option from a few Grover powers. Needs qiskit, qiskit-aer and numpy.

A shot at power k is prepare, then grover_step k times, then readout. Its ancilla shows 1 with
probability sin^2((2k + 1) theta), and the price is shift + scale * sin^2(theta).

With the arithmetic oracle, grover_step and readout are the circuits that are costed, which
uncompute by measurement. Aer would run those shot by shot, so this script takes their
unitary forms. For a lattice, the costed circuits follow prepare_with_gradient.
"""

import json
import time
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit_aer import AerSimulator

here, shots = Path(__file__).parent, 400
problem = json.loads((here / "problem.json").read_text(encoding="utf-8"))
parts = {}
for name in ("prepare", "grover_step", "readout"):
    suffix = "_unitary" if problem["oracle"] == "arithmetic" and name != "prepare" else ""
    with (here / f"{name}{suffix}.qpy").open("rb") as file:
        parts[name] = qpy.load(file)[0]
if problem["qubits"] > 28:
    raise SystemExit(f"These circuits have {problem['qubits']} qubits, too many for a simulator.")
print(f"Simulating {problem['qubits']} qubits and {parts['grover_step'].size():,} gates a step.")

angles = np.linspace(1e-6, np.pi / 2 - 1e-6, 100_000)
log_likelihood = np.zeros_like(angles)
for power in (0, 1, 2, 4):
    circuit = QuantumCircuit(problem["qubits"], 1)
    for name in ("prepare", *["grover_step"] * power, "readout"):
        circuit.compose(parts[name], inplace=True)
    circuit.measure(problem["ancilla"], 0)
    print(f"Grover power {power}: ", end="", flush=True)
    started = time.perf_counter()
    job = AerSimulator(seed_simulator=power).run(circuit, shots=shots)
    ones = job.result().get_counts().get("1", 0)
    print(f"{ones} of {shots} shots show 1, in {time.perf_counter() - started:.1f} s", flush=True)
    chance = np.clip(np.sin((2 * power + 1) * angles) ** 2, 1e-12, 1 - 1e-12)
    log_likelihood += ones * np.log(chance) + (shots - ones) * np.log(1 - chance)
amplitude = np.sin(angles[log_likelihood.argmax()]) ** 2
print(f"{problem['contract']}:", problem["shift"] + problem["scale"] * amplitude)
'''


def as_zip(plan: Plan) -> bytes:
    """The three parts of every shot, as OpenQASM 3 and QPY, with what turns shots into a price."""
    circuits, buffer = ShotCircuits(plan), io.BytesIO()
    parts = {"prepare": circuits.prepare, "grover_step": circuits.step, "readout": circuits.readout}
    if plan.arithmetic and plan.oracle == "arithmetic":
        gradient = gradient_for(plan)[0]
        if gradient:
            parts["prepare_with_gradient"] = clifford_t.prepare(plan.arithmetic, gradient)
        parts |= {
            "grover_step_unitary": circuits.step,
            "readout_unitary": circuits.readout,
            "grover_step": clifford_t.grover_step(plan.loader, plan.arithmetic, gradient),
            "readout": clifford_t.readout(plan.arithmetic),
        }
    problem = {
        "contract": describe(plan.option),
        "qubits": parts["grover_step"].num_qubits,
        "ancilla": plan.loader.qubits,
        "scale": plan.scaling.scale,
        "shift": plan.scaling.shift,
        "cap_bias": plan.scaling.bias,
        "oracle": plan.oracle,
        "bits": plan.rounding.bits if plan.rounding else None,
    }
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, circuit in parts.items():
            archive.writestr(f"{name}.qasm", circuit_qasm(circuit))
            archive.writestr(f"{name}.qpy", circuit_qpy(circuit))
        archive.writestr("problem.json", json.dumps(problem, indent=1))
        archive.writestr("codebook.json", codebook_json(plan.loader))
        archive.writestr("run_qae.py", SCRIPT)
    return buffer.getvalue()
