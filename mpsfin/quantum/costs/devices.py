"""Transpile a loader for the coupling maps and the native gates of today's devices."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from mpsfin.base import checks
from mpsfin.quantum.loader.path_loader import PathLoader, joined

TOPOLOGIES = ("line", "heavy-hex", "all-to-all")
NATIVE_GATES = ("cz", "ecr")
_ROW = 15  # qubits in a row of the heavy-hex lattice
_MOST_CX = 20_000  # transpiling takes about 2 s and 150 MB for these


@dataclass(frozen=True)
class Device:
    """Qubits are numbered so that 0, 1, 2, … is a path. No edges means that all pairs connect."""

    qubits: int
    edges: tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Transpiled:
    """`circuit` measures the loader's qubit k into bit k, so `loader.decode` reads its counts.

    Of a very long loader it holds only the first `dates`. The counts and depths are then estimates
    for the whole loader, scaled up by its CX gates. The depths leave out the measurements.
    """

    circuit: QuantumCircuit
    device: Device
    used: tuple[int, ...]
    counts: dict[str, int]
    depth: int
    two_qubit_depth: int
    routing_gates: int
    dates: int


def heavy_hex(path_length: int) -> Device:
    """Rows joined by a bridge qubit at every fourth column. The path snakes through the rows."""
    rows = max(2, -(-(path_length + 1) // (_ROW + 1)))
    path, spare = [], []
    for row in range(rows):
        columns = range(_ROW)[:: -1 if row % 2 else 1]
        path += [(column, 2 * row) for column in columns]
        if row < rows - 1:
            turn, *others = columns[::-4]
            path.append((turn, 2 * row + 1))
            spare += [(column, 2 * row + 1) for column in others]
    number = {place: k for k, place in enumerate(path + spare)}
    edges = [
        (k, number[beside])
        for (x, y), k in number.items()
        for beside in ((x + 1, y), (x, y + 1))
        if beside in number
    ]
    return Device(len(number), tuple(edges))


def device_for(topology: str, qubits: int) -> Device:
    if checks.choice("topology", topology, TOPOLOGIES) == "heavy-hex":
        return heavy_hex(qubits)
    edges = pairwise(range(qubits)) if topology == "line" else ()
    return Device(qubits, tuple(edges))


def import_transpiler_plugins() -> None:
    """The first transpilation would do this, which takes a second if IBM's plugins are there."""
    PassManagerStagePluginManager()


def transpile_for(
    circuit: QuantumCircuit, device: Device, native: str, level: int
) -> QuantumCircuit:
    both_ways = [*device.edges, *(edge[::-1] for edge in device.edges)]
    return transpile(
        circuit,
        basis_gates=[checks.choice("native", native, NATIVE_GATES), "rz", "sx", "x"],
        coupling_map=CouplingMap(both_ways) if both_ways else None,
        initial_layout=list(range(circuit.num_qubits)) if both_ways else None,
        optimization_level=checks.integer("level", level, 0, 3),
        seed_transpiler=0,
    )


def transpile_loader(loader: PathLoader, topology: str, native: str, level: int) -> Transpiled:
    device = device_for(topology, loader.qubits)
    cx_counts = [piece.gates.count_ops().get("cx", 0) for piece in loader.pieces]
    by_date = np.bincount([piece.date - 1 for piece in loader.pieces], cx_counts).cumsum()
    enough = _MOST_CX if loader.cx_count <= _MOST_CX else _MOST_CX // 4
    dates = min(int(np.count_nonzero(by_date <= enough)) + 1, len(by_date))
    start = joined([piece for piece in loader.pieces if piece.date <= dates])
    scale = loader.cx_count / by_date[dates - 1] if dates < len(by_date) else 1
    circuit = transpile_for(start.measure_all(inplace=False), device, native, level)
    busy = {qubit for gate in circuit.data for qubit in gate.qubits}
    used = {circuit.find_bit(qubit).index for qubit in busy}
    counts = {
        name: round(scale * n) for name, n in circuit.count_ops().items() if name != "barrier"
    }
    counts["measure"] = loader.qubits
    return Transpiled(
        circuit,
        device,
        tuple(sorted(used.union(range(start.num_qubits, loader.qubits)))),
        counts,
        round(scale * circuit.depth(lambda gate: gate.name not in ("barrier", "measure"))),
        round(scale * circuit.depth(lambda gate: gate.name == native)),
        max(counts.get(native, 0) - loader.cx_count, 0),
        dates,
    )
