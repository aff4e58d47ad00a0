"""A ladder of CX gates between neighbours, each followed by RY on both its qubits.

A ladder acts on `width` qubits, the first being the highest bit of its matrix's index. The first
`inputs` qubits hold the incoming bond and the others start in |0⟩:

    bond ───────────────────■─RY────────■─RY─ …
    bond ───────■─RY────────X─RY─■─RY───X─RY─ …
    |0⟩  ──RY───X─RY─────────────X─RY──────── …

It need only map the bond's space onto the right subspace: any rotation within that space can be
handed to the site before. That, and real gates, is why it is far shorter than generic synthesis.
"""

import math
from collections.abc import Iterator
from functools import cache, reduce

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.quantum.loader.qubit_chain import Qubits, bond_qubits

_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])  # RY(θ) = cos(θ/2) + sin(θ/2) _TURN
_CX = np.eye(4)[[0, 1, 3, 2]]
_EXACT = 1e-20  # weight that a site may lose and still count as exact
_SPARE_CX = (0, 0, 0, 1, 1, 2, 2, 4)  # attempts at an exact fit, by gates beyond the fewest


class Ladder:
    def __init__(self, width: int, inputs: int, cx_count: int) -> None:
        self.width, self.inputs, self.cx_count = width, inputs, cx_count
        self._controls = [width - 2 - rung % (width - 1) for rung in range(cx_count)]
        fresh = list(range(inputs, width))
        self._turned = fresh + [control + side for control in self._controls for side in (0, 1)]
        self._fresh = len(fresh)
        size = 2**width
        self._turns = np.array([self._embed(_TURN, q) for q in self._turned]).reshape(
            -1, size, size
        )
        self._cxs = np.array([self._embed(_CX, q) for q in self._controls]).reshape(-1, size, size)
        self._layer_of_angle = np.concatenate(
            [np.zeros(len(fresh), int), np.repeat(np.arange(1, cx_count + 1), 2)]
        )
        self.is_input = np.arange(size) % 2 ** len(fresh) == 0

    @property
    def angle_count(self) -> int:
        return len(self._turned)

    def _embed(self, gate: Floats, first: int) -> Floats:
        return np.kron(
            np.kron(np.eye(2**first), gate), np.eye(2 ** (self.width - first) // len(gate))
        )

    def partial_products(self, angles: Floats) -> Floats:
        """The matrix of the circuit up to each rung; the last one is the whole ladder's."""
        identity, half = np.eye(2**self.width), angles[:, None, None] / 2
        turns = np.cos(half) * identity + np.sin(half) * self._turns
        rungs = turns[self._fresh :: 2] @ turns[self._fresh + 1 :: 2] @ self._cxs
        products = np.empty((len(rungs) + 1, *identity.shape))
        products[0] = reduce(np.matmul, turns[: self._fresh], identity)
        for index, rung in enumerate(rungs):
            np.matmul(rung, products[index], out=products[index + 1])
        return products

    def generators(self, products: Floats) -> Floats:
        """Ω for each angle, such that the ladder's matrix U has the derivative U Ω."""
        before = products[self._layer_of_angle]
        return before.transpose(0, 2, 1) @ self._turns @ before / 2

    def isometry(self, angles: Floats) -> Floats:
        return self.partial_products(angles)[-1][:, self.is_input]

    def isometry_slopes(self, angles: Floats) -> Floats:
        products = self.partial_products(angles)
        return products[-1] @ self.generators(products)[:, :, self.is_input]

    def gate_qubits(self) -> Iterator[Qubits]:
        yield from ((qubit,) for qubit in range(self.inputs, self.width))
        for control in self._controls:
            yield from ((control, control + 1), (control,), (control + 1,))


ladder = cache(Ladder)


def fewest_cx(width: int, inputs: int, columns: int) -> int:
    """The rungs that give as many angles as the conditions on them.

    Each of the `columns` must vanish in the 2^width − 2^inputs directions outside the ladder's
    range. Each qubit that starts in |0⟩ brings one angle, and each rung brings two.
    """
    free = columns * (2**width - 2**inputs)
    return max(0, math.ceil((free - (width - inputs)) / 2)) if width > 1 else 0


def fit_ladder(
    shape: Ladder, target: Floats, goal: float, rng: np.random.Generator, iterations: int
) -> tuple[Floats, float]:
    """Angles that bring the columns of `target` into the ladder's range, and the weight left out.

    Levenberg-Marquardt from a random start. It is written out because SciPy's cannot stop at a
    goal and refuses more angles than residuals, which is the usual case here.
    """
    outside = ~shape.is_input

    def evaluate(angles: Floats) -> tuple[Floats, Floats, float]:
        products = shape.partial_products(angles)
        undone = products[-1].T @ target
        return products, undone, float(np.sum(undone[outside] ** 2))

    angles = rng.uniform(-np.pi, np.pi, shape.angle_count)
    products, undone, loss = evaluate(angles)
    damping = 0.1
    losses: list[float] = []
    while loss > goal and len(losses) < iterations:
        slopes = (shape.generators(products)[:, outside] @ undone).reshape(len(angles), -1)
        curvature, descent = slopes @ slopes.T, slopes @ undone[outside].ravel()
        for _ in range(8):
            ridge = (damping * math.sqrt(loss) + 1e-13) * np.eye(len(angles))
            trial = angles + np.linalg.solve(curvature + ridge, descent)
            outcome = evaluate(trial)
            if outcome[2] < loss:
                angles, (products, undone, loss), damping = trial, outcome, damping / 3
                break
            damping *= 4
        losses.append(loss)
        if len(losses) > 10 and loss > 0.9 * losses[-11]:  # stuck in a local minimum
            break
    return angles, loss


def find_ladder(
    target: Floats, inputs: int, tolerance: float, rng: np.random.Generator
) -> tuple[Ladder, Floats] | None:
    """A short ladder and angles that lose at most `tolerance` of `target`, if any are found."""
    width = bond_qubits(len(target))
    fewest = fewest_cx(width, inputs, target.shape[1])
    if tolerance > 0 and (found := _shortest(width, inputs, fewest, target, tolerance, rng)):
        return found
    columns = np.linalg.qr(target)[0]  # equal weights converge much faster
    for spare in _SPARE_CX:
        shape = ladder(width, inputs, fewest + spare * max(min(width - 1, 1), fewest // 20))
        angles, loss = fit_ladder(shape, columns, _EXACT, rng, 200)
        if loss <= _EXACT:
            return shape, angles
    return None


def _shortest(
    width: int,
    inputs: int,
    enough: int,
    target: Floats,
    tolerance: float,
    rng: np.random.Generator,
) -> tuple[Ladder, Floats] | None:
    """Bisect for the shortest ladder that loses at most `tolerance`."""
    found, too_few = None, -1
    while enough - too_few > 1:
        shape = ladder(width, inputs, (enough + too_few) // 2)
        for _ in range(3):
            angles, loss = fit_ladder(shape, target, tolerance / 4, rng, 40)
            if loss <= tolerance:
                found, enough = (shape, angles), shape.cx_count
                break
        else:
            too_few = shape.cx_count
    return found
