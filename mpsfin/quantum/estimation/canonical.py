"""Amplitude estimation by phase estimation (Brassard, Høyer, Mosca and Tapp, 2002).

One shot can only return a point of the grid sin²(πy / 2ᵉ), and a simulator has room for few
evaluation qubits e. So the estimate is the most likely angle given the whole histogram, and beyond
those qubits its error falls only with the square root of the shots. Close to a grid point the
histogram cannot tell on which side θ lies; later rounds then shift the grid by half a cell.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import xlogy

from mpsfin.base.arrays import Floats
from mpsfin.quantum.estimation.likelihood import Profile
from mpsfin.quantum.estimation.rounds import MOST_ROUNDS, MOST_SHOTS, Goal, Round, Shots

_FIRST_SHOTS = 48


def outcome_probability(outcome: Floats | float, outcomes: int, angles: Floats | float) -> Floats:
    """The Grover step has eigenphases ±2θ, and the loaded state is half in each."""
    grid = 2 * np.pi * np.asarray(outcome) / outcomes
    return (_fejer(grid - 2 * angles, outcomes) + _fejer(grid + 2 * angles, outcomes)) / 2


def _fejer(phase: Floats, outcomes: int) -> Floats:
    """sin²(Nφ/2) / (N sin(φ/2))²: the probability of the one of N outcomes that is off by φ."""
    half = np.remainder(phase / 2 + np.pi / 2, np.pi) - np.pi / 2
    half = np.where(half == 0, 1e-100, half)
    return (np.sin(outcomes * half) / (outcomes * np.sin(half))) ** 2


def phase_log_likelihood(rounds: Sequence[Round], angles: Floats) -> Floats:
    total = np.zeros_like(angles)
    for shift in {done.phase_shift for done in rounds}:
        counts = np.sum([done.phase_counts for done in rounds if done.phase_shift == shift], axis=0)
        for outcome in np.flatnonzero(counts):
            total += xlogy(
                counts[outcome], outcome_probability(outcome - shift, len(counts), angles)
            )
    return total


def _rare_shots(done: Round) -> int:
    """The shots outside the commonest outcome and its mirror image, which means the same angle."""
    counts = done.phase_counts
    top = int(np.argmax(counts))
    mirror = round(2 * done.phase_shift - top) % len(counts)
    return done.shots - sum(counts[outcome] for outcome in {top, mirror})


def canonical(source: Shots, goal: Goal, evaluation_qubits: int) -> Iterator[Round]:
    outcomes, profile = 2**evaluation_qubits, Profile(goal.confidence)
    fisher_information = 4 * (outcomes**2 - 1) / 3
    rounds: list[Round] = []
    shots, shift, total = _FIRST_SHOTS, 0.0, 0
    for _ in range(MOST_ROUNDS):
        counts = tuple(source.phases(evaluation_qubits, shots, shift).tolist())
        rounds.append(Round(outcomes - 1, shots, None, 0, (0, 1), counts, shift))
        total += shots
        angles = profile.update(
            partial(phase_log_likelihood, rounds),
            (total * fisher_information) ** -0.5,
            sum(map(_rare_shots, rounds)),
        )
        last = Round.from_angles(outcomes - 1, shots, None, angles)
        yield replace(last, phase_counts=counts, phase_shift=shift)
        if goal.is_met(last) or total >= MOST_SHOTS:
            return
        wanted = 1.15 * (profile.z / goal.angle_tolerance(angles[1])) ** 2 / fisher_information
        shots = math.ceil(min(max(wanted - total, total / 3), 7 * total, MOST_SHOTS - total))
        cell = angles[1] * outcomes / math.pi
        shift = 0.5 if abs(cell - round(cell)) < 0.25 and 0.5 < cell < (outcomes - 1) / 2 else 0.0
