import numpy as np
import pytest
from scipy.stats import chisquare

import mpsfin as mf
from mpsfin.mps import network
from mpsfin.mps.probes import Probes
from mpsfin.mps.training.batches import Batch, Environment, Groups
from mpsfin.mps.training.descent import downhill
from mpsfin.mps.training.schedule import pooled_sample
from mpsfin.mps.training.trainer import Trainer
from mpsfin.mps.training.truncation import Truncation
from tests.helpers import EVERY_KIND, brute_amplitudes, model_of, random_tensors

TENSORS = random_tensors(4, [3, 5, 2])
CODES = np.random.default_rng(1).integers(4, size=(4, 300))


def brute_loss(amplitudes, codes, floor=0):
    return -np.log(amplitudes[tuple(codes)] ** 2 / np.sum(amplitudes**2) + floor).mean()


@pytest.mark.parametrize("form", [network.left_canonical, network.right_canonical])
def test_canonical_forms_keep_the_state(form):
    expected = brute_amplitudes(TENSORS)
    assert network.dense(form(TENSORS)) == pytest.approx(expected / np.linalg.norm(expected))


def test_schmidt_values_are_those_of_the_full_tensor():
    full = brute_amplitudes(TENSORS).reshape(16, 16)
    expected = np.linalg.svd(full / np.linalg.norm(full), compute_uv=False)[:5]
    spectra = network.compress(TENSORS, lambda _, spectrum: len(spectrum))[1]
    assert spectra[1][:5] == pytest.approx(expected)


def test_both_losses_at_every_bond():
    positive = [np.abs(tensor) for tensor in TENSORS]
    training, held_out = CODES[:, :200], CODES[:, 200:]
    trainer = Trainer(positive, pooled_sample(training, held_out), Truncation(2, 0, 200), None)
    for _ in range(7):
        amplitudes = brute_amplitudes(trainer.tensors)
        expected = [brute_loss(amplitudes, codes, 1e-6 / 256) for codes in (training, held_out)]
        assert trainer.losses() == pytest.approx(expected, abs=1e-4)
        trainer.update_two_sites()


def test_gradient_against_finite_differences():
    first, *middle, last = network.right_canonical([np.abs(tensor) for tensor in TENSORS])
    first, rest = network.left_isometry(first)
    merged = network.merge(network.merge(rest, middle[0]), middle[1]).reshape(3, 16, 2)
    edge = Environment.at_edge(300)
    left, right = edge.through(first, CODES[0]), edge.through(last.transpose(2, 1, 0), CODES[3])
    batch = Batch(
        Groups(4 * CODES[1] + CODES[2], 16), left.vectors, right.vectors, np.full(300, 1 / 300)
    )
    gradient = -2 * downhill(merged, batch, batch.amplitudes(merged), damping=1e-20)

    def loss(tensor):
        return brute_loss(brute_amplitudes([first, tensor, last]).reshape(4, 4, 4, 4), CODES)

    for direction in np.random.default_rng(2).normal(size=(5, *merged.shape)):
        slope = (loss(merged + 1e-6 * direction) - loss(merged - 1e-6 * direction)) / 2e-6
        assert np.vdot(gradient, direction) == pytest.approx(slope, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_sampler_follows_the_squared_amplitudes(sampler):
    model, squares = model_of(TENSORS), brute_amplitudes(TENSORS).ravel() ** 2
    codes = model.encode(model.sample(2**17, sampler=sampler).values)
    counts = np.bincount(np.ravel_multi_index(codes.T, (4,) * 4), minlength=256)
    expected = 2**17 * squares / squares.sum()
    rare = expected < 5
    pooled = [[*values[~rare], values[rare].sum()] for values in (counts, expected)]
    assert chisquare(*pooled).pvalue > 0.001


def test_a_small_model_is_priced_exactly(small_model):
    squares = brute_amplitudes(small_model.tensors).ravel() ** 2
    values = small_model.decode(np.indices((8, 8, 8)).reshape(3, -1).T)
    for option in EVERY_KIND:
        expected = squares @ option.payoff(values, 100) * np.exp(-0.05 * 0.06)
        exact, sampled = mf.price(option, small_model), mf.price(option, small_model, n=2**14)
        assert (exact.value, exact.stderr) == (pytest.approx(expected), 0)
        assert abs(sampled.value - expected) < 4.5 * sampled.stderr


def test_probes_and_their_slopes(small_model):
    tensors = list(small_model.tensors)
    probes = Probes.draw(small_model.codebook, small_model.moments(), np.random.default_rng(0))
    codes, squares = np.indices((8, 8, 8)).reshape(3, -1), brute_amplitudes(tensors).ravel() ** 2
    assert probes.of_state(tensors) == pytest.approx(probes.of_codes(codes, squares), abs=1e-5)

    for date, slopes in probes.slopes(tensors, tensors, tensors):
        change = 1e-7 * np.random.default_rng(date).normal(size=tensors[date].shape)
        moved = [tensor + change if j == date else tensor for j, tensor in enumerate(tensors)]
        difference = probes.of_state(moved) - probes.of_state(tensors)
        assert slopes @ change.ravel() == pytest.approx(difference, abs=1e-11)
