"""Multiplexors: gates on one qubit that depend, through a table, on the bits of some others.

A basis state is a whole number here, whose bit i is qubit i.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mpsfin.base.arrays import Floats, Ints

Operation = tuple[str, tuple[int, ...], float]  # "ry" or "cx", its qubits, and an RY gate's angle

_NO_ANGLE = 1e-13


@dataclass(frozen=True, eq=False)
class Multiplexor:
    """`values[address]` is an angle, or 1 for a flip. The first control is the address's lowest
    bit. An address that never occurs is not `used`, and any value would do for it."""

    target: int
    controls: tuple[int, ...]
    values: Floats
    used: NDArray[np.bool_]

    @classmethod
    def of(cls, target: int, candidates: Iterable[int], states: Ints, values: Floats) -> Self:
        """With these `values` in these `states`. Each control doubles the gates, so the candidates
        are dropped in turn while the others still determine the value."""
        controls = tuple(candidates)
        for candidate in controls:
            fewer = tuple(qubit for qubit in controls if qubit != candidate)
            if (
                np.abs(cls._over(target, fewer, states, values).at(states) - values).max()
                < _NO_ANGLE
            ):
                controls = fewer
        return cls._over(target, tuple(sorted(controls)), states, values)

    @classmethod
    def _over(cls, target: int, controls: tuple[int, ...], states: Ints, values: Floats) -> Self:
        table, used = np.zeros(2 ** len(controls)), np.zeros(2 ** len(controls), bool)
        addresses = _addresses(states, controls)
        table[addresses], used[addresses] = values, True
        return cls(target, controls, table, used)

    def at(self, states: Ints) -> Floats:
        return self.values[_addresses(states, self.controls)]

    def flipped(self, states: Ints) -> Ints:
        return states ^ (self.at(states).astype(int) << self.target)


def flip_gates(flip: Multiplexor) -> Iterator[Operation]:
    """A flip as RY(π), which takes |0⟩ to |1⟩ and |1⟩ to −|0⟩. The caller makes up for the sign."""
    return _rotation_gates(flip, np.pi * flip.values, 0)


def preparation_gates(turn: Multiplexor) -> Iterator[Operation]:
    """RY(θ) on a target in |0⟩. There X RY(π − θ) does the same, which saves the last CX gate."""
    last = len(turn.values) // 2
    angles = np.where(np.arange(len(turn.values)) & last, np.pi - turn.values, turn.values)
    return _rotation_gates(turn, angles, last)


def _rotation_gates(multiplexor: Multiplexor, angles: Floats, last: int) -> Iterator[Operation]:
    """A multiplexed RY gate, followed by CX gates from the mask `last`.

    After CX gates from the controls in a mask g, RY(α) turns by (−1)^(g·address) α. So the α of all
    masks are the Walsh transform of the angles, and in Gray's order one CX leads to the next mask.
    """
    controls, target = multiplexor.controls, multiplexor.target
    spectrum = angles.reshape((2,) * len(controls))
    for axis in range(len(controls)):
        low, high = np.moveaxis(spectrum, axis, 0)
        spectrum = np.stack([low + high, low - high], axis) / 2
    alphas = spectrum.ravel().tolist()

    def crossing(mask: int) -> Iterator[Operation]:
        return (("cx", (qubit, target), 0) for bit, qubit in enumerate(controls) if mask >> bit & 1)

    reached = 0
    for mask in (count ^ count >> 1 for count in range(len(alphas))):
        if abs(alphas[mask]) > _NO_ANGLE:
            yield from crossing(reached ^ mask)
            yield "ry", (target,), alphas[mask]
            reached = mask
    yield from crossing(reached ^ last)


def _addresses(states: Ints, controls: tuple[int, ...]) -> Ints:
    bits = ((states >> qubit & 1) << bit for bit, qubit in enumerate(controls))
    return sum(bits, np.zeros_like(states))
