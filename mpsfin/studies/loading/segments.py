"""A segment of the transpiled loader in layers, ready to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.loading import transpiled
from mpsfin.studies.loading.target import Target

Gate = tuple[str, tuple[int, ...], float]  # the name, the qubits, and the angle or 0


@dataclass(frozen=True)
class Segment:
    """The gates of one layer act on different qubits, so there are as many layers as the depth.
    `contents` says what each qubit holds at the segment's start."""

    qubits: Sequence[int]
    contents: tuple[str, ...]
    layers: tuple[tuple[Gate, ...], ...]


def segment(loader: PathLoader, index: int, target: Target) -> Segment:
    qubits, done = transpiled.segment(loader, index, target)
    number = dict(zip(done.qubits, qubits, strict=True))
    listed = [
        (gate.name, tuple(number[qubit] for qubit in gate.qubits), float(sum(gate.params)))
        for gate in done.data
    ]
    return Segment(qubits, _contents(loader, index, qubits, target), in_layers(listed))


def _contents(
    loader: PathLoader, index: int, qubits: Sequence[int], target: Target
) -> tuple[str, ...]:
    assets = loader.loaded.market.assets
    if isinstance(loader, LatticeLoader):
        step = loader.steps[index]
        names = [f"Shock {asset + 1}" for asset in range(assets)] if assets > 1 else ["Shock"]
        shocks = (name for name in names for _ in range(step.shock_qubits // assets))
        symbol, level = ("Move",) * step.move_qubits + (*shocks,), ("Level",) * step.level_qubits
        return level + symbol if target.needs_routing else symbol + level
    sites = (divmod(qubit // loader.loaded.m, assets) for qubit in qubits)
    if assets == 1:
        return tuple(f"Date {date + 1}" for date, _ in sites)
    return tuple(f"Date {date + 1}, asset {asset + 1}" for date, asset in sites)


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
