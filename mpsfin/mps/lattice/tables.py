"""The tables that define one time step of a lattice.

    level k ──[ step ]── level after[k, move]
                │  │
             move  shock

A step's symbol is (move, shock). Its probability is probabilities[k, move] × P(shock), and its log
return over the forward is offsets[k, move] + spreads[k, move] × z[shock].
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import logsumexp

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints, frozen

_ROUNDING = 1e-9
_WIDEST_LOG_RETURN = 200  # keeps a price times a return inside floating point


@dataclass(frozen=True, eq=False)
class Shocks:
    """The rising `values` z of the shock and their `probabilities`, the same from every level."""

    values: Floats
    probabilities: Floats

    def __post_init__(self) -> None:
        values = _finite("values", self.values, 1)
        checks.store(self, values=values, probabilities=_law(self.probabilities, values.shape))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def qubits(self) -> int:
        return (len(self) - 1).bit_length()


@dataclass(frozen=True, eq=False)
class StepTable:
    """Every array has legs (level, move). The first step has one level: today's variance.

    `dataclasses.replace` makes a changed table, and checks it.
    """

    probabilities: Floats
    after: Ints
    offsets: Floats
    spreads: Floats
    shocks: Shocks

    def __post_init__(self) -> None:
        offsets = _finite("offsets", self.offsets, 2)
        after, spreads = _finite("after", self.after, 2), _finite("spreads", self.spreads, 2)
        if not after.shape == spreads.shape == offsets.shape:
            raise checks.InputError(
                f"after, offsets and spreads have shapes {after.shape}, {offsets.shape} and "
                f"{spreads.shape}. Give each a row for every level and a column for every move."
            )
        if (wrong := (after < 0) | (after >= 2**31) | (after != np.floor(after))).any():
            raise checks.refusal("after", after[wrong][0], "the number of a level, from 0")
        checks.store(
            self,
            probabilities=_law(self.probabilities, offsets.shape),
            after=frozen(after.astype(np.intp)),
            offsets=offsets,
            spreads=spreads,
        )

    @property
    def levels(self) -> int:
        """How many levels the step can start from."""
        return len(self.after)

    @property
    def moves(self) -> int:
        return int(self.after.shape[1])

    @property
    def move_qubits(self) -> int:
        return (self.moves - 1).bit_length()

    @cached_property
    def log_returns(self) -> Floats:
        """Over the forward, with legs (level, move, shock)."""
        return frozen(self.offsets[..., None] + self.spreads[..., None] * self.shocks.values)

    @cached_property
    def returns(self) -> Floats:
        """Gross returns over the forward, with the same legs."""
        return frozen(np.exp(np.clip(self.log_returns, -_WIDEST_LOG_RETURN, _WIDEST_LOG_RETURN)))

    @cached_property
    def symbol_probabilities(self) -> Floats:
        """P(move, shock | level), with legs (level, move, shock)."""
        return frozen(self.probabilities[..., None] * self.shocks.probabilities)

    def advance(self, law: Floats, levels: int) -> Floats:
        """The probabilities of the `levels` after this step, from those before it."""
        return np.bincount(self.after.ravel(), (law[:, None] * self.probabilities).ravel(), levels)

    def as_martingale(self) -> Self:
        """With a constant added to each level's offsets, so that its mean gross return is 1."""
        with np.errstate(divide="ignore"):
            log_terms = self.log_returns + np.log(self.symbol_probabilities)
        return replace(self, offsets=self.offsets - logsumexp(log_terms, axis=(1, 2))[:, None])


Periods = tuple[tuple[StepTable, ...], ...]  # for each date, the steps that lead to it


def _finite(name: str, values: Floats, legs: int) -> Floats:
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != legs or array.size == 0 or not np.isfinite(array).all():
        raise checks.refusal(name, values, f"a {legs}-dimensional array of finite numbers")
    return frozen(array)


def _law(probabilities: Floats, shape: tuple[int, ...]) -> Floats:
    law = _finite("probabilities", probabilities, len(shape))
    if law.shape != shape or law.min() < 0 or np.abs(law.sum(axis=-1) - 1).max() > _ROUNDING:
        allowed = f"an array of shape {shape} whose rows sum to 1, with no negative entry"
        raise checks.refusal("probabilities", probabilities, allowed)
    return law
