"""Updates of an MPS, one bond at a time (appendix C of the paper).

A path c has the amplitude ψ(c) = A₁[c₁] … Aₙ[cₙ], and the loss is −Σ w(c) log ψ(c)² over the
training paths with their shares w. One update merges two neighbouring tensors into θ, so that

    ψ(c) = L(c) θ[c_j, c_(j+1)] R(c),

where the environments L and R are the products of the path's other matrices. It lowers the loss in
θ, and splits θ again by an SVD. The singular values that are kept set the new bond dimension.

The code only ever moves to the right: at the end of the MPS, `_turn` mirrors everything. Tensors
left of `_site` are left isometries and those right of it are right isometries, so ‖ψ‖ = ‖θ‖.
"""

import math
from dataclasses import dataclass

import numpy as np

from mpsfin.base.arrays import Floats, Ints
from mpsfin.mps import network
from mpsfin.mps.training.batches import Batch, Environment, Groups
from mpsfin.mps.training.descent import descend, path_gradients
from mpsfin.mps.training.smoothing import SmoothBatch, reduced
from mpsfin.mps.training.truncation import Truncation

# The ε of descent.py, in paths: a cell with k paths is fitted as if it had k less this.
_DAMPING = 0.1
_CLOSING_DAMPING = 0.01
_DENSE_COLUMNS = 256  # a merged matrix up to this wide is cheaper to treat whole
_NEW_DIRECTIONS = 24
# Losses are those of the MPS mixed with this share of the uniform distribution, so that a
# validation path through a bin that training never saw costs a large but finite amount.
_UNIFORM_SHARE = 1e-6


@dataclass(frozen=True)
class Sample:
    """Distinct paths as codes (dates, paths), with their shares of each set."""

    codes: Ints
    training: Floats
    held_out: Floats
    training_paths: int


@dataclass(frozen=True)
class Cut:
    """What one two-site update saw at its bond."""

    singular_values: Floats
    threshold: float
    limit: str


class Trainer:
    """The MPS in training, and each path's environments on both sides of the current site."""

    def __init__(
        self,
        tensors: network.Tensors,
        sample: Sample,
        truncation: Truncation,
        rng: np.random.Generator,
        bases: list[Floats] | None = None,
        learning_rate: float | None = None,
    ) -> None:
        self.sample, self._truncation, self._rng = sample, truncation, rng
        self._size, self._date_bases = tensors[0].shape[1], bases
        self._learning_rate = learning_rate
        self.restart(tensors)

    def restart(self, tensors: network.Tensors) -> None:
        """Take these tensors and stand at the last date, where the paper starts."""
        self._mirrored, self._site = True, 0
        self._codes = self.sample.codes[::-1]
        self._bases = self._date_bases and self._date_bases[::-1]
        self._tensors = network.right_canonical(network.mirrored(tensors))
        # Stacks: the top of each is the environment next to `site`.
        edge = Environment.at_edge(self._codes.shape[1])
        self._left, self._right = [edge], [edge]
        for tensor, codes in zip(network.mirrored(self._tensors[1:]), self.sample.codes):
            self._right.append(self._right[-1].through(tensor, codes))

    @property
    def tensors(self) -> list[Floats]:
        return network.mirrored(self._tensors) if self._mirrored else list(self._tensors)

    @property
    def next_bond(self) -> int:
        """The bond that the next update crosses, counted from the first date."""
        return len(self._tensors) - 2 - self._site if self._mirrored else self._site

    def losses(self) -> tuple[float, float]:
        """The negative log-likelihood of a training path and of a held-out path, on average."""
        left = self._left[-1].through(self._tensors[self._site], self._codes[self._site])
        right = self._right[-1]
        cosines = np.einsum("bn,bn->n", left.vectors, right.vectors)
        log_p = left.log_weights + right.log_weights + np.log(cosines**2 + np.float32(1e-30))
        floor = np.float32(math.log(_UNIFORM_SHARE) - len(self._tensors) * math.log(self._size))
        log_p = np.maximum(log_p, floor) + np.log1p(np.exp(-np.minimum(abs(log_p - floor), 80)))
        return -float(self.sample.training @ log_p), -float(self.sample.held_out @ log_p)

    def update_two_sites(self) -> Cut:
        """Merge two tensors, descend, and split them again with a new bond dimension."""
        near, far = self._tensors[self._site : self._site + 2]
        if self._bases is not None:
            near_basis, far_basis = self._bases[self._site : self._site + 2]
            batch = SmoothBatch(self._pair_batch(), near_basis, far_basis)
            merged = self._descend_pair(reduced(near, near_basis), reduced(far, far_basis), batch)
            near, far, cut = self._split(merged)
            near, far = reduced(near, near_basis.T), reduced(far, far_basis.T)
        elif (columns := far[0].size) <= max(_DENSE_COLUMNS, width := self._sketch_width(near)):
            near, far, cut = self._split(self._descend_pair(near, far, self._pair_batch()))
        else:
            basis = self._wider_basis(near, far, width)
            near, far, cut = self._split(self._descend_in(basis, near), columns)
            far = network.merge(far, basis)
        self._move(near, far)
        return cut

    def update_one_site(self) -> None:
        """Descend at fixed bonds with little damping, which restores the tails, and move on."""
        tensor = self._descend_site(
            self._tensors[self._site], self._right[-1].vectors, _CLOSING_DAMPING
        )
        if len(self._tensors) == 1:
            self._tensors[0] = tensor
            return
        near, rest = network.left_isometry(tensor)
        self._move(near, network.merge(rest, self._tensors[self._site + 1]))

    def _move(self, near: Floats, far: Floats) -> None:
        self._tensors[self._site : self._site + 2] = near, far
        self._left.append(self._left[-1].through(near, self._codes[self._site]))
        self._right.pop()
        self._site += 1
        if self._site == len(self._tensors) - 1:
            self._turn()

    def _turn(self) -> None:
        self._tensors, self._codes = network.mirrored(self._tensors), self._codes[::-1]
        self._bases = self._bases and self._bases[::-1]
        self._left, self._right = self._right, self._left
        self._mirrored, self._site = not self._mirrored, 0

    def _descend_site(self, tensor: Floats, right: Floats, damping: float) -> Floats:
        groups = Groups(self._codes[self._site], self._size)
        batch = Batch(groups, self._left[-1].vectors, right, self.sample.training)
        return descend(tensor, batch, damping / self.sample.training_paths, self._learning_rate)

    def _pair_batch(self) -> Batch:
        first, second = self._codes[self._site : self._site + 2]
        groups = Groups(first.astype(np.intp) * self._size + second, self._size**2)
        return Batch(groups, self._left[-1].vectors, self._right[-2].vectors, self.sample.training)

    def _descend_pair(self, near: Floats, far: Floats, batch: Batch | SmoothBatch) -> Floats:
        merged = network.normalised(network.merge(near, far))  # (left, code, code, right)
        flat = merged.reshape(len(near), -1, far.shape[2])
        damping = _DAMPING / self.sample.training_paths
        return descend(flat, batch, damping, self._learning_rate).reshape(merged.shape)

    def _split(self, merged: Floats, columns: int | None = None) -> tuple[Floats, Floats, Cut]:
        shape = math.prod(merged.shape[:2]), columns or math.prod(merged.shape[2:])
        rule = self._truncation
        near, far, spectrum = network.split(merged, lambda values: rule.keep(values, *shape))
        shown = spectrum[: len(far) + _NEW_DIRECTIONS]
        return near, far, Cut(shown, rule.threshold(spectrum, *shape), rule.limit(len(far), *shape))

    def _descend_in(self, basis: Floats, near: Floats) -> Floats:
        """The two-site descent with the merged matrix's rows confined to `basis`."""
        far = self._tensors[self._site + 1]
        change = network.merge(far.reshape(len(far), -1), basis.reshape(len(basis), -1).T)
        groups = Groups(self._codes[self._site + 1], self._size)
        right = groups.propagate(self._right[-2].vectors, basis.transpose(2, 1, 0))
        return self._descend_site(network.merge(near, change), right, _DAMPING)

    def _sketch_width(self, near: Floats) -> int:
        """Room for the bond to double, or to fill D_max at once if that is asked."""
        rule = self._truncation
        grown = rule.d_max if rule.cutoff == 0 else min(rule.d_max, 2 * near.shape[2])
        return grown + _NEW_DIRECTIONS

    def _wider_basis(self, near: Floats, far: Floats, width: int) -> Floats:
        """A right isometry that spans `far` and the gradient's strongest directions.

        They come from a randomised range finder with one power step (Halko, Martinsson and Tropp,
        2011). The gradient itself, which can have 10⁸ entries, is never formed.
        """
        groups = [Groups(codes, self._size) for codes in self._codes[self._site : self._site + 2]]
        sides = [
            groups[0].arrange(self._left[-1].vectors),
            groups[1].arrange(self._right[-2].vectors),
        ]

        def project(side: int, tensor: Floats) -> Floats:
            return groups[side].restore(groups[side].apply(sides[side], tensor))

        far = far.transpose(2, 1, 0)
        amplitudes = np.einsum("bn,bn->n", project(0, near), project(1, far))
        weights = self.sample.training.astype(np.float32)
        gradients = path_gradients(amplitudes, weights, _DAMPING / self.sample.training_paths)

        sketch = self._rng.standard_normal((*near.shape[:2], width - near.shape[2]))
        for source, target in ((0, 1), (1, 0), (0, 1)):
            weighted = groups[target].arrange(project(source, sketch) * gradients)
            sketch = groups[target].collect(sides[target], weighted)
            if target == 1:
                widened = network.left_isometry(np.concatenate([far, sketch], axis=2))[0]
                sketch = widened[:, :, far.shape[2] :]
        return widened.transpose(2, 1, 0)
