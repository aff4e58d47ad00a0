"""The reflection about |0…0⟩ on n qubits, with about 2√n work qubits.

One tree of ANDs over all the qubits would need n more. Here each group of √n qubits is summed up in
a flag, and its tree is uncomputed at once. Clearing the flags builds the trees again, so the
reflection takes about 2n ANDs.
"""

import math
from dataclasses import dataclass

from mpsfin.quantum.oracles.gates.reversible import Builder, Gate


@dataclass(frozen=True, eq=False)
class Reflection:
    """The gates `compute`, a Z gate on `flag`, and the inverse of `compute`."""

    qubits: int
    compute: list[Gate]
    flag: int


def reflection_about_zero(reflected: int) -> Reflection:
    """It acts on the first qubits. Those after them are work qubits, in |0⟩."""
    builder, qubits = Builder(reflected), list(range(reflected))
    size = math.isqrt(reflected - 1) + 1
    groups = [qubits[first : first + size] for first in range(0, reflected, size)]
    flags = builder.take(len(groups))
    builder.flip(*qubits)
    for group, flag in zip(groups, flags, strict=True):
        builder.all_of(group, flag)
    (all_zero,) = builder.take(1)
    builder.all_of(flags, all_zero)
    return Reflection(builder.qubits, builder.gates, all_zero)
