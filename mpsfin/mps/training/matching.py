"""The last step of training: a small move that brings the model's probes to the data's.

At a few bond dimensions, the most likely MPS is a little short of skew, and on long paths that
costs a barrier price two percent. A few thousandths of log-likelihood per path buy it back. With
p(A) the model's probes and J their Jacobian, the move x minimises ‖p_data − p(A) − J x‖² + λ ‖x‖².
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from mpsfin.base.arrays import Floats
from mpsfin.market.paths import Paths
from mpsfin.mps import network
from mpsfin.mps.bin_adjustment import calibrate_to_state
from mpsfin.mps.encodings import Encoding, by_site, gross_returns
from mpsfin.mps.probes import Probes, log_returns, multipliers

# λ, the price of lost fidelity in squared misfit of the probes. Each is tried until one step pays.
_STIFFNESSES = (1e-4, 1e-3, 1e-2)
_BASKET_ROUNDS = 3


def match_probes(tensors: network.Tensors, probes: Probes, target: Floats) -> list[Floats]:
    """One Gauss-Newton step at fixed bonds, or none if none helps."""
    rights = network.right_canonical(tensors)
    misfit = target - probes.of_state(rights)
    lefts, slopes = _tangent_slopes(rights, probes)
    gram = reduce(np.add, (slope @ slope.T for slope in slopes))
    for stiffness in _STIFFNESSES:
        duals = multipliers(gram, misfit, stiffness)
        changes = [(duals @ slope).reshape(left.shape) for slope, left in zip(slopes, lefts)]
        trial = _moved(lefts, changes, rights)
        lost = 1 - abs(network.overlap(rights, trial)) ** 2
        if np.sum((target - probes.of_state(trial)) ** 2) + stiffness * lost < misfit @ misfit:
            return trial
    return rights


def match_basket(
    tensors: network.Tensors, probes: Probes, codebook: Encoding, moments: Floats, paths: Paths
) -> list[Floats]:
    """Rounding to bins adds independent noise to each asset, and so lowers their correlation. No
    table of one asset's prices can restore that, but the state can: its probes, with the prices
    that it will be given, are brought to those of the paths before rounding."""
    assets = [paths.asset(index) for index in range(paths.market.assets)]
    returns = [[gross_returns(x.values, date, x.s0) for date in range(x.dates)] for x in assets]
    target = probes.of_returns(by_site([np.array(own) for own in returns]))
    state = network.right_canonical(tensors)
    for _ in range(_BASKET_ROUNDS):
        points = calibrate_to_state(codebook, state, moments).points
        state = match_probes(state, replace(probes, coordinates=log_returns(points)), target)
    return state


def _tangent_slopes(rights: list[Floats], probes: Probes) -> tuple[list[Floats], list[Floats]]:
    """The left canonical form, and the probes' slopes along changes orthogonal to its tensors.

    Such changes keep the norm and are orthogonal to each other, so their size is lost fidelity.
    """
    lefts, centres = [], [rights[0]]
    for following in rights[1:]:
        left, rest = network.left_isometry(centres[-1])
        lefts.append(left)
        centres.append(network.merge(rest, following))
    lefts.append(centres[-1])

    slopes = []
    for date, slope in probes.slopes(lefts, centres, rights):
        isometry = lefts[date].reshape(-1, lefts[date].shape[2])
        slope = slope.reshape(-1, *isometry.shape)
        slopes.append((slope - isometry @ (isometry.T @ slope)).reshape(len(slope), -1))
    return lefts, slopes[::-1]


def _moved(lefts: list[Floats], changes: list[Floats], rights: list[Floats]) -> list[Floats]:
    """The state plus all its changes is an MPS of twice the bond, which is cut back."""
    changes = [*changes[:-1], changes[-1] + lefts[-1]]
    doubled = [
        np.concatenate(
            [np.concatenate([left, change], 2), np.concatenate([0 * right, right], 2)], axis=0
        )
        for left, change, right in zip(lefts, changes, rights, strict=True)
    ]
    doubled[0] = doubled[0][:1]
    doubled[-1] = doubled[-1][:, :, 1:]
    return network.compress(doubled, lambda bond, _: rights[bond].shape[2])[0]
