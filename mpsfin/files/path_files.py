"""Read paths from another engine."""

import io
import math
from dataclasses import dataclass

import numpy as np

from mpsfin.base import accuracy, checks
from mpsfin.base.accuracy import AccuracyWarning
from mpsfin.base.arrays import Floats
from mpsfin.base.checks import InputError
from mpsfin.base.reading import File, read_bytes, using_pandas
from mpsfin.files import limits
from mpsfin.files.paths.layout import find_paths
from mpsfin.files.tables.grid import read_grids
from mpsfin.market.curves import Rate
from mpsfin.market.paths import Paths

NPY = b"\x93NUMPY"
_DAILY = 1 / 250


@dataclass(frozen=True, eq=False)
class PathTable:
    """`s0` and `dt` are the file's own, if it has them. `notes` say what was left out."""

    values: Floats
    s0: float | None
    notes: tuple[str, ...]
    dt: float | None = None
    inaccuracies: tuple[AccuracyWarning, ...] = ()
    uneven_times: tuple[float, ...] | None = None


def read_paths(
    file: File,
    s0: float | None = None,
    dt: float | None = None,
    rate: Rate = 0.0,
    dividend: Rate = 0.0,
    *,
    decimal: str | None = None,
) -> Paths:
    """The paths in a CSV, text, xlsx, xls or npy file.

    Each path has a row, or a column beside one of times, or a row for each of its steps. A first
    price that is the same on every path is the spot; without one, `s0` is needed. `dt=None` takes
    a column of times in years, even or not, or else 1 / 250.
    """
    table = read_path_table(file, decimal)
    if s0 is None and table.s0 is None:
        raise InputError("The file has no first column with the spot. Set s0 to today's price.")
    if (
        s0 is not None
        and table.s0 is not None
        and not math.isclose(checks.positive("s0", s0), table.s0)
    ):
        raise checks.refusal("s0", s0, f"the file's own spot, {table.s0:g}, or None")
    times = table.uneven_times if dt is None else None
    accuracy.warn(() if times else table.inaccuracies)
    dt = (table.dt or _DAILY) if dt is None else dt
    return Paths(table.values, table.s0 if s0 is None else s0, dt, rate, dividend, dates=times)


def read_path_table(file: File, decimal: str | None = None) -> PathTable:
    data = read_bytes(file, limits.MAX_BYTES)
    with using_pandas():
        values, times, notes = (
            (_from_npy(data), None, []) if data.startswith(NPY) else _from_table(data, decimal)
        )
    values, s0 = checks.table("values", values), None
    if (
        times is None
        and "an index" not in notes
        and min(values.shape) > 1
        and _counts(values[:, 0])
    ):
        values, notes = values[:, 1:], [*notes, "an index"]
    starts_today = times is not None and times[0] == 0 and values.shape[1] > 1
    if (starts_today or min(values.shape) > 1) and np.ptp(values[:, 0]) == 0:
        values, s0 = values[:, 1:], checks.positive("the spot", values[0, 0])
    elif starts_today and _step(times)[0]:
        raise InputError(
            f"At time 0 the paths run from {values[:, 0].min():g} to {values[:, 0].max():g}, but "
            "they must share one spot. Scale each path to it."
        )
    elif min(values.shape) > 2 and np.ptp(values[0]) == 0 and np.ptp(values[1]) > 0:
        raise InputError(
            f"The first row is {values[0, 0]:g} throughout, so the paths seem to run down the "
            "columns. Transpose the table, or add a first column of times."
        )
    if (constant := np.flatnonzero(np.ptp(values, axis=0) == 0)).size == 1 < min(
        values.shape
    ) and values[0, constant[0]]:
        raise InputError(
            f"Date {constant[0] + 1} is {values[0, constant[0]]:g} on every path, as only the spot "
            "can be. Put the columns in order of time, with the spot first."
        )
    dt, uneven = _step(times)
    if times is None or not uneven:
        return PathTable(values, s0, tuple(notes), dt)
    later = times[-values.shape[1] :] - (times[0] if len(times) > values.shape[1] else 0)
    return PathTable(values, s0, tuple(notes), dt, uneven, tuple(later.tolist()))


def _from_table(data: bytes, decimal: str | None) -> tuple[Floats, Floats | None, list[str]]:
    grid = next(read_grids(data))
    if grid.damaged:
        raise InputError(f"The sheet {grid.damaged[0][:40]!r} is damaged. Save the workbook again.")
    return find_paths(grid, decimal)


def _step(times: Floats | None) -> tuple[float | None, tuple[AccuracyWarning, ...]]:
    """Whole numbers count steps or days, and say nothing of dt. Fractions are years."""
    if times is None or (times == np.rint(times)).all():
        return None, ()
    steps = np.diff(times) if len(times) > 1 else times
    dt = float(f"{steps.mean():.12g}")
    if np.allclose(steps, dt, rtol=0.2):  # times are often rounded
        return dt, ()
    message = (
        f"The file's steps run from {steps.min():g} to {steps.max():g} years, but one dt is "
        "used, so discounting and averages will be off. Keep dates that are evenly spaced."
    )
    return dt, (AccuracyWarning(message),)


def _counts(numbers: Floats) -> bool:
    """Row numbers: whole, distinct and in order, or else all of 0 or 1 up to their count."""
    whole = (numbers == np.rint(numbers)).all() and len(np.unique(numbers)) == len(numbers)
    steps = np.diff(numbers)
    in_order = (steps > 0).all() and (numbers[0] <= 1 or len(numbers) >= 10)
    return bool(whole and (in_order or numbers.max() <= len(numbers)))


def _from_npy(data: bytes) -> Floats:
    try:
        values = np.load(io.BytesIO(data), allow_pickle=False)
        if values.dtype.kind not in "fiu":
            raise ValueError
    except Exception:
        raise InputError(
            "The npy file is cut short or does not hold plain numbers. Save it again."
        ) from None
    limits.check_shape(*(*values.shape, 1, 1)[:2])
    return values
