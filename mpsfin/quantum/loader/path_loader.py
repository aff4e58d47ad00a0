"""What estimation, the oracles and the exports may ask of any loader."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base import checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.paths import PathLaw, Paths, Scenarios
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import Model
from mpsfin.quantum.loader.blocks import Layout

_FEWEST_PATHS, _MOST_PATHS = 2**10, 2**16


class Gates(Protocol):
    """A few qubits' gates. The `layout` gives their names and qubits without building them."""

    @property
    def layout(self) -> Layout: ...

    @property
    def circuit(self) -> QuantumCircuit: ...

    def count_ops(self) -> Mapping[str, int]: ...


class Piece(NamedTuple):
    """Gates on these `qubits`, for a date that is counted from 1."""

    gates: Gates
    qubits: Sequence[int]
    date: int


class PathLoader(ABC):
    """A circuit whose measurements are the paths of the model `loaded`.

    Its qubits are grouped into *words*. A word is a run of qubits, read with the first as its
    highest bit. Arrays of words have legs (word, path).
    """

    loaded: Model | Lattice
    fidelity: float
    fidelity_per_date: float
    chi: int | None
    warnings: tuple[AccuracyWarning, ...]

    @property
    @abstractmethod
    def word_widths(self) -> Sequence[int]: ...

    @property
    @abstractmethod
    def pieces(self) -> Sequence[Piece]: ...

    @abstractmethod
    def with_qubit_reuse(self) -> QuantumCircuit:
        """The same gates on a few qubits, for any number of dates.

        Each qubit is measured as soon as its gates are done, then reset and used again. `decode`
        reads the count keys. This samples paths, but it cannot serve amplitude estimation, which
        must undo the loader.
        """

    @abstractmethod
    def fused_circuit(self) -> QuantumCircuit:
        """The circuit with runs of its gates multiplied out, which Aer runs faster."""

    @property
    @abstractmethod
    def fused_work(self) -> float:
        """What simulating that circuit takes, in dense gates on a few qubits."""

    @abstractmethod
    def underlyings(self, words: Ints) -> Floats:
        """The paths that these words stand for: (paths, dates), or (paths, dates, assets)."""

    @abstractmethod
    def basis_states(self) -> tuple[Ints, PathLaw]:
        """The words and the path of every basis state, with qubit 0 changing slowest."""

    @abstractmethod
    def draw(self, effort: int = 1) -> tuple[Ints, Paths]:
        """Independent measurements and their paths: `effort` times as many as are quick to draw."""

    @abstractmethod
    def codebook(self) -> dict[str, object]:
        """What `underlyings` needs beside the market, in plain lists and dictionaries."""

    @abstractmethod
    def narrower(self, qubits: int) -> str:
        """Advice on how to make a model of the same kind whose loader has at most these qubits."""

    @property
    def qubits(self) -> int:
        return sum(self.word_widths)

    @cached_property
    def registers(self) -> list[list[int]]:
        """The qubits of each word, lowest bit first."""
        ends = np.cumsum(self.word_widths).tolist()
        return [list(range(end - 1, end - 1 - n, -1)) for end, n in zip(ends, self.word_widths)]

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The Qiskit circuit. It is built on first use, as it may have millions of gates."""
        return joined(self.pieces)

    @property
    def cx_count(self) -> int:
        return self.count_ops().get("cx", 0)

    def count_ops(self) -> dict[str, int]:
        """As `circuit.count_ops()`, without building the circuit."""
        counts: Counter[str] = Counter()
        for piece in self.pieces:
            counts.update(piece.gates.count_ops())
        return dict((+counts).most_common())

    def depth(self, names: Container[str] | None = None) -> int:
        """As `circuit.depth()`, without building the circuit. Only gates of these `names` count."""
        layers = np.zeros(self.qubits, int)
        for piece in self.pieces:
            own = layers[list(piece.qubits)].tolist()
            for name, qubits in piece.gates.layout:
                a, b = qubits[0], qubits[-1]
                own[a] = own[b] = max(own[a], own[b]) + (names is None or name in names)
            layers[list(piece.qubits)] = own
        return int(layers.max())

    def words(self, bitstrings: Iterable[str]) -> Ints:
        """Turn Qiskit's count keys into words."""
        if isinstance(bitstrings, str):
            bitstrings = [bitstrings]
        checks.instance("bitstrings", bitstrings, Iterable, "the keys of Qiskit's counts")
        keys = [key.replace(" ", "") if isinstance(key, str) else key for key in bitstrings]
        width = self.qubits
        for key in keys:
            if not isinstance(key, str) or len(key) != width or key.strip("01"):
                raise checks.refusal("a bit string", key, f"{width} zeros and ones")
        bits = np.frombuffer("".join(keys).encode(), np.uint8).reshape(-1, width) - ord("0")
        by_qubit = bits[:, ::-1]
        return np.array([by_qubit[:, r] @ 2 ** np.arange(len(r)) for r in self.registers])

    def prices(self, words: Ints) -> Floats:
        """The prices that contracts see, with shape (paths, dates)."""
        basket, underlyings = self.loaded.market.composition, self.underlyings(words)
        return basket.price(underlyings) if basket else underlyings

    def decode(self, bitstrings: Iterable[str]) -> Floats:
        """Turn Qiskit's count keys into price paths, with shape (n, dates)."""
        return self.prices(self.words(bitstrings))

    def decode_assets(self, bitstrings: Iterable[str]) -> Floats:
        """The same for each asset of a basket, with shape (n, dates, assets)."""
        return np.atleast_3d(self.underlyings(self.words(bitstrings)))

    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios:
        return self.loaded.scenarios(n, seed)


def joined(pieces: Sequence[Piece]) -> QuantumCircuit:
    """The circuit of a loader's pieces, or of its first ones."""
    circuit = QuantumCircuit(max(max(piece.qubits) for piece in pieces) + 1, name="loader")
    for piece in pieces:
        circuit.compose(piece.gates.circuit, piece.qubits, inplace=True, copy=False)
    return circuit


def quick_paths(affordable: float) -> int:
    """The size of a quick sample: a power of two near this many paths."""
    return min(max(int(2 ** round(math.log2(affordable))), _FEWEST_PATHS), _MOST_PATHS)


def check_loader(loader: object) -> None:
    checks.instance("loader", loader, PathLoader, "a loader from to_circuit")
