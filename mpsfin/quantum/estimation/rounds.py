"""What the estimators share: their goal, their source of shots and their record of a round.

The amplitude is a = sin²θ. After k Grover steps a shot shows 1 with probability sin²(Mθ), where
M = 2k + 1 is also the number of loader calls in that shot.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol

from scipy.special import ndtri

from mpsfin.base.arrays import Ints

# A last round of few shots at a high power spends the fewest calls, but a deep circuit is slow to
# simulate and fragile on hardware. This many shots is the balance that all plans aim at.
FINAL_SHOTS = 64
MOST_FINAL_SHOTS = 2.5 * FINAL_SHOTS  # if more are needed, the power is raised first
MOST_SHOTS = 2**20
MOST_ROUNDS = 60


class Shots(Protocol):
    def ones(self, power: int, shots: int) -> int:
        """How many of `shots` fresh shots show 1 after `power` Grover steps."""

    def phases(self, evaluation_qubits: int, shots: int, shift: float = 0.0) -> Ints:
        """The counts of each outcome of phase estimation, with `shift` cells added to the phase."""


@dataclass(frozen=True)
class Round:
    """One batch of shots, and the estimate from all batches so far.

    A round of phase estimation has its `phase_counts`, and `power` Grover steps in each shot.
    """

    power: int
    shots: int
    ones: int | None
    value: float
    interval: tuple[float, float]
    phase_counts: tuple[int, ...] = field(default=(), repr=False)
    phase_shift: float = field(default=0.0, repr=False)

    @property
    def loader_calls(self) -> int:
        return self.shots * (2 * self.power + 1)

    @classmethod
    def from_angles(
        cls, power: int, shots: int, ones: int | None, angles: tuple[float, float, float]
    ) -> "Round":
        low, best, high = (math.sin(angle) ** 2 for angle in angles)
        return cls(power, shots, ones, best, (low, high))

    def priced(self, scale: float, goal: "Goal") -> "Round":
        low, high = self.interval
        low = low - goal.surplus if goal.offset else max(low - goal.surplus, 0)
        value, low, high = ((a + goal.offset) * scale for a in (self.value, low, high + goal.bias))
        return replace(self, value=value, interval=(low, high))


@dataclass(frozen=True)
class Goal:
    """When to stop, in units of amplitude.

    With a the circuit's amplitude, the price over the scale lies between a + offset − surplus and
    a + offset + bias. The `offset` is negative for a payoff that can be. `bias` is what the cap and
    the rounding may have taken away, and `surplus` what the floor and the rounding may have added.
    The run may be off by `relative` times the price or by `absolute`, whichever is more. It also
    stops once the price is known to be below `worthless`.
    """

    relative: float
    confidence: float = 0.95
    absolute: float = 0.0
    worthless: float = 1e-6
    bias: float = 0.0
    max_power: int = 10_000
    surplus: float = 0.0
    offset: float = 0.0

    def is_worthless(self, last: Round) -> bool:
        return not self.offset and last.interval[1] + self.bias <= self.worthless

    def is_met(self, last: Round) -> bool:
        low, high = last.interval
        error = max(high + self.bias - last.value, last.value - low + self.surplus)
        return error <= self.allowed_error(last.value) or self.is_worthless(last)

    def allowed_error(self, amplitude: float) -> float:
        return max(self.relative * abs(amplitude + self.offset), self.absolute)

    def angle_tolerance(self, angle: float) -> float:
        """The error δ in θ that would meet the goal if θ were `angle`: the largest for which
        sin²(θ ± δ) stays within what the cap and the rounding leave of the allowed error."""
        amplitude = math.sin(angle) ** 2
        wanted = self.allowed_error(amplitude)
        slack = wanted - max(self.bias, self.surplus)
        allowed = max(slack, wanted / 4, (self.worthless - self.bias - amplitude) / 4)
        ends = (
            math.asin(math.sqrt(min(max(a, 0), 1)))
            for a in (amplitude - allowed, amplitude + allowed)
        )
        below, above = (abs(end - angle) for end in ends)
        if amplitude + allowed >= 1:
            return max(below / 2, 1e-12)
        return max(min(below, above) if amplitude > allowed else above, 1e-12)

    def planned_power(self, amplitude: float) -> int:
        """About the highest Grover power k that a run will reach. N shots at M = 2k + 1 give θ a
        standard error of 1 / (2M√N), and z of those must fit in the tolerance."""
        tolerance = self.angle_tolerance(math.asin(math.sqrt(min(amplitude, 1))))
        multiple = z_score(0.6 * (1 - self.confidence)) / (2 * tolerance * math.sqrt(FINAL_SHOTS))
        return min(self.max_power, int(multiple // 2))


def z_score(alpha: float) -> float:
    return float(-ndtri(alpha / 2))
