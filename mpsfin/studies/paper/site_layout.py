"""The paper supposes that one site for each date learns better than one site for each bit."""

from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Ints
from mpsfin.base.progress import Publish, Report, silent
from mpsfin.base.randomness import Stream, generator
from mpsfin.base.threads import one_blas_thread
from mpsfin.mps.encodings import make_encoding
from mpsfin.mps.recipe import STARTS, Recipe
from mpsfin.mps.training.fitting import make_trainer
from mpsfin.mps.training.schedule import pooled_sample, train
from mpsfin.studies.paper.reproduction import paper_paths
from mpsfin.studies.setup.training import parameter_count

LAYOUT_M = 6
BONDS = {"date": (1, 2, 3, 4, 6, 8, 12, 16), "bit": (2, 4, 6, 8, 12, 16, 24, 32)}
_EPOCHS = 5


@dataclass(frozen=True)
class LayoutPoint:
    layout: str
    d_max: int
    parameters: int
    held_out_loss: float


def as_bits(codes: Ints, m: int) -> Ints:
    """(dates, paths) → (dates × m, paths), in the paper's order: each date's lowest bit first."""
    return (codes[:, None] >> np.arange(m)[:, None] & 1).reshape(-1, codes.shape[1])


@one_blas_thread()
def compare_layouts(
    report: Report = silent, publish: Publish[tuple[LayoutPoint, ...]] = silent
) -> tuple[LayoutPoint, ...]:
    """Train both layouts on the same paths and grid, each from the better of the two starts."""
    paths, held_out = paper_paths(0)
    grid = make_encoding("paper", paths.values, paths.s0, LAYOUT_M)
    codes = [grid.encode(some.values) for some in (paths, held_out)]
    samples = {
        "date": (pooled_sample(*codes), LAYOUT_M),
        "bit": (pooled_sample(*(as_bits(some, LAYOUT_M) for some in codes)), 1),
    }
    points: tuple[LayoutPoint, ...] = ()
    for layout, (sample, m) in samples.items():
        for d_max in BONDS[layout]:
            ends = {}
            for start in STARTS:
                recipe = Recipe(m, d_max, "paper", cutoff=0, start=start)
                trainer = make_trainer(sample, recipe, generator(0, Stream.TRAINING))
                for step in train(trainer, _EPOCHS, recipe.closing_sweeps):
                    ends[start] = step
                    report(len(points) / sum(map(len, BONDS.values())))
            best = min(ends.values(), key=lambda step: step.held_out_loss)
            points += (
                LayoutPoint(layout, d_max, parameter_count(best.bond_dims, m), best.held_out_loss),
            )
            publish(points)
    return points


def best_of_each(points: tuple[LayoutPoint, ...]) -> list[LayoutPoint]:
    return [
        min((p for p in points if p.layout == layout), key=lambda p: p.held_out_loss)
        for layout in BONDS
    ]
