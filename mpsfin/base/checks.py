"""Checks on input. Each message names the value, what is allowed and the remedy."""

import math
import reprlib
from collections.abc import Collection, Iterable, Mapping, Set
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from mpsfin.base.arrays import Floats, frozen

MAX_SEED = 2**64 - 1


class InputError(ValueError):
    """A value that mpsfin cannot work with, or a job too large to start."""


def refusal(name: str, value: object, allowed: str) -> InputError:
    shown = value.item() if isinstance(value, np.generic) else value
    return InputError(f"{name} = {reprlib.repr(shown)} is not allowed. Set {name} to {allowed}.")


def real(name: str, value: Any, low: float, high: float, *, above: bool = False) -> float:
    """`value` as a float in [low, high], or in (low, high] with `above`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or (above and value == low):
        start = f"above {low:g} and up to" if above else f"from {low:g} to"
        raise refusal(name, value, f"a finite number {start} {high:g}")
    return float(value)


def positive(name: str, value: Any, high: float = 1e12) -> float:
    return real(name, value, 0, high, above=True)


def integer(name: str, value: Any, low: int, high: int) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or value != math.floor(value):
        raise refusal(name, value, f"a whole number from {low:,} to {high:,}")
    return int(value)


def numbers(name: str, values: Any, low: float, high: float, most: int) -> tuple[float, ...]:
    """`values` as a tuple of 1 to `most` floats in [low, high]."""
    is_scalar = isinstance(values, np.ndarray) and values.ndim == 0
    if is_scalar or not isinstance(values, Iterable) or isinstance(values, str | Set | Mapping):
        raise refusal(name, values, "a list of numbers")
    listed = list(islice(values, most + 1))
    if not 1 <= len(listed) <= most:
        raise refusal(name, listed, f"a list of 1 to {most:,} numbers")
    for index, value in enumerate(listed):
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise refusal(f"{name}[{index}]", value, "a finite number")
    return tuple(real(f"{name}[{index}]", value, low, high) for index, value in enumerate(listed))


def callback(name: str, value: object, takes: str) -> None:
    if value is not None and not callable(value):
        raise refusal(name, value, f"a function of {takes}, or None")


def seed(value: Any) -> int:
    return integer("seed", value, 0, MAX_SEED)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "True or False")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise refusal(name, value, "one of " + ", ".join(map(repr, options)))
    return value


def instance(name: str, value: object, kind: type, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} of type {type(value).__name__} is not allowed. Pass {wanted}.")


def table(name: str, values: Any, columns: int | None = None) -> Floats:
    """`values` as a non-empty table of finite numbers, none negative, stored column by column."""
    remedy = "Pass a table of numbers with one row for each path and one column for each date."
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.asarray(values, dtype=float, order="F")
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} has rows of unequal length, or entries that are not real numbers. {remedy}"
        ) from None
    if array.ndim != 2 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}: it is empty or not a table. {remedy}")
    if columns is not None and array.shape[1] != columns:
        raise InputError(f"{name} has {array.shape[1]} columns for {columns} dates. {remedy}")
    if not (array.min() >= 0 and array.max() < math.inf):
        row, column = np.argwhere(~(np.isfinite(array) & (array >= 0)))[0]
        raise InputError(
            f"{name}[{row}, {column}] = {array[row, column]} is not allowed. Every entry must be "
            "finite and not negative: correct that path or leave it out."
        )
    return array


def asset_tables(name: str, values: Any, most: int) -> Floats:
    """`values` as a read-only copy with the shape (paths, dates, assets)."""
    try:
        array = np.asarray(values)
    except ValueError:  # rows of unequal length
        array = np.empty(0)
    if array.ndim != 3 or not 2 <= array.shape[2] <= most:
        raise InputError(
            f"{name} has shape {array.shape}, and its last axis must be 2 to {most} assets. Pass "
            "an array of shape (paths, dates, assets), or (paths, dates) for one asset."
        )
    tables = [table(f"{name}[..., {i}]", array[..., i]).T for i in range(array.shape[2])]
    return frozen(np.array(tables).T)


def store(target: object, /, **checked: object) -> None:
    """Put checked values into a frozen dataclass, from its `__post_init__`."""
    for name, value in checked.items():
        object.__setattr__(target, name, value)


def size_text(n_bytes: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if n_bytes < 999.5:
            return f"{n_bytes:.3g} {unit}"
        n_bytes /= 1000
    return f"{n_bytes:.3g} PB"


def duration_text(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    if seconds < 0.1:
        return f"{seconds * 1000:.2g} ms"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
