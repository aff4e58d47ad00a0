"""Build reversible arithmetic from X gates, CX gates and temporary ANDs.

A register is a list of qubits, lowest bit first. A gate is a tuple of qubits, the target last.
Every Toffoli gate here either writes to a qubit in |0⟩ or returns one to |0⟩. The first kind takes
four T gates and the second none (Gidney, 2018); `circuits` builds both.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise

Register = list[int]
Gate = tuple[int, ...]
Runs = Sequence[tuple[int, int]]  # a table as (first address, value), for rising addresses from 0


class And(tuple[int, ...]):
    """A Toffoli gate whose target is 0 before it."""


class Unand(tuple[int, ...]):
    """A Toffoli gate whose target is 0 after it."""


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    return [
        gate if len(gate) < 3 else Unand(gate) if isinstance(gate, And) else And(gate)
        for gate in reversed(gates)
    ]


class Builder:
    def __init__(self, qubits: int) -> None:
        self.qubits = qubits
        self.gates: list[Gate] = []
        self._free: list[int] = []
        self._built: dict[Hashable, tuple[list[Gate], set[int]]] = {}

    def take(self, width: int) -> Register:
        """Qubits in |0⟩, reusing any that were given back."""
        reused, self._free = self._free[:width], self._free[width:]
        return [*reused, *self.fresh(width - len(reused))]

    def fresh(self, width: int) -> Register:
        """Qubits that no gate has used, which may be kept while others are `holding`."""
        self.qubits += width
        return list(range(self.qubits - width, self.qubits))

    def repeat(self, key: Hashable, operands: Register, build: Callable[[], None]) -> None:
        """Add the gates that `build` adds on these operands. Those of an earlier call with this key
        serve again if their work qubits are free, which saves time and memory over many dates."""
        known = self._built.get((key, *operands))
        if known and known[1].issubset(self._free):
            self.gates += known[0]
            return
        start = len(self.gates)
        build()
        work = {qubit for gate in self.gates[start:] for qubit in gate}.difference(operands)
        self._built[key, *operands] = self.gates[start:], work

    @contextmanager
    def scratch(self, width: int) -> Iterator[Register]:
        """Qubits that the caller leaves in |0⟩ again."""
        register = self.take(width)
        yield register
        self._free = sorted(self._free + register)

    @contextmanager
    def holding(self, width: int, compute: Callable[[Register], None]) -> Iterator[Register]:
        """A register that holds what `compute` writes, and is uncomputed afterwards.

        The caller must `take` nothing meanwhile: the undoing uses the same scratch qubits again.
        """
        with self.scratch(width) as register:
            start = len(self.gates)
            compute(register)
            computed = self.gates[start:]
            yield register
            self.gates += inverse(computed)

    def flip(self, *qubits: int) -> None:
        self.gates += [(qubit,) for qubit in qubits]

    def write(self, register: Register, value: int, control: int | None = None) -> None:
        """register ^= value, in two's complement."""
        ones = [qubit for bit, qubit in enumerate(register) if value >> bit & 1]
        self.gates += [(qubit,) if control is None else (control, qubit) for qubit in ones]

    def copy(self, source: Register, target: Register) -> None:
        self.gates += zip(source, target, strict=True)

    def copy_if(self, control: int, source: Register, empty: Register) -> None:
        self.gates += [And((control, a, b)) for a, b in zip(source, empty, strict=True)]

    def add(self, addend: Register, total: Register, sign: int = 1, is_empty: bool = False) -> None:
        """total ± addend, modulo the total's size. `is_empty` says that the total is still 0."""
        if is_empty and sign > 0:
            self.gates += zip(addend, total)
        elif addend and total:
            with self.scratch(len(total) - 1) as carries:
                self.gates += _adder(tuple(addend), tuple(total), tuple(carries), sign)

    def add_signed(self, addend: Register, total: Register, sign: int = 1) -> None:
        """The same for an addend in two's complement."""
        signs = len(total) - len(addend)
        with self.holding(signs, lambda high: self.write(high, -1, addend[-1])) as high:
            self.add([*addend, *high], total, sign)

    def put_in_order(self, low: Register, high: Register, work: Register) -> None:
        """Swap the two numbers if `low` is the greater. `work` has two qubits in |0⟩ for each bit,
        which keep every AND, so undoing this takes none."""
        carries, differences = work[: len(low)], work[len(low) :]
        # low > high if low + (high's complement) carries, and each carry is a majority:
        # maj(a, b, c) = c ⊕ (a ⊕ c)(b ⊕ c).
        self.flip(*high)
        self.gates.append(And((low[0], high[0], carries[0])))
        for a, b, (carry, out) in zip(low[1:], high[1:], pairwise(carries), strict=True):
            with_carry = [(carry, a), (carry, b)]
            self.gates += [*with_carry, And((a, b, out)), (carry, out), *with_carry]
        self.flip(*high)
        self.copy(low, high)
        self.copy_if(carries[-1], high, differences)
        self.copy(differences, low)
        self.copy(low, high)

    def all_of(self, qubits: Register, empty: int) -> None:
        """Write whether all the qubits are 1, by a tree of ANDs."""

        def tree(nodes: Register) -> None:
            for node in nodes:
                self.gates.append(And((waiting.pop(0), waiting.pop(0), node)))
                waiting.append(node)

        waiting = list(qubits)
        with self.holding(max(len(qubits) - 2, 0), tree):
            self.gates.append(And((*waiting, empty)) if len(waiting) == 2 else (*waiting, empty))

    @contextmanager
    def conjunction(self, qubits: Register) -> Iterator[int]:
        """A new qubit that says whether all of these are 1."""
        with self.holding(1, lambda flag: self.all_of(qubits, flag[0])) as (flag,):
            yield flag

    @contextmanager
    def negated(self, qubit: int) -> Iterator[int]:
        self.flip(qubit)
        yield qubit
        self.flip(qubit)

    @contextmanager
    def at_least(self, number: Register, least: int) -> Iterator[int]:
        """A qubit that says whether number ≥ least. It may be one of the number's own."""
        if not 0 < least < 2 ** len(number):
            with self.holding(1, lambda flag: self.write(flag, int(least <= 0))) as (flag,):
                yield flag
            return
        first = (least & -least).bit_length() - 1  # the bits below its lowest 1 cannot matter

        def compare(flags: Register) -> None:
            for bit, (below, flag) in enumerate(zip([number[first], *flags], flags), first + 1):
                negated = [] if least >> bit & 1 else [below, number[bit]]  # OR, by De Morgan
                self.flip(*negated)
                self.gates.append(And((below, number[bit], flag)))
                if negated:
                    self.flip(*negated, flag)

        with self.holding(len(number) - first - 1, compare) as flags:
            yield [number[first], *flags][-1]

    @contextmanager
    def reaching(self, number: Register, least: int, control: int | None = None) -> Iterator[int]:
        """A new qubit that says whether number ≥ least, and the control is 1."""
        with (
            self.at_least(number, least) as reached,
            self.conjunction([reached] if control is None else [reached, control]) as flag,
        ):
            yield flag

    def look_up(
        self, address: Register, runs: Runs, target: Register, control: int | None = None
    ) -> None:
        """target ^= table[address], by a walk down the tree of addresses (Babbush et al., 2018).

        The walk ends wherever the table is constant, so its cost follows the number of runs. The
        width of the entries costs no AND.
        """
        if len(runs) == 1:
            self.write(target, runs[0][1], control)
            return
        *lower, top = address
        half = 2 ** len(lower)
        below = [run for run in runs if run[0] < half]
        above = [(0, [v for a, v in runs if a <= half][-1])] + [
            (a - half, v) for a, v in runs if a > half
        ]
        if control is None:
            self.look_up(lower, above, target, top)
            self.flip(top)
            self.look_up(lower, below, target, top)
            self.flip(top)
            return
        (here,) = self.take(1)
        self.gates.append(And((control, top, here)))
        self.look_up(lower, above, target, here)
        self.gates.append((control, here))
        self.look_up(lower, below, target, here)
        self.gates += [(control, here), Unand((control, top, here))]
        self._free.insert(0, here)


@lru_cache(64)  # every date adds between the same registers
def _adder(addend: Gate, total: Gate, carries: Gate, sign: int) -> list[Gate]:
    """Gidney's ripple-carry adder, with one AND for each carry. The addend may be the shorter."""
    rising: list[Gate] = []
    falling: list[Gate] = []
    for bit, b in enumerate(total):
        inputs = [*addend[bit : bit + 1], *carries[bit - 1 : bit]] if bit else [addend[0]]
        if bit == len(carries):  # nothing is carried out of the top
            rising += [(source, b) for source in inputs]
        elif len(inputs) == 1:
            rising.append(And((*inputs, b, carries[bit])))
            falling[:0] = [Unand((*inputs, b, carries[bit])), (*inputs, b)]
        else:
            (a, carry), out = inputs, carries[bit]
            rising += [(carry, a), (carry, b), And((a, b, out)), (carry, out)]
            falling[:0] = [(carry, out), Unand((a, b, out)), (carry, a), (a, b)]
    return rising + falling if sign > 0 else inverse(rising + falling)


def runs_of(values: Sequence[int], first: int = 0) -> Runs:
    """A table whose entries start at address `first`; it is constant before and after them."""
    changes = [(first + k, int(v)) for k, v in enumerate(values) if k and v != values[k - 1]]
    return [(0, int(values[0])), *changes]
