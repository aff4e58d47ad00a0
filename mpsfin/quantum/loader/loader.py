"""The dense loader: a staircase of blocks that prepares a trained or built model."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.randomness import Stream
from mpsfin.market.paths import PathLaw, Paths, law_in, paths_in
from mpsfin.mps import sampling
from mpsfin.mps.model import Model
from mpsfin.quantum.loader.blocks import Block
from mpsfin.quantum.loader.path_loader import PathLoader, Piece, quick_paths

# A quick sample reads this many entries of the tensors, and each date counts for so many more.
_QUICK_ENTRIES, _ENTRIES_A_DATE = 2**33, 8000


@dataclass(frozen=True, eq=False)
class Loader(PathLoader):
    """A state preparation circuit, as `to_circuit` returns it for a trained or built model.

    Date j is on qubits j·m … j·m + m − 1; see `qubit_chain` for the order of the bits. A basket
    has m qubits for each date and asset, and the asset changes fastest.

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

    @property
    def word_widths(self) -> tuple[int, ...]:
        return (self.loaded.m,) * len(self.loaded.tensors)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        per_date = self.qubits // self.loaded.dates
        return tuple(
            Piece(block, range(block.first, block.first + block.width), k // per_date + 1)
            for k, block in enumerate(self.blocks)
        )

    def with_qubit_reuse(self) -> QuantumCircuit:
        """The same gates on a ring of at most log₂ chi + 1 qubits, for any number of dates."""
        ring = max(block.width for block in self.blocks)
        circuit = QuantumCircuit(ring, self.qubits, name="loader_with_qubit_reuse")
        for block in self.blocks:
            qubits = [(block.first + k) % ring for k in range(block.width)]
            circuit.compose(block.circuit, qubits, inplace=True, copy=False)
            circuit.measure(qubits[0], block.first)
            if block.first + ring < self.qubits:
                circuit.reset(qubits[0])
        return circuit

    def fused_circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.qubits)
        for block, piece in zip(self.blocks, self.pieces, strict=True):
            if block.layout:
                circuit.unitary(block.matrix, piece.qubits[::-1])
        return circuit

    @property
    def fused_work(self) -> float:
        return len(self.blocks)

    def codes(self, bitstrings: Iterable[str]) -> Ints:
        """Turn Qiskit's count keys into bin numbers, with a column for each site."""
        return self.code_of_word[self.words(bitstrings).T]

    def underlyings(self, words: Ints) -> Floats:
        return self.loaded.codebook.decode(self.code_of_word.astype(np.uint8)[words])

    def basis_states(self) -> tuple[Ints, PathLaw]:
        by_word = [tensor[:, self.code_of_word] for tensor in self.loaded.tensors]
        listed = sampling.list_paths(by_word)
        law = law_in(self.loaded.market, self.underlyings(listed.codes), listed.weights)
        return listed.codes, law

    def draw(self, effort: int = 1) -> tuple[Ints, Paths]:
        model = self.loaded
        work = sum(tensor.size + _ENTRIES_A_DATE for tensor in model.tensors)
        count = effort * quick_paths(_QUICK_ENTRIES / work)
        codes = sampling.draw(model.tensors, count, 0, Stream.SAMPLING, "random").codes
        words = np.argsort(self.code_of_word).astype(np.uint8)[codes]
        return words, paths_in(model.market, model.codebook.decode(codes))

    def codebook(self) -> dict[str, object]:
        model = self.loaded
        words = [format(word, f"0{model.m}b") for word in range(2**model.m)]
        tables = model.codebook.points[:, self.code_of_word].tolist()
        return {
            "about": "There is a table for each date, or for each date and asset with the asset "
            "changing fastest. The keys of table j are the bits of qubits j*m to j*m + m - 1. With "
            "qubit reuse, read the classical bits of those numbers.",
            "entries": "gross returns" if model.codebook.compounds else "prices",
            "qubits_a_date": model.m,
            "tables": [dict(zip(words, table, strict=True)) for table in tables],
        }

    def narrower(self, qubits: int) -> str:
        sites, per_date = len(self.loaded.tensors), self.qubits // self.loaded.dates
        smaller = f"m = {qubits // sites}, or " if qubits >= sites else ""
        return f"fit the model with {smaller}at most {max(qubits // per_date, 1)} dates"
