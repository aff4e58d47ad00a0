"""A run of amplitude estimation as the pages show it."""

import math
import time
from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.base.progress import Publish, Report, silent
from mpsfin.quantum.estimation.binomial import BinomialShots
from mpsfin.quantum.estimation.canonical import phase_log_likelihood
from mpsfin.quantum.estimation.likelihood import grover_log_likelihood
from mpsfin.quantum.estimation.planning import Plan, Request
from mpsfin.quantum.estimation.qae import QaeResult, run_plan
from mpsfin.quantum.estimation.rounds import Round

_REHEARSALS = 15


@dataclass(frozen=True)
class TimedRun:
    """Where a cap on the Grover power held the run back, `uncapped_queries` are those of the
    median run without it."""

    result: QaeResult
    seconds: float
    uncapped_queries: int | None


def without_cap(plan: Plan) -> Plan | None:
    """None if the plan's cap is too high to matter."""
    free = plan.capped(Request.max_power)
    return free if free.steps > plan.steps else None


def estimate(
    chosen: tuple[Plan, str],
    seed: int,
    report: Report = silent,
    publish: Publish[tuple[Round, ...]] = silent,
) -> TimedRun:
    """Run the plan that `choose_engine` returned."""
    plan, _ = chosen
    rounds: list[Round] = []

    def on_round(last: Round) -> None:
        rounds.append(last)
        publish(tuple(rounds))

    publish(())  # the browser can load its charts while the first round runs
    started = time.perf_counter()
    result = run_plan(plan, seed, on_round, report)
    seconds, free = time.perf_counter() - started, without_cap(plan)
    return TimedRun(result, seconds, _median_queries(free) if free else None)


def _median_queries(plan: Plan) -> int:
    runs = (plan.estimate(BinomialShots(plan.amplitude, seed)) for seed in range(_REHEARSALS))
    return int(np.median([sum(done.loader_calls for done in run) for run in runs]))


def oscillation(amplitude: float, highest_power: float) -> tuple[Floats, Floats]:
    """sin²((2k + 1)θ) as a smooth curve over the power k."""
    angle = math.asin(math.sqrt(min(amplitude, 1)))
    powers = np.linspace(0, highest_power + 1, int(np.clip(16 * angle * highest_power, 200, 6000)))
    return powers, np.sin((2 * powers + 1) * angle) ** 2


def relative_likelihood(result: QaeResult, rounds: int) -> tuple[Floats, Floats]:
    """Over a range of prices around the result: the likelihood of the first rounds, peak at 1."""
    low, high = result.interval
    reach = 6 * (high - low)
    prices = np.linspace(
        max(low - reach, result.shift), min(high + reach, result.shift + result.scale), 600
    )
    amplitudes = np.clip((prices - result.shift) / result.scale, 0, 1)
    angles, seen = np.arcsin(np.sqrt(amplitudes)), result.rounds[:rounds]
    if result.method == "canonical":
        values = phase_log_likelihood(seen, angles)
    else:
        values = grover_log_likelihood([(r.power, r.shots, r.ones or 0) for r in seen], angles)
    return prices, np.exp(values - values.max())
