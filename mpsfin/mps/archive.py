"""The container of a model file: a zip of JSON and plain arrays, with no pickle.

docs/model-file.md has the format.
"""

import io
import json
import os
import secrets
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from mpsfin.base import checks
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes
from mpsfin.market.composition import Composition
from mpsfin.market.curves import Curve
from mpsfin.market.market import Market, times_of
from mpsfin.market.processes.basket import shared_process
from mpsfin.market.processes.black_scholes import BlackScholes
from mpsfin.market.processes.heston import Heston
from mpsfin.market.processes.process import Process
from mpsfin.market.processes.records import from_record

FORMAT, VERSION = "mpsfin-model", 5
MAX_BYTES = 2e9
_MAX_JSON_BYTES = 500e6
_HEADER = "model.json"
_MARKET = ("s0", "times", "rate", "dividend")

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class Archive:
    """An open model file. Whatever is wrong in it raises some exception, which `read` words."""

    header: dict[str, Any]
    entries: zipfile.ZipFile

    @property
    def kind(self) -> str:
        return str(self.header["kind"]) if self.header["version"] > 3 else "dense"

    def array(self, name: str, *shape: int) -> Floats:
        values = np.frombuffer(self.entries.read(f"{name}.f64"), "<f8").reshape(shape).astype(float)
        require(np.isfinite(values).all())
        return values

    def market(self, dates: int) -> Market:
        """`dates` serves the versions that held only the distance between even dates."""
        saved = dict(self.header["market"])
        if self.header["version"] > 2:
            times = times_of(saved.pop("times"))
        else:
            times = times_of(dates, saved.pop("dt"))
        if held := saved.pop("composition", None):
            saved["composition"] = Composition(**held)
        return Market(times=times, **saved)

    def process(self) -> Process:
        """For a model that was made from one."""
        process = from_record(self.header["origin"])
        require(isinstance(shared_process(process), Heston | BlackScholes))
        return process


def as_bytes(
    kind: str, market: Market, fields: Mapping[str, Any], arrays: Mapping[str, Floats]
) -> bytes:
    saved_market = {name: getattr(market, name) for name in _MARKET}
    if market.composition:
        saved_market["composition"] = vars(market.composition)
    header = {"format": FORMAT, "version": VERSION, "kind": kind, "market": saved_market, **fields}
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


def read(file: File, max_bytes: float, interpret: Callable[[Archive], _Read]) -> _Read:
    data = read_bytes(file, checks.positive("max_bytes", max_bytes))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as entries:
            unpacked = sum(entry.file_size for entry in entries.infolist())
            _check_size(unpacked, entries.getinfo(_HEADER).file_size, max_bytes)
            header = json.loads(entries.read(_HEADER), object_hook=_curve_from_json)
            require(header["format"] == FORMAT)
            if header["version"] not in range(1, VERSION + 1):
                raise InputError(
                    f"The model file has format version {str(header['version'])[:20]}, and this "
                    f"mpsfin reads up to version {VERSION}. Upgrade mpsfin."
                )
            return interpret(Archive(header, entries))
    except InputError:
        raise
    except Exception:  # zip, JSON and a wrong structure fail in a dozen ways, all meaning the same
        raise InputError(
            "This is not an mpsfin model file, or it is cut short or damaged. "
            "Save or download the model again."
        ) from None


def require(holds: bool | np.bool_) -> None:
    if not holds:
        raise ValueError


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
