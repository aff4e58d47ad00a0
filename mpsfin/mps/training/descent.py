"""Improve one tensor of an MPS in mixed canonical form.

The state's norm is then the tensor's own, and with ‖θ‖ = 1 the loss is −Σ w log(ψ² + ε). The
damping ε keeps a path whose amplitude ψ is near zero from throwing the step far off.
"""

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.mps import network
from mpsfin.mps.training.batches import Batch
from mpsfin.mps.training.smoothing import SmoothBatch

_NEWTON_STEP = 0.5  # a learning rate of 1/4 on the full gradient
_ITERATIONS = 2
_HALVINGS = 12
_DOUBLINGS = 3


def path_gradients(amplitudes: Floats, weights: Floats, damping: float) -> Floats:
    """Minus half the loss's derivative in each path's amplitude: w / ψ, damped."""
    return weights * amplitudes / (amplitudes**2 + np.float32(damping))


def downhill(
    tensor: Floats, batch: Batch | SmoothBatch, amplitudes: Floats, damping: float
) -> Floats:
    """Minus half the loss's gradient, g − ⟨g, θ⟩ θ with g = Σ (w / ψ) ∂ψ/∂θ, for ‖θ‖ = 1."""
    pull = batch.adjoint(path_gradients(amplitudes, batch.weights, damping))
    return pull - np.vdot(pull, tensor) * tensor


def descend(
    tensor: Floats, batch: Batch | SmoothBatch, damping: float, rate: float | None = None
) -> Floats:
    """Conjugate-gradient steps with a line search, or one step of at most the learning `rate`.

    Either way the damped loss never rises.
    """
    amplitudes = batch.amplitudes(tensor)
    direction = previous = None
    for _ in range(_ITERATIONS if rate is None else 1):
        slope = downhill(tensor, batch, amplitudes, damping)
        if direction is None or previous is None:
            direction = slope
        else:
            momentum = max(float(np.vdot(slope, slope - previous) / np.vdot(previous, previous)), 0)
            direction = slope + momentum * (direction - np.vdot(direction, tensor) * tensor)
        previous, change = slope, batch.amplitudes(direction)
        step = _step_length(
            amplitudes, change, network.norm(direction), batch.weights, damping, rate
        )
        if step == 0:
            break
        tensor = tensor + step * direction
        size = network.norm(tensor)
        tensor, amplitudes = tensor / size, (amplitudes + step * change) / size
    return tensor


def _step_length(
    amplitudes: Floats,
    change: Floats,
    length: float,
    weights: Floats,
    damping: float,
    rate: float | None,
) -> float:
    """The step t along a direction d ⊥ θ, which turns ψ into (ψ + t × change) / √(1 + t² ‖d‖²).

    It is halved until the loss falls, or else doubled for as long as the loss keeps falling.
    """

    def loss(step: float) -> float:
        squares = (amplitudes + step * change) ** 2 / (1 + (step * length) ** 2)
        return -float((weights * np.log(squares + np.float32(damping))).sum())

    start, first = loss(0), _NEWTON_STEP if rate is None else 2 * rate
    step, best = first, loss(first)
    for factor, tries in ((0.5, _HALVINGS), (2.0, _DOUBLINGS)):
        for _ in range(tries):
            if best < start and rate is not None:
                return step
            trial = loss(step * factor)
            if trial >= best and best < start:
                break
            step, best = step * factor, trial
        if step != first:
            break
    return step if best < start else 0.0
