"""Maximum-likelihood estimation from Grover shots whose signal decays with depth.

A shot of M loader calls shows 1 with probability

    s sin²(Mθ) + (1 − s) ℓ,        s = c exp(−γM).

It is intact with probability s, where the *contrast* c stands for errors of readout and γ is the
*rate* of decay. A spoiled shot shows 1 with a probability ℓ, the *level*, that has nothing to do
with θ. All three are unknown, so each angle is judged at those that suit it best.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.quantum.estimation.likelihood import Profile
from mpsfin.quantum.estimation.rounds import MOST_ROUNDS, Goal, Round, Shots

_DECAYS = [0, *np.geomspace(0.02, 10, 17)]  # rate × M, at the deepest shot
_NOISES = np.array(list(product(_DECAYS, (1, 0.97, 0.92), (0.3, 0.43, 0.57, 0.7))))
# A spoiled shot keeps some trace of θ, so the level is taken to vary this much from power to power.
_LEVEL_SPREAD = 0.06
_ANGLES_A_BLOCK = 512
_FEWEST_SHOTS, _MOST_SHOTS = 100, 10_000
_BEST_DECAY = 0.7  # a loader call tells most where about half of the signal is left


class _Counts:
    """The shots so far by power, and the noise that fitted them best."""

    def __init__(self) -> None:
        self.by_power: dict[int, Floats] = {}
        self.rate, self._contrast = 0.0, 1.0

    def add(self, power: int, shots: int, ones: int) -> None:
        self.by_power[power] = self.by_power.get(power, 0) + np.array([shots, ones], float)
        self._multiples = 2 * np.array([*self.by_power]) + 1
        shots_and_ones = np.array([*self.by_power.values()]).T
        # More shots do not average out the error of the model, so they count for less.
        spoiled = 1 - self._contrast * np.exp(-self.rate * self._multiples)
        weights = 1 / (1 + 4 * shots_and_ones[0] * (_LEVEL_SPREAD * spoiled) ** 2)
        self._shots, self._ones = shots_and_ones * weights

    @property
    def information(self) -> float:
        """About θ, if there were no noise."""
        return float(4 * self._shots @ self._multiples**2)

    @property
    def rare_shots(self) -> int:
        return int(np.minimum(self._ones, self._shots - self._ones).sum())

    def log_likelihood(self, angles: Floats) -> Floats:
        blocks = np.array_split(angles, 1 + len(angles) // _ANGLES_A_BLOCK)
        return np.concatenate([self._by_noise(block).max(axis=1) for block in blocks])

    def fit_noise(self, angle: float) -> None:
        decay, self._contrast, _ = _NOISES[self._by_noise(np.array([angle])).argmax()]
        self.rate = decay / self._multiples.max()

    def _by_noise(self, angles: Floats) -> Floats:
        decay, contrast, level = _NOISES.T[..., None]
        intact = contrast * np.exp(-decay * self._multiples / self._multiples.max())
        ideal = np.sin(np.outer(angles, self._multiples))[:, None] ** 2
        chances = np.clip(ideal * intact + (1 - intact) * level, 1e-15, 1 - 1e-15)
        return np.log(chances) @ self._ones + np.log(1 - chances) @ (self._shots - self._ones)


def likelihood_with_decay(source: Shots, goal: Goal) -> Iterator[Round]:
    """Powers stay where the signal is alive, and shots make up for it as far as they can."""
    counts, profile, widths = _Counts(), Profile(goal.confidence), []
    power, shots = 0, _FEWEST_SHOTS
    for index in range(MOST_ROUNDS):
        counts.add(power, shots, ones := source.ones(power, shots))
        if index < 3:
            profile = Profile(goal.confidence)  # too few powers to rule out any angle for good
        low, best, high = profile.update(
            counts.log_likelihood, 3 * counts.information**-0.5, counts.rare_shots
        )
        counts.fit_noise(best)
        yield (last := Round.from_angles(power, shots, ones, (low, best, high)))
        widths.append(high - low)
        has_stalled = index >= 8 and min(widths[-4:]) > 0.9 * min(widths[:-4])
        if goal.is_met(last) or (has_stalled and shots == _MOST_SHOTS):
            return

        shortfall = (max(high - best, best - low) / goal.angle_tolerance(best)) ** 2
        missing = counts.information * float(np.clip(1.15 * shortfall - 1, 0.3, 30))
        deepest = max(counts.by_power)
        reach = min(math.sqrt(missing / (4 * _FEWEST_SHOTS)), 4 * deepest + 3)
        reach = min(reach, _BEST_DECAY / max(counts.rate, 1e-12))
        most = min(max(int(reach // 2), min(index + 1, 3)), goal.max_power)
        power = _telling_power(best, most, counts)
        enough = missing / (4 * (2 * power + 1) ** 2) if most <= deepest else 0
        most_shots = min(3 * shots, _MOST_SHOTS)
        shots = most_shots if has_stalled else int(np.clip(enough, _FEWEST_SHOTS, most_shots))


def _telling_power(angle: float, most: int, counts: _Counts) -> int:
    """A high power on a steep part of the oscillation. Only different powers tell the noise from θ,
    so one that has had few shots is preferred."""

    def worth(power: int) -> float:
        slope = abs(math.sin(2 * (2 * power + 1) * angle)) + 0.1
        taken = counts.by_power.get(power, [0])[0]
        return slope * (2 * power + 1) / (1 + taken / _FEWEST_SHOTS)

    return max(range(most // 2, most + 1), key=worth)
