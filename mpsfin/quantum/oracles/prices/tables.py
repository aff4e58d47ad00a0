"""Whole numbers that are looked up from each date's qubits. Dates count from 1.

These are the dense loader's. `lattice_returns` has the lattice's.
"""

import math
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps.contraction.transfer import bin_probabilities
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.oracles.gates.look_up import entry_of
from mpsfin.quantum.oracles.gates.reversible import Builder, Register

ABSORBED = 0.25  # of a step: a gross return of zero is read as this, which has a logarithm


class Moves(Protocol):
    """A whole number for each date, such as its log return in steps. `lowest[j − 1]` and
    `highest[j − 1]` bound that of date j."""

    lowest: Ints
    highest: Ints

    def add(self, date: int, total: Register, sign: int = 1) -> None:
        """total ± the date's number, modulo the total's size."""


class Tables:
    """`entries[j − 1, code]` is the number of that code on date j."""

    def __init__(self, builder: Builder, loader: Loader, entries: Ints) -> None:
        self._builder, self._loader, self.entries = builder, loader, entries
        self.lowest, self.highest = entries.min(axis=1), entries.max(axis=1)

    def entry(self, date: int, width: int) -> AbstractContextManager[Register]:
        by_word = self.entries[date - 1, self._loader.code_of_word].tolist()
        return entry_of(self._builder, self._loader.registers[date - 1], by_word, width)

    def add(self, date: int, total: Register, sign: int = 1) -> None:
        with self.entry(date, len(total)) as entry:
            self._builder.add(entry, total, sign)


def return_tables(builder: Builder, loader: Loader, step: float) -> Tables:
    """Each date's log returns in whole steps, for the returns encoding.

    Plain rounding would make the same error on every date, and so bias the drift and the
    volatility. Here each code hands its error on to the same code of the next date, and so does the
    mean gross return.
    """
    returns: Floats = np.maximum(loader.loaded.codebook.points, ABSORBED * step)
    entries, owed, drift = [], np.zeros(returns.shape[1]), 0.0
    for gross, chances in zip(returns, bin_probabilities(loader.loaded.tensors), strict=True):
        exact = np.log(gross) / step
        # Rounding in this way adds 1/6 to the variance v, so the spread is first scaled by
        # √(1 − 1/(6v)).
        spread = exact - chances @ exact
        exact -= spread * (1 - math.sqrt(1 - 1 / max(6 * chances @ spread**2, 4)))
        entries.append(np.rint(exact + owed - chances @ owed + drift))
        owed += exact - entries[-1]
        drift += math.log(chances @ gross / (chances @ np.exp(entries[-1] * step))) / step
    return Tables(builder, loader, np.array(entries, int))
