"""From paths to a model: encode, train, calibrate."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpsfin.base import accuracy, checks
from mpsfin.base.arrays import Floats, Ints
from mpsfin.base.randomness import Stream, batch_bounds, generator
from mpsfin.base.threads import one_blas_thread
from mpsfin.market.market import Market
from mpsfin.market.paths import Paths
from mpsfin.mps import network
from mpsfin.mps.bin_adjustment import calibrate_to_state, site_moments
from mpsfin.mps.encodings import Encoding, encoding_of
from mpsfin.mps.history import Step
from mpsfin.mps.model import Model
from mpsfin.mps.probes import Probes
from mpsfin.mps.quality import fit_warnings, kept_for_validation, sample_warnings
from mpsfin.mps.recipe import Recipe
from mpsfin.mps.training.matching import match_basket, match_probes
from mpsfin.mps.training.schedule import pooled_sample, train
from mpsfin.mps.training.smoothing import code_bases
from mpsfin.mps.training.starts import (
    markov_start,
    neighbour_links,
    uniform_start,
    without_weak_links,
)
from mpsfin.mps.training.trainer import Sample, Trainer
from mpsfin.mps.training.truncation import Truncation, effective_moves

_HELD_OUT_ONE_IN = 8


def fit(
    paths: Paths,
    m: int = 4,
    d_max: int | None = None,
    encoding: str = "returns",
    seed: int = 0,
    epochs: int | None = None,
    cutoff: float | None = None,
    on_step: Callable[[Step], object] | None = None,
    *,
    start: str = "data",
    closing_sweeps: int = 2,
    learning_rate: float | None = None,
    held_out: Paths | None = None,
) -> Model:
    """Train an MPS on price paths, by two-site sweeps on the negative log-likelihood.

    Args:
        paths: From `simulate`, `windows` or `read_paths`, or your own `Paths`. Those of a basket
            get one site for each date and asset.
        m: Qubits per site, so that each has 2**m bins.
        d_max: The maximum bond dimension. None takes 8, and 16 for a basket.
        encoding: What a bin stands for: "returns", "levels", or "paper" for the published grid.
        seed: The same seed gives the same model.
        epochs: The number of sweeps there and back. None stops when the validation loss does.
        cutoff: None discards the singular values that lie within the sampling noise. A number keeps
            those above that share of the largest, so 0 always reaches `d_max`.
        on_step: Called with each entry of the history. It may return True to stop the training.
        start: "data" starts from the paths' Markov chain, and "uniform" from random tensors.
        closing_sweeps: Sweeps at fixed bond dimensions at the end, which restore the tails.
        learning_rate: With a number, each update is one gradient step of that size, instead of two
            conjugate-gradient steps with a line search.
        held_out: The paths for the validation loss. By default an eighth of `paths` is set aside.

    >>> mf.fit(mf.simulate(mf.Heston(), dates=3, n=4096), m=2).dates
    3
    """
    check_paths(paths)
    d_max = default_d_max(paths.market.assets) if d_max is None else d_max
    recipe = Recipe(m, d_max, encoding, seed, epochs, cutoff, start, closing_sweeps, learning_rate)
    checks.callback("on_step", on_step, "one step")
    with one_blas_thread():
        for checkpoint in checkpoints(paths, recipe, held_out):
            if on_step is not None and on_step(checkpoint.history[-1]) is True:
                break
    model = replace(checkpoint.model(), training_paths=kept_for_validation(paths))
    accuracy.check(sample_warnings(paths))
    accuracy.check(fit_warnings(model, paths))
    return model


def default_d_max(assets: int) -> int:
    """Inside a date, a basket's bonds carry the correlation as well as the volatility."""
    return 8 if assets == 1 else 16


def check_paths(paths: object) -> None:
    checks.instance("paths", paths, Paths, "Paths(values, s0, dt), or the result of simulate")


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """Training as it stands after one step. It holds no paths, and can become a model."""

    tensors: list[Floats]
    history: tuple[Step, ...]
    codebook: Encoding
    moments: Floats
    market: Market
    recipe: Recipe
    origin: dict[str, Any] | None

    @one_blas_thread()
    def model(self) -> Model:
        tensors = network.right_canonical(self.tensors)
        codebook = self.codebook
        if codebook.is_calibrated:
            codebook = calibrate_to_state(codebook, tensors, self.moments)
        return Model(tuple(tensors), codebook, self.market, self.recipe, self.history, self.origin)


def checkpoints(
    paths: Paths, recipe: Recipe, held_out: Paths | None = None
) -> Iterator[Checkpoint]:
    check_paths(paths)
    recipe.check_memory(paths.n, paths.dates * paths.market.assets)
    if held_out is not None:
        checks.instance("held_out", held_out, Paths, "Paths, or None")
        checks.table("held_out", held_out.values, paths.dates)
        if held_out.market.assets != paths.market.assets:
            assets = paths.market.assets
            raise checks.refusal(
                "the number of assets in held_out", held_out.market.assets, f"{assets}"
            )

    rng = generator(recipe.seed, Stream.TRAINING)
    codebook = encoding_of(paths, recipe.encoding, recipe.m)
    sample = pooled_sample(*split_codes(codebook, paths, held_out, rng))
    moments = site_moments(paths)
    trainer = _make_trainer(sample, recipe, rng)

    def match(tensors: list[Floats]) -> list[Floats]:
        assert probes
        if paths.composition:
            return match_basket(tensors, probes, codebook, moments, paths)
        return match_probes(tensors, probes, probes.of_codes(sample.codes, sample.training))

    probes = Probes.draw(codebook, moments, rng) if recipe.smooths else None
    history: tuple[Step, ...] = ()
    for step in train(trainer, recipe.epochs, recipe.closing_sweeps, match if probes else None):
        history += (step,)
        yield Checkpoint(
            trainer.tensors, history, codebook, moments, paths.market, recipe, paths.origin
        )


def split_codes(
    codebook: Encoding, paths: Paths, held_out: Paths | None, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Training and held-out codes. Batches stay whole: their paths depend on each other."""
    codes = codebook.encode(paths.underlyings)
    if held_out is not None:
        return codes, codebook.encode(held_out.underlyings)
    if paths.batches is not None and paths.batches > 1 and paths.n >= _HELD_OUT_ONE_IN:
        kept = paths.batches - max(1, paths.batches // _HELD_OUT_ONE_IN)
        count = batch_bounds(paths.n, paths.batches)[kept]
    else:
        codes, count = codes[:, rng.permutation(paths.n)], paths.n - paths.n // _HELD_OUT_ONE_IN
    return codes[:, :count], codes[:, count:]


def _make_trainer(sample: Sample, recipe: Recipe, rng: np.random.Generator) -> Trainer:
    size = 2**recipe.m
    truncation = Truncation(recipe.d_max, recipe.cutoff, sample.training_paths)
    if recipe.encoding != "returns":
        reach = effective_moves(sample.codes, sample.training)
        truncation = replace(truncation, occupied=min(reach / size, 1))
    bases = None
    if recipe.start == "uniform":
        tensors = uniform_start(len(sample.codes), size, recipe.d_max, rng)
    else:
        marginals = np.array([np.bincount(codes, sample.training, size) for codes in sample.codes])
        links = neighbour_links(
            sample.codes, sample.training, size, replace(truncation, cutoff=None)
        )
        tensors = markov_start(marginals, without_weak_links(links) if recipe.smooths else links)
        bases = code_bases(marginals, links) if recipe.smooths else None
    return Trainer(tensors, sample, truncation, rng, bases, recipe.learning_rate)
