"""The size of a simulation of Grover circuits, and the limits on it.

Work is counted in *updates*: one simple gate, such as a CX or a Toffoli, on a state of q qubits
updates 2^q amplitudes. The work decides which engine runs. Seconds follow from it at a typical
speed, and serve only to tell the user and to honour `max_seconds`.
"""

from collections.abc import Callable

from mpsfin.base import checks

MAX_QUBITS = 22  # with a table of payoffs
MAX_ARITHMETIC_QUBITS = 24
MAX_SAMPLER_QUBITS = 32  # the state alone then takes 69 GB
COMFORTABLE_QUBITS = 21
MAX_AUTO_UPDATES = 1e11  # beyond them engine="auto" takes the contraction
QUICK_UPDATES = 1.15e10  # a run that an audience will wait for
SECONDS_PER_UPDATE = 7e-10
_BYTES_PER_AMPLITUDE = 170  # copies of the state, and the two tables
_GATES_PER_BLOCK = 18  # a block of the loader and its inverse are worth this many simple gates
_GATES_PER_TABLE = 170
_UPDATES_PER_STEP = 1.7e6  # what Python adds to a step of any width
_READOUTS = 3  # loading the state and reading it out in every round are worth this many steps
_SAMPLER_SECONDS_PER_GATE, _SAMPLER_SECONDS_PER_SHOT = 1e-5, 1e-6  # to build it; to return it


def check_width(loader_qubits: int, extra_qubits: int, narrower: Callable[[int], str]) -> None:
    """`narrower` advises on how to bring the loader down to a number of qubits."""
    if (qubits := loader_qubits + extra_qubits) > MAX_QUBITS:
        memory = checks.size_text(_BYTES_PER_AMPLITUDE * 2.0 ** min(qubits, 1000))
        raise checks.InputError(
            f"This loader makes a circuit of {qubits} qubits, whose Grover steps need about "
            f"{memory} of memory; the limit is {MAX_QUBITS} qubits. Use the contraction engine, or "
            f"{narrower(MAX_QUBITS - extra_qubits)}."
        )


def table_updates(width: int, blocks: float, steps: int, evaluation_qubits: int) -> float:
    """The work of a run whose oracle is a table over `width` qubits."""

    def step(qubits: int, tables: int) -> float:
        loading = _GATES_PER_BLOCK * blocks * 2**qubits
        return _UPDATES_PER_STEP + tables * _GATES_PER_TABLE * 2**width + loading

    if evaluation_qubits == 0:
        return (steps + _READOUTS) * step(width, 1)
    # The k-th of e evaluation qubits controls 2^(e − k) steps, on a state that is k qubits wider.
    added = range(1, evaluation_qubits + 1)
    return sum((2 ** (evaluation_qubits - k) + 1) * step(width + k, 2) for k in added)


def arithmetic_updates(qubits: int, computing_gates: int, steps: int) -> float:
    """The work of a run whose oracle computes the payoff, and uncomputes it, in every step."""
    return (steps + _READOUTS) * 2 * computing_gates * 2.0**qubits


def sampler_seconds(gates: int, shots: int, simulated_qubits: int) -> float:
    """The least that a sampler takes, without noise or a queue. A device simulates no qubit."""
    each_gate = _SAMPLER_SECONDS_PER_GATE + SECONDS_PER_UPDATE * 2**simulated_qubits
    return gates * each_gate + shots * _SAMPLER_SECONDS_PER_SHOT
