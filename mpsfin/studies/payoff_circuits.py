"""The arithmetic oracle for a loader of any width: its cost, its rounding, and a run's bill."""

from dataclasses import dataclass

import numpy as np

from mpsfin.base.progress import Report, silent
from mpsfin.base.randomness import Stream
from mpsfin.market.contracts import Option
from mpsfin.market.paths import Estimate, Scenarios, paths_in
from mpsfin.market.pricing import discounted_payoffs
from mpsfin.mps import sampling
from mpsfin.quantum.arithmetic.oracle import arithmetic_oracle
from mpsfin.quantum.estimators.binomial import BinomialShots
from mpsfin.quantum.estimators.iterative import iterative
from mpsfin.quantum.estimators.rounds import Goal
from mpsfin.quantum.loader import Loader
from mpsfin.quantum.payoff_scale import PayoffScale
from mpsfin.quantum.planning import Request
from mpsfin.quantum.resources import Bill, Parts, bill, oracle_cost, parts_of
from mpsfin.studies.terms import Terms

_CHECKED_PATHS = 2**14
_PLANNED_RUNS = 9


@dataclass(frozen=True)
class PayoffCircuit:
    """`rounding` is the change in price, from running the gates on `checked_paths` paths."""

    parts: Parts
    rounding: Estimate
    checked_paths: int


def aim(option: Option, loaded: Scenarios, request: Request) -> tuple[PayoffScale, Goal]:
    return request.aim(discounted_payoffs(option, loaded), loaded.probabilities, loaded.market.s0)


def build_payoff_circuit(
    option: Option, loader: Loader, loaded: Scenarios, rel_error: float, bits: int
) -> PayoffCircuit:
    scale, model = aim(option, loaded, Request(rel_error))[0].scale, loader.loaded
    oracle = arithmetic_oracle(option, loader, scale, bits)
    drawn = sampling.draw(model.tensors, _CHECKED_PATHS, 0, Stream.SAMPLING)
    paths = paths_in(model.market, model.codebook.decode(drawn.codes), drawn.batches)
    computed = oracle.payoffs(np.argsort(loader.code_of_word)[drawn.codes])
    rounding = paths.mean(computed - np.minimum(discounted_payoffs(option, paths), scale))
    return PayoffCircuit(parts_of(loader, oracle), rounding, paths.n)


def typical_bill(
    option: Option, loaded: Scenarios, circuit: PayoffCircuit, request: Request
) -> Bill:
    """The median over a few iterative runs, with shots drawn from their exact law."""
    scaling, goal = aim(option, loaded, request)
    runs = (
        list(iterative(BinomialShots(scaling.amplitude, seed), goal))
        for seed in range(_PLANNED_RUNS)
    )
    bills = sorted((bill(circuit.parts, rounds) for rounds in runs), key=lambda b: b.loader_calls)
    return bills[_PLANNED_RUNS // 2]


def toffolis_by_dates(
    loaders: tuple[Loader, ...], terms: Terms, bits: int, report: Report = silent
) -> dict[str, dict[int, int]]:
    counts: dict[str, dict[int, int]] = {name: {} for name in terms.options()}
    for index, loader in enumerate(loaders):
        report(index / len(loaders))
        loaded = loader.scenarios(2**12)
        for name, option in terms.options().items():
            oracle = arithmetic_oracle(
                option, loader, aim(option, loaded, Request())[0].scale, bits
            )
            counts[name][loader.loaded.dates] = oracle_cost(oracle).toffolis
    return counts
