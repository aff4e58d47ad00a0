"""Maximum-likelihood estimation from a rising sequence of powers, after Suzuki et al. (2020),
and the likelihood-ratio interval that the canonical estimator uses too.

With h ones among N shots at M = 2k + 1, a round adds h log sin²(Mθ) + (N − h) log cos²(Mθ) to the
log-likelihood, and 4NM² to the Fisher information about θ.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy.special import xlogy

from mpsfin.base.arrays import Floats
from mpsfin.quantum.estimation.rounds import (
    FINAL_SHOTS,
    MOST_FINAL_SHOTS,
    MOST_ROUNDS,
    MOST_SHOTS,
    Goal,
    Round,
    Shots,
    z_score,
)

_SEARCH_SHOTS = 40
_GROWTH = 2.0
_HIGH_SHARE = 0.75  # a power counts as high from this share of the highest allowed
_RULED_OUT = 25.0  # an angle this far below the best log-likelihood is not looked at again
# Wilks's level is exact only for many shots and a fixed plan; this share of the allowed failure
# rate leaves room for both. The coverage benchmark checks it.
_LEVEL_SHARE = 0.6
_ENOUGH_RARE_SHOTS = 10


class Profile:
    """The angles that the shots so far leave plausible."""

    def __init__(self, confidence: float) -> None:
        self.z = z_score(_LEVEL_SHARE * (1 - confidence))
        # Wilks's level does not hold between separate peaks, or while nearly all shots agree. By
        # Ville's inequality a false angle ever leads the true one by this much with a chance of
        # at most 0.3 (1 − confidence).
        self._rival_drop = -math.log(0.3 * (1 - confidence))
        self._range = (0.0, math.pi / 2)

    def update(
        self, log_likelihood: Callable[[Floats], Floats], stderr: float, rare_shots: int
    ) -> tuple[float, float, float]:
        """(low, most likely, high). With several peaks, the interval spans them all.

        `rare_shots` counts the shots that did not show their round's commonest outcome.
        """
        start, stop = self._range
        angles = np.linspace(start, stop, int(np.clip(30 * (stop - start) / stderr, 500, 2**16)))
        values = log_likelihood(angles)

        def span(drop: float) -> tuple[float, float]:
            inside = np.flatnonzero(values >= values.max() - drop)
            return angles[max(inside[0] - 1, 0)], angles[min(inside[-1] + 1, len(angles) - 1)]

        self._range = span(_RULED_OUT + self.z**2 / 2)
        is_rival = values >= values.max() - self._rival_drop
        peaks = np.count_nonzero(np.diff(is_rival, prepend=False, append=False)) // 2
        is_regular = peaks == 1 and rare_shots >= _ENOUGH_RARE_SHOTS
        low, high = span(self.z**2 / 2 if is_regular else self._rival_drop)
        return low, angles[values.argmax()], high


def grover_log_likelihood(counts: Sequence[tuple[int, int, int]], angles: Floats) -> Floats:
    """`counts` holds (power, shots, ones) for each round."""
    total = np.zeros_like(angles)
    for power, shots, ones in counts:
        probability = np.sin((2 * power + 1) * angles) ** 2
        total += xlogy(ones, probability) + xlogy(shots - ones, 1 - probability)
    return total


def likelihood(source: Shots, goal: Goal) -> Iterator[Round]:
    profile, counts = Profile(goal.confidence), []
    power, shots, information = 0, _SEARCH_SHOTS, 0.0
    for _ in range(MOST_ROUNDS):
        ones = source.ones(power, shots)
        counts.append((power, shots, ones))
        information += 4 * shots * (2 * power + 1) ** 2
        rare = sum(min(seen, taken - seen) for _, taken, seen in counts)
        low, best, high = profile.update(
            partial(grover_log_likelihood, counts), information**-0.5, rare
        )
        last = Round.from_angles(power, shots, ones, (low, best, high))
        yield last
        if goal.is_met(last) or shots == MOST_SHOTS:
            return

        wanted = 1.15 * (profile.z / goal.angle_tolerance(best)) ** 2
        missing = max(wanted - information, 0.15 * information)
        ideal = math.sqrt(missing / (4 * FINAL_SHOTS))
        reach = min(ideal, _GROWTH * (2 * power + 1) + 1, 1.5 * math.pi / 2 / (high - low))
        # Never the same power twice if it can be helped: that would not resolve a second peak. So
        # under a cap, too, a few powers must remain to choose from.
        least = min(power + 1, int(_HIGH_SHARE * goal.max_power))
        most = int(np.clip(reach // 2, least, goal.max_power))
        power = _clear_power(best, least, most, power)
        enough = math.ceil(missing / (4 * (2 * power + 1) ** 2))
        is_final = enough <= MOST_FINAL_SHOTS or most == goal.max_power
        shots = int(np.clip(enough, 16, MOST_SHOTS)) if is_final else _SEARCH_SHOTS


def _clear_power(angle: float, least: int, most: int, previous: int) -> int:
    """A high power at which the frequency is far from 0 and 1, where θ has a mirror image."""
    powers = np.arange(max(least, int(_HIGH_SHARE * most)), most + 1)
    if len(powers) > 1:
        powers = powers[powers != previous]
    return int(powers[np.argmax(np.abs(np.sin(2 * (2 * powers + 1) * angle)) + 1e-3 * powers)])
