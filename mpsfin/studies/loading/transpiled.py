"""The transpiled loader, which the Circuit page draws, counts and exports.

It is transpiled in segments, so that any part of a long circuit can be drawn at once. A segment is
a few thousand gates of a dense loader, or one time step of a lattice's. The whole circuit is those
segments, one after another.
"""

import io
import json
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base.arrays import Ints
from mpsfin.base.progress import Report, part, silent
from mpsfin.quantum.costs.devices import Device, device_for, transpile_for, transpile_loader
from mpsfin.quantum.loader import export
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.loading import lattice_steps
from mpsfin.studies.loading.target import GateCounts, Target

GATES_PER_SEGMENT = 2500  # before transpiling, which about triples them
QUICK_CX = 20_000  # a loader up to this size is transpiled whole without being asked
MOST_CX = 300_000  # the whole circuit then takes a few hundred MB while it is written
FILE_STEM = "loader_transpiled"
_SECONDS_A_CX = 3e-4
_ECR = "gate ecr a, b { gphase(-pi / 4); s a; sx b; cx a, b; x a; }\n"  # not in stdgates.inc


@dataclass(frozen=True)
class Archive:
    """A zip of the whole circuit, and the counts of the gates in it."""

    data: bytes
    counts: GateCounts


def _block_ends(loader: Loader) -> Ints:
    return np.cumsum([len(block.layout) for block in loader.blocks])


def _first_qubits(loader: Loader) -> list[int]:
    """For each segment, the qubit that its first gates prepare."""
    ends = _block_ends(loader)
    starts = GATES_PER_SEGMENT * np.arange(1, math.ceil(ends[-1] / GATES_PER_SEGMENT))
    return [0, *np.searchsorted(ends, starts, "right").tolist()]


def first_dates(loader: PathLoader) -> list[int]:
    """For each segment, the date from 1 that its first gates prepare."""
    if isinstance(loader, Loader):
        per_date = loader.qubits // loader.loaded.dates
        return [qubit // per_date + 1 for qubit in _first_qubits(loader)]
    return [piece.date for piece in loader.pieces]


def segment(loader: PathLoader, index: int, target: Target) -> tuple[Sequence[int], QuantumCircuit]:
    """The device's qubits that the segment acts on, and its gates on that many qubits."""
    if isinstance(loader, LatticeLoader):
        gates = lattice_steps.transpiled_step(loader.steps[index], target)
        return lattice_steps.wires(loader, index, target), gates
    assert isinstance(loader, Loader)
    ends, first = _block_ends(loader), _first_qubits(loader)[index]
    start, stop = index * GATES_PER_SEGMENT, (index + 1) * GATES_PER_SEGMENT
    blocks = loader.blocks[first : int(np.searchsorted(ends, stop)) + 1]
    qubits = range(first, max(block.first + block.width for block in blocks))
    circuit = QuantumCircuit(len(qubits))
    for block in blocks:
        gates, before = block.circuit, ends[block.first] - len(block.layout)
        wanted = gates.copy_empty_like()
        wanted.data = gates.data[max(start - before, 0) : stop - before]
        wires = range(block.first - first, block.first - first + block.width)
        circuit.compose(wanted, wires, inplace=True)
    return qubits, _in_place(circuit, target)


def _in_place(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """Transpile so that every qubit ends where it began, as the next segment expects."""
    width = circuit.num_qubits
    device = device_for(target.topology, width)
    # A device's first qubits form a path, and the loader's gates join only neighbours on it.
    own = Device(width, tuple(e for e in device.edges if max(e) < width))
    done = transpile_for(circuit, own, target.native, target.level)
    if done.layout and done.layout.final_index_layout() != list(range(width)):
        return transpile_for(circuit, own, target.native, 1)  # higher levels turn swaps into labels
    return done


def whole(loader: PathLoader, target: Target, report: Report = silent) -> QuantumCircuit:
    """On all the device's qubits, and without measurements. The loader's qubit k is qubit k,
    except that a lattice's level register comes last."""
    circuit, count = _empty(loader, target), len(first_dates(loader))
    for index in range(count):
        report(index / count)
        qubits, gates = segment(loader, index, target)
        circuit.compose(gates, qubits, inplace=True, copy=False)
    return circuit


def one_segment(loader: PathLoader, index: int, target: Target) -> QuantumCircuit:
    """The segment in its place among all the device's qubits."""
    qubits, gates = segment(loader, index, target)
    return _empty(loader, target).compose(gates, qubits)


def _empty(loader: PathLoader, target: Target) -> QuantumCircuit:
    width = device_for(target.topology, loader.qubits).qubits
    return QuantumCircuit(width, name=FILE_STEM, metadata=dict(vars(target)))


def _counts_of(circuit: QuantumCircuit, native: str) -> GateCounts:
    pairs = circuit.depth(lambda gate: gate.name == native)
    return GateCounts(dict(circuit.count_ops()), circuit.depth(), pairs)


def gate_counts(loader: PathLoader, target: Target, report: Report = silent) -> GateCounts:
    """Estimated for a long dense loader, and otherwise exact."""
    if isinstance(loader, LatticeLoader):
        return lattice_steps.gate_counts(loader, target, report)
    if loader.cx_count > QUICK_CX:
        start = transpile_loader(loader, target.topology, target.native, target.level)
        if start.dates < loader.loaded.dates:
            gates = {name: n for name, n in start.counts.items() if name != "measure"}
            return GateCounts(gates, start.depth, start.two_qubit_depth, start.dates)
    return _counts_of(whole(loader, target, report), target.native)


def as_qasm(circuit: QuantumCircuit) -> str:
    """OpenQASM 3, line by line: Qiskit's exporter takes a kilobyte of memory for each gate."""
    text, names = io.StringIO(), {qubit: f"q[{k}]" for k, qubit in enumerate(circuit.qubits)}
    target = Target(**circuit.metadata)
    text.write(
        f'OPENQASM 3.0;\ninclude "stdgates.inc";\n// Transpiled for the {target.topology} '
        f"coupling map, at optimisation level {target.level}.\n"
    )
    if target.native == "ecr":
        text.write(_ECR)
    text.write(f"qubit[{circuit.num_qubits}] q;\n")
    for gate in circuit.data:
        angle = f"({float(gate.params[0])!r})" if gate.params else ""
        text.write(f"{gate.name}{angle} {', '.join(names[qubit] for qubit in gate.qubits)};\n")
    return f"{text.getvalue()}gphase({float(circuit.global_phase)!r});\n"


def codebook_json(loader: PathLoader) -> str:
    """The loader's codebook, with the places that its qubits have after transpiling."""
    book = json.loads(export.codebook_json(loader))
    if isinstance(loader, LatticeLoader):
        for step in book["steps"]:
            step["first_qubit"] -= loader.level_qubits
    return json.dumps(book, indent=1)


def archive_seconds(loader: PathLoader) -> float:
    return loader.cx_count * _SECONDS_A_CX


def archive(loader: PathLoader, target: Target, report: Report = silent) -> Archive:
    circuit, buffer = whole(loader, target, part(report, 0, 0.6)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as files:
        files.writestr(f"{FILE_STEM}.qasm", as_qasm(circuit))
        report(0.75)
        files.writestr(f"{FILE_STEM}.qpy", export.circuit_qpy(circuit))
        files.writestr("codebook.json", codebook_json(loader))
    report(0.9)
    return Archive(buffer.getvalue(), _counts_of(circuit, target.native))
