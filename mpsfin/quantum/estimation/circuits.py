"""The circuits of a run's shots in CX and one-qubit gates, for any backend or for a file."""

from functools import cached_property

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile

from mpsfin.base import accuracy, checks
from mpsfin.market.contracts import Option, check_option
from mpsfin.quantum.estimation.grover import Grover, phase_readout
from mpsfin.quantum.estimation.planning import MAX_POWER, Plan, Request
from mpsfin.quantum.loader.path_loader import PathLoader, check_loader

MAX_GATES = 20_000_000
REGISTER = "outcome"
_GATES_A_TOFFOLI = 15


def qae_circuit(
    option: Option,
    loader: PathLoader,
    power: int = 0,
    rel_error: float = 0.01,
    *,
    oracle: str = "auto",
    bits: int | None = None,
) -> QuantumCircuit:
    """The measured circuit that `qae` runs for a shot with `power` Grover steps.

    Args:
        option, loader, oracle, bits: As for `qae`.
        power: The number of Grover steps, k.
        rel_error: The target of the run, which sets the payoff's scale and the oracle's bits.

    Returns:
        A circuit of CX and one-qubit gates whose one bit shows 1 with probability sin²((2k + 1)θ).
        The price is shift + scale × sin²θ, with both in `circuit.metadata`.

    Example:
        >>> loader = mf.to_circuit(mf.build(mf.Heston(), dates=2, m=2))
        >>> mf.qae_circuit(mf.Asian(100), loader, power=3).count_ops()
    """
    check_option(option)
    check_loader(loader)
    power = checks.integer("power", power, 0, MAX_POWER)
    plan = Request(rel_error, engine="sampler", oracle=oracle, bits=bits).plan(option, loader, 1)
    accuracy.check(iter(loader.warnings))
    return ShotCircuits(plan).at_power(power)


def gates_a_step(plan: Plan) -> int:
    """About how many CX and one-qubit gates a Grover step has, without building it."""
    if plan.arithmetic and plan.oracle == "arithmetic":
        oracle_gates = 2 * sum(
            _GATES_A_TOFFOLI if len(gate) == 3 else 1 for gate in plan.arithmetic.compute
        )
    else:
        oracle_gates = 2 ** (plan.width + 1)
    return oracle_gates + 2 * sum(plan.loader.count_ops().values())


class ShotCircuits:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._oracle = plan, plan.oracle_circuits()
        self._gates_a_step = gates_a_step(plan)
        self.check_size(1)
        self._grover = Grover(plan.loader.circuit, self._oracle)

    def check_size(self, steps: int) -> None:
        if (gates := max(steps, 1) * self._gates_a_step) > MAX_GATES:
            raise checks.InputError(
                f"A circuit of {max(steps, 1):,} Grover steps on {self._plan.width:,} qubits has "
                f"about {gates:.1e} gates; the limit is {MAX_GATES:,}. Use a lower power, a looser "
                "target or a smaller model, or engine='contraction'."
            )

    @cached_property
    def prepare(self) -> QuantumCircuit:
        return QuantumCircuit(self._grover.qubits).compose(self._grover.prepare)

    @cached_property
    def step(self) -> QuantumCircuit:
        return _elementary(self._grover.step())

    @cached_property
    def readout(self) -> QuantumCircuit:
        return _elementary(self._grover.readout)

    @cached_property
    def _controlled_step(self) -> QuantumCircuit:
        return _elementary(self._grover.step(self._grover.qubits))

    def at_power(self, power: int) -> QuantumCircuit:
        circuit = self._loaded(power, 0, 1)
        for _ in range(power):
            circuit.compose(self.step, inplace=True, copy=False)
        circuit.compose(self.readout, inplace=True, copy=False)
        circuit.measure(self._oracle.ancilla, 0)
        return circuit

    def phase_estimation(self, count: int, shift: float) -> QuantumCircuit:
        circuit, width = self._loaded(2**count - 1, count, count), self._grover.qubits
        evaluation = range(width, width + count)
        circuit.h(evaluation)
        for bit, qubit in enumerate(evaluation):
            for _ in range(2**bit):
                circuit.compose(self._controlled_step, [*range(width), qubit], inplace=True)
        circuit.compose(_elementary(phase_readout(count, shift)), evaluation, inplace=True)
        circuit.measure(evaluation, range(count))
        return circuit

    def _loaded(self, steps: int, extra_qubits: int, bits: int) -> QuantumCircuit:
        self.check_size(steps)
        qubits = QuantumRegister(self._grover.qubits + extra_qubits, "q")
        scaling = self._plan.scaling
        metadata = {"scale": scaling.scale, "shift": scaling.shift, "power": steps}
        circuit = QuantumCircuit(qubits, ClassicalRegister(bits, REGISTER), metadata=metadata)
        return circuit.compose(self.prepare, range(self._grover.qubits))


def _elementary(circuit: QuantumCircuit) -> QuantumCircuit:
    # A part starts in any state, so the transpiler may not borrow its idle qubits as zeros.
    return transpile(
        circuit,
        basis_gates=["cx", "u"],
        optimization_level=1,
        seed_transpiler=0,
        qubits_initially_zero=False,
    )
