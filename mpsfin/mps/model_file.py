"""A trained or built model as the content of a model file. docs/model-file.md has the format."""

import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.market.composition import MAX_ASSETS
from mpsfin.market.market import MAX_DATES, Market
from mpsfin.market.processes.process import Process
from mpsfin.mps import archive, network
from mpsfin.mps.archive import Archive, require
from mpsfin.mps.contraction.transfer import bin_probabilities
from mpsfin.mps.encodings import BasketEncoding, Encoding
from mpsfin.mps.history import Step
from mpsfin.mps.recipe import MAX_D, Recipe

KIND = "dense"

_LARGEST_LOG, _MOST_LISTED_DATES = 300, 20


class Parts(NamedTuple):
    """The fields of a model that are saved."""

    tensors: tuple[Floats, ...]
    codebook: Encoding
    market: Market
    recipe: Recipe
    history: tuple[Step, ...]
    origin: dict[str, Any] | None
    built_from: Process | None


def as_bytes(parts: Parts) -> bytes:
    tensors, codebook, market, recipe, history, origin, built_from = parts
    fields = {
        "bond_dims": network.bond_dims(tensors),
        "recipe": asdict(recipe),
        "origin": origin,
        "built": built_from is not None,
        "history": [vars(step) for step in history],
    }
    arrays = {"points": codebook.points, "edges": codebook.edges}
    arrays.update({f"tensor_{date}": tensor for date, tensor in enumerate(tensors)})
    return archive.as_bytes(KIND, market, fields, arrays)


def parts_in(file: Archive) -> Parts:
    if file.kind == "lattice":
        raise checks.InputError("This file holds a lattice. Open it with mpsfin.load.")
    require(file.kind == KIND)
    header, array = file.header, file.array
    recipe = Recipe(**header["recipe"])
    bonds = [
        1,
        *(
            checks.integer("bond_dims", b, 1, MAX_D)
            for b in header["bond_dims"][: MAX_DATES * MAX_ASSETS]
        ),
        1,
    ]
    sites, size = len(bonds) - 1, 2**recipe.m
    market = file.market(sites)
    require(market.dates * market.assets == sites)
    tensors = tuple(array(f"tensor_{j}", bonds[j], size, bonds[j + 1]) for j in range(sites))
    for rows in (tensor.reshape(len(tensor), -1) for tensor in tensors):
        require(np.abs(rows).max() < 2 and np.allclose(rows @ rows.T, np.eye(len(rows))))
    points, edges = array("points", sites, size), array("edges", sites, size - 1)
    require((points >= 0).all() and (np.diff(points) >= 0).all())
    require(_stays_finite(tensors, points, recipe.encoding == "returns"))
    history = tuple(map(_step, header["history"]))
    require(all(len(step.bond_dims) == sites - 1 for step in history))
    require(isinstance(header["origin"], dict | None))
    codebook = Encoding(recipe.encoding, market.s0, points, edges)
    if market.composition:
        codebook = BasketEncoding(**vars(codebook), spots=market.composition.spots)
    built_from = file.process() if header["version"] > 1 and header["built"] else None
    return Parts(tensors, codebook, market, recipe, history, header["origin"], built_from)


def _stays_finite(tensors: tuple[Floats, ...], points: Floats, compounds: bool) -> bool:
    """Whether prices fit floating point: on every path that could be listed, and on a mean one."""
    highest = np.log(np.maximum(points.max(axis=1), 1))
    if not compounds:
        return bool(highest.max() < _LARGEST_LOG)
    if np.sort(highest)[-_MOST_LISTED_DATES:].sum() >= _LARGEST_LOG:
        return False
    means = np.einsum("jc,jc->j", bin_probabilities(tensors), points)
    return bool(np.log(np.maximum(means, 1)).sum() < _LARGEST_LOG)


def _step(entry: dict[str, Any]) -> Step:
    dims, values = tuple(map(int, entry["bond_dims"])), tuple(map(float, entry["singular_values"]))
    step = Step(**{**entry, "bond_dims": dims, "singular_values": values})
    require(math.isfinite(step.loss + step.held_out_loss + step.index + step.epoch))
    require(step.phase in ("start", "sweep", "closing", "matching", "building"))
    return step
