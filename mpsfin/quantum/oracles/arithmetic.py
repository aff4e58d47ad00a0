"""A contract's payoff, computed from a loader's qubits in reversible arithmetic.

The `interpreter` leaves the discounted payoff in a register. A *threshold* register t, in uniform
superposition over 0 … 2ᵀ − 1, is added to it, and the sum is compared with a constant. That holds
for 2ᵀ (payoff − shift) / scale of the values of t, so copying the comparison to the ancilla gives
the amplitude that is wanted. It needs no rotation, and it clips the payoff to the range from
`shift` to `shift + scale` at no cost.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from mpsfin.base import checks
from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.progress import Report, silent
from mpsfin.market.contracts import Option, normal_form
from mpsfin.market.language.expressions import Clipped, Comparison
from mpsfin.market.language.normal_form import NormalForm
from mpsfin.market.language.quantities import Return
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.gates.circuits import as_circuit
from mpsfin.quantum.oracles.gates.classical_run import Bits
from mpsfin.quantum.oracles.gates.fixed_point import Ramp, Total
from mpsfin.quantum.oracles.gates.reversible import And, Builder, Gate, Register, inverse
from mpsfin.quantum.oracles.interpreter import Interpreter
from mpsfin.quantum.oracles.oracle import Oracle
from mpsfin.quantum.oracles.payoff import discounted_payoff
from mpsfin.quantum.oracles.prices.period_returns import PeriodReturns
from mpsfin.quantum.oracles.prices.ranges import price_ranges
from mpsfin.quantum.oracles.prices.tracks import track_for
from mpsfin.quantum.oracles.units import choose_units

MAX_BITS = 20
_GATES_PER_REPORT = 100_000


@dataclass(frozen=True, eq=False)
class ArithmeticOracle:
    """After `compute`, the ancilla is marked if all the qubits `marked_by` are 1. The last of them
    says whether accumulator + threshold × 2^guard_bits ≥ least, and any other is a condition.

    `rounded_points` are the loader's bins as the tables of the prices have rounded them.
    """

    qubits: int
    words: list[Register]
    ancilla: int
    threshold: Register
    accumulator: Register
    guard_bits: int
    least: int
    marked_by: Register
    compute: list[Gate]
    scale: float
    shift: float
    rounded_points: Floats | None

    @property
    def mark(self) -> Gate:
        gate = (*self.marked_by, self.ancilla)
        return And(gate) if len(gate) == 3 else gate

    @property
    def gates(self) -> list[Gate]:
        """Compute, mark, uncompute: all of the oracle but the Hadamards on the threshold."""
        return [*self.compute, self.mark, *inverse(self.compute)]

    @cached_property
    def circuit(self) -> QuantumCircuit:
        return self._after_hadamards(self.gates)

    def for_grover(self) -> Oracle:
        def reflection() -> QuantumCircuit:
            """Between R and R† the uncomputation cancels, so this costs no more than R."""
            half = self._after_hadamards([*self.compute, self.mark])
            whole = half.copy()
            whole.z(self.ancilla)
            return whole.compose(half.inverse())

        return Oracle(
            self.ancilla, self.circuit.copy, self.circuit.inverse, reflection, len(self.threshold)
        )

    def loaded_with(self, words: Ints) -> Bits:
        """Classical inputs, from the loader's words, with legs (word, path)."""
        bits = Bits(self.qubits, words.shape[1])
        for register, values in zip(self.words, words, strict=True):
            bits.write(register, values)
        return bits

    def payoffs(self, words: Ints, report: Report = silent) -> Floats:
        """The discounted payoffs that the gates compute, from a run with the threshold at zero."""
        bits = self.loaded_with(words)
        for first in range(0, len(self.compute), _GATES_PER_REPORT):
            report(first / len(self.compute))
            bits.run(self.compute[first : first + _GATES_PER_REPORT])
        surplus = bits.read(self.accumulator[: self.guard_bits]) - self.least % 2**self.guard_bits
        steps = bits.read(self.accumulator[self.guard_bits :]) - float(
            self.least >> self.guard_bits
        )
        share = np.clip(1 + (steps - (surplus < 0)) / 2 ** len(self.threshold), 0, 1).astype(float)
        for condition in self.marked_by[:-1]:
            share *= bits.read([condition])
        return self.shift + share * self.scale

    def _after_hadamards(self, gates: list[Gate]) -> QuantumCircuit:
        circuit = QuantumCircuit(self.qubits)
        circuit.h(self.threshold)
        return circuit.compose(as_circuit(gates, self.qubits))


def arithmetic_oracle(
    option: Option,
    loader: PathLoader,
    scale: float,
    bits: int,
    shift: float = 0.0,
    report: Report = silent,
) -> ArithmeticOracle:
    """The discounted payoff is `shift` at amplitude 0, and `scale` more at amplitude 1. The range
    of likely prices is resolved to about one part in 2**bits."""
    bits = checks.integer("bits", bits, 1, MAX_BITS)
    form, model, market = described_form(option, loader), loader.loaded, loader.loaded.market
    units = choose_units(form, market, price_ranges(model).likely, scale, shift, bits)
    builder = Builder(loader.qubits + 1)
    threshold = builder.fresh(units.threshold_bits)
    track, points = track_for(builder, loader, units.grid) if form.reads_the_price else (None, None)
    returns = {q: _period_returns(builder, loader, form, q, units.of(q)) for q in form.find(Return)}
    machine = Interpreter(builder, form, units, track, returns)

    step = scale / 2 ** len(threshold)  # the money that one value of the threshold stands for
    total = Total(builder, step / 2**units.guard_bits, units.digits)
    payoff, conditions = discounted_payoff(machine, form, market, total, shift, scale, report)

    # Of the 2ᵀ values of t, those with payoff + t × step ≥ shift + scale − step / 2 are marked.
    least = math.ceil((shift + scale - step / 2 - payoff.floor) / payoff.unit)
    highest = payoff.highest + (2 ** len(threshold) - 1) * 2**units.guard_bits
    top = builder.take(max(highest.bit_length() - len(payoff.register), 0))
    accumulator = [*payoff.register, *top]
    builder.add(threshold, accumulator[units.guard_bits :], is_empty=payoff.highest == 0)
    with builder.at_least(accumulator, least) as is_reached:
        compute = list(builder.gates)  # the comparison too is undone only in the second half
    return ArithmeticOracle(
        qubits=builder.qubits,
        words=loader.registers,
        ancilla=loader.qubits,
        threshold=threshold,
        accumulator=accumulator,
        guard_bits=units.guard_bits,
        least=least,
        marked_by=[*conditions, is_reached],
        compute=compute,
        scale=scale,
        shift=shift,
        rounded_points=points,
    )


def described_form(option: Option, loader: PathLoader) -> NormalForm:
    if (form := normal_form(option, loader.loaded.market)) is None:
        raise checks.InputError(
            f"{type(option).__name__} has a payoff of its own, from which no arithmetic circuit "
            "can be derived. Describe its payments in a subclass of Contract, use a built-in "
            "contract such as European, or call qae with oracle='table'."
        )
    return form


def _period_returns(
    builder: Builder, loader: PathLoader, form: NormalForm, quantity: Return, unit: float
) -> PeriodReturns:
    starts, last_fixing = {}, 0
    for date, rules in enumerate(form.rules, 1):
        if quantity in rules.expressions():
            starts[date] = last_fixing
        if quantity in rules.fixings:
            last_fixing = date
    # Where every amount clips the return, its table need only reach from limit to limit.
    parts = [part for rules in form.distinct_rules().values() for part in rules.expressions()]
    readers = [
        p for p in parts if isinstance(p, Clipped | Comparison) and p.amount.parts == (quantity,)
    ]
    limits = [0.0]
    for clipped in (reader for reader in readers if isinstance(reader, Clipped)):
        line = Ramp(clipped.amount.terms[0][1], clipped.amount.constant)
        limits += [line.reaches(clipped.floor), line.reaches(clipped.cap)]
    if len(readers) < parts.count(quantity):
        limits = [-1, math.inf]
    window = 1 + min(limits) - 2 * unit, 1 + max(limits) + 2 * unit
    return PeriodReturns(builder, loader, starts, unit, window)
