"""How often a 95% interval holds the amplitude, with shots drawn from their exact distribution."""

import numpy as np

from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.decay import likelihood_with_decay
from mpsfin.quantum.estimation.likelihood import likelihood
from mpsfin.quantum.estimation.planning import METHODS
from mpsfin.quantum.estimation.rounds import Goal
from tests.quantum.estimation.test_decay import coverage, noisy_aer
from tests.quantum.estimation.test_estimators import ESTIMATORS

AMPLITUDES = (0.001, 0.02, 0.1464, 0.3, 0.5, 0.9)
CAP = 6  # the dashboard's automatic one, at its defaults


def rows():
    cases = [(method, estimator, Goal(0.01)) for method, estimator in zip(METHODS, ESTIMATORS)]
    cases += [
        (f"{method} capped at power {CAP}", estimator, Goal(0.01, max_power=CAP))
        for method, estimator, _ in cases[:2]
    ]
    for method, estimator, goal in cases:
        shares = []
        for amplitude in AMPLITUDES:
            runs = (list(estimator(BinomialShots(amplitude, s), goal)) for s in range(1000))
            shares.append(
                np.mean([r[-1].interval[0] <= amplitude <= r[-1].interval[1] for r in runs])
            )
        yield (
            f"{method}, ±1%, 1,000 seeds at a = {', '.join(map(str, AMPLITUDES))}",
            ", ".join(f"{s:.1%}" for s in shares),
            "94%",
        )
    for error in (0.02, 0.05):
        source, amplitude = noisy_aer(goal := Goal(error, max_power=30))
        with_decay, plain = (
            coverage([list(estimator(source, goal))[-1] for _ in range(150)], amplitude)
            for estimator in (likelihood_with_decay, likelihood)
        )
        yield (
            f"likelihood on noisy Aer at the sufficient gate error, ±{error:.0%}, 150 runs",
            f"{with_decay:.1%} with the decay term, {plain:.1%} without",
            "93%",
        )
