"""A segment of the transpiled loader in layers, ready to be drawn."""

from dataclasses import dataclass

from mpsfin.quantum.loader.loader import Loader
from mpsfin.studies.loading import transpiled

Gate = tuple[str, tuple[int, ...], float]  # the name, the qubits, and the angle or 0


@dataclass(frozen=True)
class Segment:
    """The gates of one layer act on different qubits, so there are as many layers as the depth."""

    qubits: range
    layers: tuple[tuple[Gate, ...], ...]


def segment(loader: Loader, index: int, target: transpiled.Target) -> Segment:
    qubits, done = transpiled.segment(loader, index, target)
    number = dict(zip(done.qubits, qubits, strict=True))
    listed = [
        (gate.name, tuple(number[qubit] for qubit in gate.qubits), float(sum(gate.params)))
        for gate in done.data
    ]
    return Segment(qubits, in_layers(listed))


def in_layers(gates: list[Gate]) -> tuple[tuple[Gate, ...], ...]:
    """Each gate comes as early as it can. But a qubit's opening rotations wait for its first
    two-qubit gate, so that the gates of one layer lie close together."""
    reached: dict[int, int] = {}
    opening: dict[int, list[int]] = {}
    places: list[int] = []
    for _, qubits, _ in gates:
        layer = max(reached.get(qubit, 0) for qubit in qubits)
        for qubit in qubits:
            if qubit not in reached:
                opening[qubit] = []
            if len(qubits) > 1:
                for back, earlier in enumerate(reversed(opening.pop(qubit, [])), 1):
                    places[earlier] = layer - back
            elif qubit in opening:
                opening[qubit].append(len(places))
            reached[qubit] = layer + 1
        places.append(layer)
    layers: list[list[Gate]] = [[] for _ in range(max(reached.values(), default=0))]
    for place, gate in zip(places, gates, strict=True):
        layers[place].append(gate)
    return tuple(map(tuple, layers))
