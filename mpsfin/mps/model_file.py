"""The model file: a zip of JSON and plain arrays, with no pickle. docs/files.md has the format."""

import io
import json
import math
import os
import secrets
import zipfile
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes
from mpsfin.market.curves import Curve
from mpsfin.market.market import MAX_DATES, Market, times_of
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.mps import network
from mpsfin.mps.encodings import Encoding
from mpsfin.mps.history import Step
from mpsfin.mps.recipe import MAX_D, Recipe

FORMAT, VERSION = "mpsfin-model", 3
MAX_BYTES = 2e9
_MAX_JSON_BYTES = 500e6
_HEADER = "model.json"
_MARKET = ("s0", "times", "rate", "dividend")
_BUILDABLE = {kind.__name__: kind for kind in (Heston, BlackScholes)}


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
    header = {
        "format": FORMAT,
        "version": VERSION,
        "bond_dims": network.bond_dims(tensors),
        "market": {name: getattr(market, name) for name in _MARKET},
        "recipe": asdict(recipe),
        "origin": origin,
        "built": built_from is not None,
        "history": [vars(step) for step in history],
    }
    arrays = {"points": codebook.points, "edges": codebook.edges}
    arrays.update({f"tensor_{date}": tensor for date, tensor in enumerate(tensors)})
    entries = {_HEADER: json.dumps(header, default=_curve_as_json).encode()}
    entries.update({f"{name}.f64": array.astype("<f8").tobytes() for name, array in arrays.items()})
    _check_size(sum(map(len, entries.values())), len(entries[_HEADER]), MAX_BYTES - 1e6)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content)  # undated: equal models, equal bytes
    return buffer.getvalue()


def write(data: bytes, file: str | os.PathLike[str] | IO[bytes]) -> None:
    """A file that is there already is replaced whole or not at all."""
    if not isinstance(file, str | os.PathLike):
        checks.instance("file", file, io.IOBase, "a path, or a file open for writing bytes")
        file.write(data)
        return
    path = Path(file).resolve()
    partial = path.parent / f".{secrets.token_hex(8)}.partial"
    try:
        try:
            with partial.open("xb") as opened:
                opened.write(data)
                opened.flush()
                os.fsync(opened.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{str(file)!r} cannot be written: {error.strerror}. Choose another place."
        ) from None


def read(file: File, max_bytes: float) -> Parts:
    data = read_bytes(file, checks.positive("max_bytes", max_bytes))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            _check_size(unpacked, archive.getinfo(_HEADER).file_size, max_bytes)
            header = json.loads(archive.read(_HEADER), object_hook=_curve_from_json)
            if header["format"] != FORMAT:
                raise ValueError
            if header["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"The model file has format version {str(header['version'])[:20]}, and this "
                    f"mpsfin reads up to version {VERSION}. Upgrade mpsfin."
                )
            return _parts(header, archive)
    except InputError:
        raise
    except Exception:  # zip, JSON and a wrong structure fail in a dozen ways, all meaning the same
        raise InputError(
            "This is not an mpsfin model file, or it is cut short or damaged. "
            "Save or download the model again."
        ) from None


def _curve_as_json(curve: Curve) -> dict[str, Any]:
    return {"curve": [curve.times, curve.rates]}


def _curve_from_json(entry: dict[str, Any]) -> dict[str, Any] | Curve:
    return Curve(*entry["curve"]) if entry.keys() == {"curve"} else entry


def _check_size(unpacked: int, header: int, limit: float) -> None:
    if unpacked > limit or header > min(_MAX_JSON_BYTES, limit / 4):
        raise InputError(
            f"The model takes {checks.size_text(unpacked)}; the limit is "
            f"{checks.size_text(limit)}, of which the training history may take a quarter. Use a "
            "smaller m or D_max, or fewer dates or epochs."
        )


def _parts(header: dict[str, Any], archive: zipfile.ZipFile) -> Parts:
    def array(name: str, *shape: int) -> Floats:
        values = np.frombuffer(archive.read(f"{name}.f64"), "<f8").reshape(shape).astype(float)
        _require(np.isfinite(values).all())
        return values

    recipe, saved = Recipe(**header["recipe"]), dict(header["market"])
    bonds = [
        1,
        *(checks.integer("bond_dims", b, 1, MAX_D) for b in header["bond_dims"][:MAX_DATES]),
        1,
    ]
    dates, size = len(bonds) - 1, 2**recipe.m
    # Before version 3 the dates were even, and the file held only their distance.
    times = (
        times_of(saved.pop("times")) if header["version"] > 2 else times_of(dates, saved.pop("dt"))
    )
    market = Market(times=times, **saved)
    _require(market.dates == dates)
    tensors = tuple(array(f"tensor_{j}", bonds[j], size, bonds[j + 1]) for j in range(dates))
    for rows in (tensor.reshape(len(tensor), -1) for tensor in tensors):
        _require(np.abs(rows).max() < 2 and np.allclose(rows @ rows.T, np.eye(len(rows))))
    points, edges = array("points", dates, size), array("edges", dates, size - 1)
    _require((points >= 0).all() and (np.diff(points) >= 0).all())
    history = tuple(map(_step, header["history"]))
    _require(all(len(step.bond_dims) == dates - 1 for step in history))
    _require(isinstance(header["origin"], dict | None))
    codebook = Encoding(recipe.encoding, market.s0, points, edges)
    origin, built_from = header["origin"], None
    if header["version"] > 1 and header["built"]:
        built_from = _BUILDABLE[origin["process"]](**origin["parameters"])
    return Parts(tensors, codebook, market, recipe, history, origin, built_from)


def _step(entry: dict[str, Any]) -> Step:
    dims, values = tuple(map(int, entry["bond_dims"])), tuple(map(float, entry["singular_values"]))
    step = Step(**{**entry, "bond_dims": dims, "singular_values": values})
    _require(math.isfinite(step.loss + step.held_out_loss + step.index + step.epoch))
    _require(step.phase in ("start", "sweep", "closing", "matching", "building"))
    return step


def _require(holds: bool | np.bool_) -> None:
    if not holds:
        raise ValueError
