"""Whole numbers that are looked up from each site's qubits. Dates count from 1, and 0 is today.

These are the dense loader's. `lattice_returns` has the lattice's.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps.contraction.transfer import bin_probabilities
from mpsfin.mps.encodings import by_site
from mpsfin.quantum.loader.loader import Loader
from mpsfin.quantum.oracles.gates.look_up import entry_of
from mpsfin.quantum.oracles.gates.reversible import Builder, Register

ABSORBED = 0.25  # of a step: a gross return of zero is read as this, which has a logarithm


class Moves(Protocol):
    """The log returns of one or more assets, in whole steps. `lowest[j − 1]` and `highest[j − 1]`
    bound those of date j."""

    lowest: Ints
    highest: Ints

    def add(self, start: int, end: int, totals: Sequence[Register], sign: int = 1) -> None:
        """Each asset's total ± its log return from `start` to a later `end`, modulo its size."""


class Tables:
    """`entries[site, code]` is the number of that code. As `Moves`, they are log returns."""

    def __init__(self, builder: Builder, loader: Loader, entries: Ints) -> None:
        self._builder, self._loader, self.entries = builder, loader, entries
        by_date = entries.reshape(loader.loaded.dates, -1)
        self.lowest, self.highest = by_date.min(axis=1), by_date.max(axis=1)

    def entry(self, site: int, width: int) -> AbstractContextManager[Register]:
        by_word = self.entries[site, self._loader.code_of_word].tolist()
        return entry_of(self._builder, self._loader.registers[site], by_word, width)

    def add(self, start: int, end: int, totals: Sequence[Register], sign: int = 1) -> None:
        for site in range(start * len(totals), end * len(totals)):
            total = totals[site % len(totals)]
            with self.entry(site, len(total)) as entry:
                self._builder.add(entry, total, sign)


class LogPrices:
    """The `Moves` of a level encoding: log(S_end / S_0) − log(S_start / S_0), from two entries."""

    def __init__(self, builder: Builder, loader: Loader, step: float) -> None:
        codebook = loader.loaded.codebook
        # As under the returns encoding, a path at zero loses the same factor on every date.
        zeros = np.arange(1, loader.loaded.dates + 1)[:, None] * math.log(ABSORBED * step)
        logs = [
            np.where(own.points > 0, np.log(np.maximum(own.points / own.s0, 1e-300)), zeros)
            for own in codebook.assets
        ]
        tables = self._tables = Tables(builder, loader, np.rint(by_site(logs) / step).astype(int))
        self.lowest = tables.lowest - np.append(0, tables.highest[:-1])
        self.highest = tables.highest - np.append(0, tables.lowest[:-1])

    def add(self, start: int, end: int, totals: Sequence[Register], sign: int = 1) -> None:
        self._tables.add(end - 1, end, totals, sign)
        if start:
            self._tables.add(start - 1, start, totals, -sign)


def return_tables(builder: Builder, loader: Loader, step: float) -> Tables:
    """Each date's log returns in whole steps, for the returns encoding.

    Plain rounding would make the same error on every date, and so bias the drift and the
    volatility. Here each code hands its error on to the same code of the next date, and so does the
    mean gross return.
    """
    model, assets = loader.loaded, loader.loaded.market.assets
    returns = np.maximum(model.codebook.points, ABSORBED * step)
    probabilities = bin_probabilities(model.tensors)
    rounded = [_rounded(returns[i::assets], probabilities[i::assets], step) for i in range(assets)]
    return Tables(builder, loader, by_site(rounded).astype(int))


def _rounded(returns: Floats, probabilities: Floats, step: float) -> Floats:
    entries, owed, drift = [], np.zeros(returns.shape[1]), 0.0
    for gross, chances in zip(returns, probabilities, strict=True):
        exact = np.log(gross) / step
        # Rounding in this way adds 1/6 to the variance v, so the spread is first scaled by
        # √(1 − 1/(6v)).
        spread = exact - chances @ exact
        exact -= spread * (1 - math.sqrt(1 - 1 / max(6 * chances @ spread**2, 4)))
        entries.append(np.rint(exact + owed - chances @ owed + drift))
        owed += exact - entries[-1]
        drift += math.log(chances @ gross / (chances @ np.exp(entries[-1] * step))) / step
    return np.array(entries)
