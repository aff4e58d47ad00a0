"""The schedule of training: epochs of two-site sweeps, closing one-site sweeps, matching."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps import network
from mpsfin.mps.history import Step
from mpsfin.mps.training.batches import merge_duplicates
from mpsfin.mps.training.trainer import Cut, Sample, Trainer

MOST_AUTOMATIC_EPOCHS = 30
_LEAST_GAIN_A_DATE = 2e-4  # nats a path, over one epoch


def pooled_sample(training: Ints, held_out: Ints) -> Sample:
    """Both sets of codes (dates, paths) in one batch, so that one pass gives both losses."""
    codes, place = merge_duplicates(np.concatenate([training, held_out], axis=1))
    count = training.shape[1]

    def shares(places: Ints) -> Floats:
        return np.bincount(places, minlength=codes.shape[1]) / len(places)

    own = shares(place[:count])
    return Sample(codes, own, shares(place[count:]) if held_out.size else own, count)


def train(
    trainer: Trainer,
    epochs: int | None,
    closing_sweeps: int,
    match: Callable[[list[Floats]], list[Floats]] | None = None,
) -> Iterator[Step]:
    """Run the schedule, one step at a time. An epoch goes along the chain and back."""
    dates = len(trainer.tensors)
    indices = itertools.count()

    def record(epoch: int, phase: str, bond: int | None, cut: Cut | None = None) -> Step:
        dims = network.bond_dims(trainer.tensors)
        seen = (
            () if cut is None else (tuple(cut.singular_values.tolist()), cut.threshold, cut.limit)
        )
        return Step(next(indices), epoch, phase, bond, *trainer.losses(), dims, *seen)

    step = record(0, "start", None)
    yield step
    best = math.inf  # the first epoch may lose ground while the bonds find their size
    for epoch in range(1, (epochs or MOST_AUTOMATIC_EPOCHS) + 1):
        for _ in range(2 * (dates - 1)):
            step = record(epoch, "sweep", trainer.next_bond, trainer.update_two_sites())
            yield step
        if epochs is None and best - step.held_out_loss < _LEAST_GAIN_A_DATE * dates:
            break
        best = step.held_out_loss

    # A single date has no bond, so one-site updates are all of its training.
    for _ in range(closing_sweeps * (dates - 1) if dates > 1 else 10):
        bond = trainer.next_bond if dates > 1 else None
        trainer.update_one_site()
        yield record(step.epoch, "closing", bond)

    if match is not None and dates > 1:
        trainer.restart(match(trainer.tensors))
        yield record(step.epoch, "matching", None)
