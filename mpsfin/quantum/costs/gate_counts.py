"""The gates of one Grover step and one shot, counted from the circuits as built."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from mpsfin.quantum.estimation.phase_gradient import GradientLoader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.quantum.oracles.arithmetic import ArithmeticOracle
from mpsfin.quantum.oracles.gates.reflection import reflection_about_zero
from mpsfin.quantum.oracles.gates.reversible import And, Gate, Unand

CX_PER_TOFFOLI = 6


@dataclass(frozen=True)
class Cost:
    """Every Toffoli gate is a temporary AND, and the CZ gate that undoes it counts as a `cx`."""

    cx: int = 0
    toffolis: int = 0
    rotations: int = 0
    toffoli_depth: int = 0
    rotation_depth: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def __mul__(self, times: int) -> "Cost":
        return Cost(*(times * count for count in vars(self).values()))

    @property
    def two_qubit_gates(self) -> int:
        return self.cx + CX_PER_TOFFOLI * self.toffolis


@dataclass(frozen=True)
class GroverCosts:
    """`oracle` computes, marks and uncomputes. `readout` ends a shot, so it need not uncompute.

    `widths` are the qubits that the loader, the oracle and the reflection each add. `setup` begins
    a shot: it prepares the phase-gradient state, if the loader uses one.
    """

    widths: tuple[int, int, int]
    loader: Cost
    oracle: Cost
    reflection: Cost
    readout: Cost
    setup: Cost = field(default_factory=Cost)

    @property
    def qubits(self) -> int:
        return sum(self.widths)

    @property
    def step(self) -> Cost:
        return self.oracle + self.loader * 2 + self.reflection

    def shot(self, power: int) -> Cost:
        return self.setup + self.loader + self.step * power + self.readout


def reversible_cost(gates: Iterable[Gate], qubits: int, costly: type[Gate] = And) -> Cost:
    """Each gate starts as soon as its qubits are free, and only an AND takes time. For the inverse,
    pass the gates reversed: `Unand` is then the `costly` kind."""
    reached, cx, ands = [0] * qubits, 0, 0
    for gate in gates:
        if len(gate) == 2:
            a, b = gate
            if reached[a] < reached[b]:
                reached[a] = reached[b]
            else:
                reached[b] = reached[a]
            cx += 1
        elif len(gate) == 3:
            (a, b, c), is_and = gate, isinstance(gate, costly)
            reached[a] = reached[b] = reached[c] = max(reached[a], reached[b], reached[c]) + is_and
            ands += is_and
            cx += not is_and
    return Cost(cx=cx, toffolis=ands, toffoli_depth=max(reached))


def oracle_cost(oracle: ArithmeticOracle) -> Cost:
    return _there_and_back([*oracle.compute, oracle.mark], oracle.qubits)[1]


def loader_cost(loader: PathLoader, spare_qubits: int) -> Cost:
    """Each rotation borrows a spare qubit, so only that many run at once. By Brent's bound, n
    rotations in d layers then take at most d + (n − d) / spare_qubits. A U gate is three."""
    counts, turns = loader.count_ops(), {"ry": 1, "u": 3}
    rotations = sum(weight * counts.get(name, 0) for name, weight in turns.items())
    layers = loader.depth(turns) * (3 if "u" in counts else 1)
    depth = layers + max(rotations - layers, 0) // spare_qubits
    return Cost(cx=counts.get("cx", 0), rotations=rotations, rotation_depth=depth)


def gradient_loader_cost(gradient: GradientLoader) -> Cost:
    """Each step waits for the last, as they share the level and the gradient. Every AND is undone
    within its step, so the inverse takes as many."""
    uses = Counter(gradient.loader.steps)
    costs = (reversible_cost(g.gates, g.qubits) * uses[step] for step, g in gradient.steps.items())
    return sum(costs, Cost())


def grover_costs(
    loader: PathLoader, oracle: ArithmeticOracle, gradient: GradientLoader | None = None
) -> GroverCosts:
    """With the loader's own rotations, or with its `gradient` form in their place.

    The oracle's work qubits are clean between its calls, and the other parts borrow them.
    """
    reflected = loader.qubits + 1 + len(oracle.threshold)
    reflection = reflection_about_zero(reflected)
    qubits = max(oracle.qubits, reflection.qubits)
    readout, marking = _there_and_back([*oracle.compute, oracle.mark], oracle.qubits)
    if gradient is None:
        added, loading, setup = 0, loader_cost(loader, qubits - reflected), Cost()
    else:
        added = gradient.bits + max(reflected + gradient.work_qubits - qubits, 0)
        loading = gradient_loader_cost(gradient)
        setup = Cost(rotations=gradient.gradient_rotations, rotation_depth=1)
    return GroverCosts(
        (loader.qubits + added, oracle.qubits - loader.qubits, qubits - oracle.qubits),
        loading,
        marking,
        _there_and_back(reflection.compute, reflection.qubits)[1],
        readout,
        setup,
    )


def _there_and_back(gates: Sequence[Gate], qubits: int) -> tuple[Cost, Cost]:
    """The cost of the gates alone, and with their inverse after them."""
    there = reversible_cost(gates, qubits)
    return there, there + reversible_cost(reversed(gates), qubits, Unand)
