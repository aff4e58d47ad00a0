"""A circuit that prepares a model's distribution of paths, and decodes its bits into prices."""

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base import checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats, Ints
from mpsfin.market.paths import Scenarios
from mpsfin.mps.model import Model
from mpsfin.quantum.loader.blocks import Block, staircase


@dataclass(frozen=True, eq=False)
class Loader:
    """A state preparation circuit, as `to_circuit` returns it.

    Date j is on qubits j·m … j·m + m − 1; see `qubit_chain` for the order of the bits.

    Attributes:
        circuit: The Qiskit circuit, with no measurements.
        fidelity: |⟨model|circuit⟩|². Some is lost on every date, so on a long schedule it can be
            near zero while the prices are right.
        fidelity_per_date: Its geometric mean over the dates, which compares across lengths.
        chi: The largest bond dimension between qubits that was allowed.
        loaded: The circuit's state as a model, with its own quantisation grid.
        warnings: What `to_circuit` warned of. `qae` and `resources` repeat it.
    """

    fidelity: float
    fidelity_per_date: float
    chi: int | None
    loaded: Model = field(repr=False)
    code_of_word: Ints = field(repr=False)
    blocks: tuple[Block, ...] = field(repr=False)
    warnings: tuple[AccuracyWarning, ...] = field(default=(), repr=False)

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The Qiskit circuit. It is built on first use, as a daily year has millions of gates."""
        return staircase(self.blocks)

    def with_qubit_reuse(self) -> QuantumCircuit:
        """The same gates on a ring of at most log₂ chi + 1 qubits, for any number of dates.

        Each qubit is measured as soon as its block is done, then reset and used again. `decode`
        reads the count keys. This samples paths, but it cannot serve amplitude estimation, which
        must undo the loader.
        """
        ring = max(block.width for block in self.blocks)
        circuit = QuantumCircuit(ring, self.qubits, name="loader_with_qubit_reuse")
        for block in self.blocks:
            qubits = [(block.first + k) % ring for k in range(block.width)]
            circuit.compose(block.circuit, qubits, inplace=True, copy=False)
            circuit.measure(qubits[0], block.first)
            if block.first + ring < self.qubits:
                circuit.reset(qubits[0])
        return circuit

    @property
    def qubits(self) -> int:
        return len(self.blocks)

    @property
    def cx_count(self) -> int:
        return sum(block.cx_count for block in self.blocks)

    def count_ops(self) -> dict[str, int]:
        """As `circuit.count_ops()`, without building the circuit."""
        counts = sum((Counter(block.count_ops()) for block in self.blocks), Counter[str]())
        return dict(counts.most_common())

    def depth(self, names: Container[str] | None = None) -> int:
        """As `circuit.depth()`, without building the circuit. Only gates of these `names` count."""
        layers = [0] * self.qubits
        for block in self.blocks:
            own = layers[block.first : block.first + block.width]
            for name, qubits in block.layout:
                a, b = qubits[0], qubits[-1]
                own[a] = own[b] = max(own[a], own[b]) + (names is None or name in names)
            layers[block.first : block.first + block.width] = own
        return max(layers)

    def codes(self, bitstrings: Iterable[str]) -> Ints:
        """Turn Qiskit's count keys into bin numbers, with shape (n, dates)."""
        if isinstance(bitstrings, str):
            bitstrings = [bitstrings]
        checks.instance("bitstrings", bitstrings, Iterable, "the keys of Qiskit's counts")
        keys = [key.replace(" ", "") if isinstance(key, str) else key for key in bitstrings]
        for key in keys:
            if not isinstance(key, str) or len(key) != self.qubits or key.strip("01"):
                raise checks.refusal("a bit string", key, f"{self.qubits} zeros and ones")
        bits = np.frombuffer("".join(keys).encode(), np.uint8).reshape(-1, self.qubits) - ord("0")
        by_date = bits[:, ::-1].reshape(len(bits), self.loaded.dates, self.loaded.m)
        return self.code_of_word[by_date @ 2 ** np.arange(self.loaded.m)[::-1]]

    def decode(self, bitstrings: Iterable[str]) -> Floats:
        """Turn Qiskit's count keys into price paths, with shape (n, dates)."""
        return self.loaded.codebook.decode(self.codes(bitstrings).T)

    def scenarios(self, n: int | None = None, seed: int = 0) -> Scenarios:
        return self.loaded.scenarios(n, seed)


def check_loader(loader: object) -> None:
    checks.instance("loader", loader, Loader, "a loader from to_circuit")
