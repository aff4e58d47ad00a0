"""A lattice's loader on a device, transpiled one time step at a time.

Every step acts on the register of the variance level. On a line of qubits that register travels
along, trading places with each step's own qubits, so that routing costs the same on every step:

    before   … step 1 │ level  │ step 2 │ step 3 …
    after    … step 1 │ step 2 │ level  │ step 3 …

So the level ends on the last qubits, where the loader has it on the first. With all-to-all coupling
it is there from the start.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Report, silent
from mpsfin.quantum.costs.devices import device_for, transpile_for
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.lattice.step import Step
from mpsfin.studies.loading.target import GateCounts, Target

_SECONDS_A_CX = 2e-4


def wires(loader: LatticeLoader, index: int, target: Target) -> Sequence[int]:
    """The device's qubits that hold this step's symbol, and then the level, once it is done."""
    step, first = loader.steps[index], loader.registers[index + 1][-1] - loader.level_qubits
    if target.needs_routing:
        return range(first, first + step.width)
    level = range(loader.qubits - step.level_qubits, loader.qubits)
    return (*range(first, first + step.symbol_qubits), *level)


@lru_cache(maxsize=32)
def transpiled_step(step: Step, target: Target) -> QuantumCircuit:
    """The step's gates on its `wires`. Callers share the result, and must not change it."""
    # A step numbers its qubits from the lowest bit, and a register begins with its highest.
    symbol, width = step.symbol_qubits, step.width
    ends = [*reversed(range(symbol)), *reversed(range(symbol, width))]
    starts, topology = ends, "all-to-all"
    if target.needs_routing:  # a device's first qubits form a line
        starts, topology = [(wire + step.level_qubits) % width for wire in ends], "line"
    device = device_for(topology, width)
    placed = QuantumCircuit(width).compose(step.circuit, starts)
    routed = transpile_for(placed, device, target.native, target.level)
    reached = routed.layout.final_index_layout() if routed.layout else range(width)
    destinations = [end for _, end in sorted(zip((reached[wire] for wire in starts), ends))]
    swaps = transpile_for(_sorting_swaps(destinations), device, target.native, 1)
    return QuantumCircuit(width).compose(routed).compose(swaps)


def _sorting_swaps(destinations: list[int]) -> QuantumCircuit:
    """Swaps of neighbours that take each wire's state to its destination, by odd-even sort."""
    order, circuit = list(destinations), QuantumCircuit(len(destinations))
    for sweep in range(len(order)):
        for k in range(sweep % 2, len(order) - 1, 2):
            if order[k] > order[k + 1]:
                order[k], order[k + 1] = order[k + 1], order[k]
                circuit.swap(k, k + 1)
    return circuit


def counting_seconds(loader: LatticeLoader) -> float:
    return _SECONDS_A_CX * sum(step.count_ops().get("cx", 0) for step in set(loader.steps))


def gate_counts(loader: LatticeLoader, target: Target, report: Report = silent) -> GateCounts:
    """The exact counts and depths of the whole circuit, without building it."""

    @cache
    def measured(step: Step) -> tuple[dict[str, int], Floats]:
        circuit = transpiled_step(step, target)
        counted = (lambda _: True, lambda name: name == target.native)
        return dict(circuit.count_ops()), np.array([_longest_paths(circuit, c) for c in counted])

    gates: Counter[str] = Counter()
    depths = np.zeros((2, loader.qubits))  # of all gates, and of two-qubit gates
    for index, step in enumerate(loader.steps):
        report(index / len(loader.steps))
        (counts, lengths), qubits = measured(step), list(wires(loader, index, target))
        gates.update(counts)
        depths[:, qubits] = (lengths + depths[:, None, qubits]).max(axis=2)
    return GateCounts(dict(gates.most_common()), int(depths[0].max()), int(depths[1].max()))


def _longest_paths(circuit: QuantumCircuit, is_counted: Callable[[str], bool]) -> Floats:
    """Entry (i, j) is the most counted gates on a path from wire j's start to wire i's end."""
    number = {qubit: k for k, qubit in enumerate(circuit.qubits)}
    lengths = list(np.where(np.eye(len(number)), 0.0, -np.inf))
    for gate in circuit.data:
        a, b = number[gate.qubits[0]], number[gate.qubits[-1]]
        lengths[a] = lengths[b] = np.maximum(lengths[a], lengths[b]) + is_counted(gate.name)
    return np.array(lengths)
