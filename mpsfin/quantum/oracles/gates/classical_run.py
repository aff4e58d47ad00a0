"""Run reversible gates on many classical inputs at once: each qubit is one long integer of bits."""

from collections.abc import Iterable

import numpy as np

from mpsfin.base.arrays import Ints
from mpsfin.quantum.oracles.gates.reversible import And, Gate, Register, Unand


class Bits:
    def __init__(self, qubits: int, inputs: int) -> None:
        self._wires, self._inputs = [0] * qubits, inputs

    def write(self, register: Register, values: Ints) -> None:
        for bit, qubit in enumerate(register):
            packed = np.packbits((values >> bit & 1).astype(np.uint8), bitorder="little")
            self._wires[qubit] = int.from_bytes(packed.tobytes(), "little")

    def read(self, register: Register) -> Ints:
        kind = np.int64 if len(register) < 63 else object
        values = np.zeros(self._inputs, kind)
        for bit, qubit in enumerate(register):
            packed = np.frombuffer(
                self._wires[qubit].to_bytes(-(-self._inputs // 8), "little"), np.uint8
            )
            bits = np.unpackbits(packed, count=self._inputs, bitorder="little")
            values |= bits.astype(kind) << bit
        return values

    def are_zero(self, qubits: Iterable[int]) -> bool:
        return not any(self._wires[qubit] for qubit in qubits)

    def run(self, gates: Iterable[Gate]) -> None:
        """It also checks what makes a temporary AND valid: its target starts and ends in 0."""
        wires, everywhere = self._wires, (1 << self._inputs) - 1
        for gate in gates:
            if len(gate) == 2:
                wires[gate[1]] ^= wires[gate[0]]
            elif len(gate) == 1:
                wires[gate[0]] ^= everywhere
            else:
                a, b, target = gate
                before = wires[target]
                wires[target] ^= wires[a] & wires[b]
                if (type(gate) is And and before) or (type(gate) is Unand and wires[target]):
                    raise ArithmeticError(f"The temporary AND on qubit {target} is not clean.")
