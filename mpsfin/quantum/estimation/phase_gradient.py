"""The fault-tolerant form of a lattice's loader, which synthesises no rotation of its own.

The *phase-gradient* state of b qubits is Σ e^(−2πi y / 2ᵇ) |y⟩ / √2ᵇ. Adding a number a to it
leaves it as it was, times e^(2πi a / 2ᵇ) (Gidney, 2018). So adding a where a qubit is 1, and taking
a away where it is 0, is RZ(4π a / 2ᵇ) on that qubit, and Clifford gates turn that into RY. The
number a is looked up from the controls. The state is prepared once for a shot, and never used up.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base import checks
from mpsfin.market.contracts import Option
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps.expectations import is_sampled, prices
from mpsfin.mps.lattice.model import Lattice
from mpsfin.quantum.estimation.planning import Plan
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.lattice.multiplexors import Multiplexor
from mpsfin.quantum.loader.lattice.step import Step
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.circuits import as_circuit, as_clifford_t
from mpsfin.quantum.oracles.gates.look_up import entry_of
from mpsfin.quantum.oracles.gates.reversible import Builder, Gate, Register, inverse
from mpsfin.quantum.oracles.prices.lattice_returns import add_flips

FEWEST_ANGLE_BITS, MOST_ANGLE_BITS = 3, 40
ANGLE_SHARE = 0.02  # of the target error. Each bit halves the change, for 1% more gates


@dataclass(frozen=True)
class Stage:
    """Reversible gates. If there is a `turned` qubit, they act on it in the basis of Y."""

    gates: list[Gate]
    turned: int | None = None


@dataclass(frozen=True, eq=False)
class StepGates:
    """On `qubits` in all: the step's own, then the gradient's, then work qubits in |0⟩."""

    stages: list[Stage]
    qubits: int

    @property
    def gates(self) -> list[Gate]:
        return [gate for stage in self.stages for gate in stage.gates]

    def circuit(self, is_unitary: bool, is_inverse: bool) -> QuantumCircuit:
        """A unitary one has Toffoli gates. The other uncomputes its ANDs by measurement."""
        circuit = QuantumCircuit(self.qubits, int(not is_unitary))
        convert = as_circuit if is_unitary else as_clifford_t
        for stage in reversed(self.stages) if is_inverse else self.stages:
            if stage.turned is not None:  # RY = S H RZ H S†
                circuit.sdg(stage.turned)
                circuit.h(stage.turned)
            gates = inverse(stage.gates) if is_inverse else stage.gates
            circuit.compose(convert(gates, self.qubits), inplace=True, copy=False)
            if stage.turned is not None:
                circuit.h(stage.turned)
                circuit.s(stage.turned)
        return circuit


@dataclass(frozen=True, eq=False)
class GradientLoader:
    """The same loader, with every angle rounded to a whole number of 4π / 2^bits."""

    loader: LatticeLoader
    bits: int

    @cached_property
    def loaded(self) -> Lattice:
        """The lattice that these gates really load."""
        return self.loader.with_rounded_angles(self.unit)

    @cached_property
    def steps(self) -> dict[Step, StepGates]:
        return {step: self._compiled(step) for step in dict.fromkeys(self.loader.steps)}

    @property
    def work_qubits(self) -> int:
        return max(gates.qubits - step.width - self.bits for step, gates in self.steps.items())

    @property
    def gradient_rotations(self) -> int:
        """Those of `gradient_state`. Its two highest qubits take Clifford gates."""
        return self.bits - 2

    def gradient_state(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.bits)
        circuit.h(range(self.bits))
        for bit in range(self.bits):
            circuit.p(-2 * math.pi * 2.0 ** (bit - self.bits), bit)
        return circuit

    def circuit(
        self, gradient: Register, work: Register, is_unitary: bool = False, is_inverse: bool = False
    ) -> QuantumCircuit:
        """The loader or its inverse, for a `gradient` register that holds the `gradient_state`."""
        circuit = QuantumCircuit(max(gradient + work) + 1, int(not is_unitary))
        built = {step: gates.circuit(is_unitary, is_inverse) for step, gates in self.steps.items()}
        placed = list(zip(self.loader.steps, self.loader.pieces, strict=True))
        for step, piece in reversed(placed) if is_inverse else placed:
            qubits = [*piece.qubits, *gradient, *work][: built[step].num_qubits]
            circuit.compose(built[step], qubits, inplace=True)
        return circuit

    @property
    def unit(self) -> float:
        return 4 * math.pi / 2**self.bits

    def _compiled(self, step: Step) -> StepGates:
        builder = Builder(step.width)
        gradient, stages = builder.fresh(self.bits), []
        for turn in step.turns:
            self._add_turn(builder, turn, gradient)
            stages.append(Stage(builder.gates, turn.target))
            builder.gates = []
        add_flips(builder, step.flips, list(range(step.width)))
        return StepGates([*stages, Stage(builder.gates)], builder.qubits)

    def _add_turn(self, builder: Builder, turn: Multiplexor, gradient: Register) -> None:
        numbers = np.rint(turn.values / self.unit).astype(int).tolist()
        if not any(numbers):
            return
        # Low bits that are 0 in every entry need no adder. For RY(π/2) only three bits are left.
        zeros = min((number & -number).bit_length() - 1 for number in numbers if number)
        table = [number >> zeros if used else None for number, used in zip(numbers, turn.used)]
        width, total = (max(numbers) >> zeros).bit_length(), gradient[zeros:]
        with (
            entry_of(builder, list(turn.controls), table, width) as entry,
            builder.negated(turn.target),
        ):
            builder.write(total, -1, turn.target)  # y − a is the complement of (y's complement) + a
            builder.add(entry, total)
            builder.write(total, -1, turn.target)


def checked_angle_bits(bits: int | None, loader: PathLoader) -> int | None:
    if bits is None:
        return None
    if not isinstance(loader, LatticeLoader):
        raise checks.InputError(
            f"angle_bits = {bits!r} applies only to the loader of a lattice, as the rotations of "
            "the others are synthesised one by one. Leave it out."
        )
    return checks.integer("angle_bits", bits, FEWEST_ANGLE_BITS, MOST_ANGLE_BITS)


def gradient_for(plan: Plan, bits: int | None = None) -> tuple[GradientLoader | None, float]:
    """For a lattice, this form of the plan's loader, and what its angles add to the price."""
    if not isinstance(loader := plan.loader, LatticeLoader):
        return None, 0.0
    assert plan.rounding
    target, change_by = plan.rounding.target, _price_change(plan.option, loader)
    # Each step moves a probability by about 2^−bits. Fewer bits could do only by luck.
    fewest = math.ceil(math.log2(max(len(loader.steps) * plan.scaling.scale / target, 1)))
    trial = bits or min(max(fewest, FEWEST_ANGLE_BITS), MOST_ANGLE_BITS)
    while True:
        gradient = GradientLoader(loader, trial)
        change = change_by(gradient)
        if bits or abs(change) <= ANGLE_SHARE * target or trial == MOST_ANGLE_BITS:
            return gradient, change
        trial += 1


def _price_change(option: Option, loader: LatticeLoader) -> Callable[[GradientLoader], float]:
    """Two sampled prices would differ by their noise. So one sample is weighted by the ratio w of
    the rounded to the exact probability: the change is E[(f − E f)(w − 1)], as E w = 1."""
    if not (loader.loaded.loadings or is_sampled(option, loader.loaded)):
        exact = prices([option], loader)[0].value
        return lambda gradient: float(prices([option], gradient.loaded)[0].value - exact)
    words, paths = loader.draw()
    payoffs = discounted_payoffs(option, paths)
    surprises = payoffs - payoffs.mean()
    return lambda gradient: float(
        np.mean(surprises * (loader.rounding_ratios(words, gradient.unit) - 1))
    )
