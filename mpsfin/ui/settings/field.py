"""One setting of the dashboard, and how its value is spelled in a link or typed in a box."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from mpsfin.base import checks

_LONGEST_LIST = 2_000
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Field:
    """A number from `low` to `high`, one of `options`, or a flag. A default of None is automatic.

    `slider` is the range and step that a slider offers; a typed value may go beyond it. A slider
    with uneven steps has `stops` instead. A fraction may also be written as a percentage.
    """

    label: str
    help: str
    default: Any = None
    kind: type = float
    low: float = 0
    high: float = 1
    options: Mapping[Any, str] = field(default_factory=dict)
    slider: tuple[float, float, float] | None = None
    stops: tuple[float, ...] = ()
    is_fraction: bool = False

    def parse(self, name: str, spelled: str) -> Any:
        """Read and check a value. A refusal calls the setting `name`."""
        folded = spelled.strip().lower()
        if folded in ("", "auto", "automatic", "none") and self.default is None:
            return None
        options = {True: "", False: ""} if self.kind is bool else self.options
        if options:
            spellings = {spell(value): value for value in options}
            if folded in spellings:
                return spellings[folded]
            for value in options:
                if isinstance(value, int | float) and read_number(folded, True) == value:
                    return value
            raise checks.refusal(name, spelled, "one of " + ", ".join(spellings))
        value = read_number(folded, self.is_fraction)
        if value is not None and self._lacks_a_percent_sign(folded, value):
            allowed = f"a number from {self.low:g} to {self.high:g}, or write {value:g}%"
            raise checks.refusal(name, value, f"{allowed} if you mean a percentage")
        entered = spelled if value is None else value
        if self.kind is int:
            return checks.integer(name, entered, int(self.low), int(self.high))
        return checks.real(name, entered, self.low, self.high)

    def spell(self, value: Any) -> str:
        """The value in a link."""
        return spell(value)

    def show(self, value: Any) -> str:
        """The value in a box."""
        return "" if value is None else f"{value:.10g}"

    def _lacks_a_percent_sign(self, spelled: str, value: float) -> bool:
        fits, fits_in_percent = (self.low <= x <= self.high for x in (value, value / 100))
        return self.is_fraction and "%" not in spelled and fits_in_percent and not fits


class Percentage(Field):
    """A number that is kept in percent, so that 98 and 98% are the same."""

    def parse(self, name: str, spelled: str) -> Any:
        return super().parse(name, spelled.strip().removesuffix("%"))


class NumberList(Field):
    """Numbers with spaces, semicolons or commas between them."""

    def parse(self, name: str, spelled: str) -> tuple[float, ...]:
        entries = [entry for entry in re.split(r",?[;\s]+|,$", spelled.strip()) if entry]
        if len(entries) == 1 and "," in entries[0]:
            if read_number(entries[0]) is not None:
                raise checks.InputError(
                    f"{name} = {entries[0][:40]!r} may be one number or several. Put a space "
                    "between the numbers, or write a single one without a comma."
                )
            entries = entries[0].split(",")
        checks.integer(f"the length of {name}", len(entries), 0, _LONGEST_LIST)
        one = Field("", "", 0.0, low=self.low, high=self.high)
        return tuple(one.parse(f"entry {k} of {name}", x) for k, x in enumerate(entries, 1))

    def spell(self, value: tuple[float, ...]) -> str:
        return " ".join(map(spell, value))

    show = spell


def spell(value: Any) -> str:
    """Write a value for a link. Floats keep all their digits, so that it gives the same numbers."""
    return "auto" if value is None else str(value).lower().removesuffix(".0")


def read_number(spelled: str, takes_percent: bool = False) -> float | None:
    """Read a number as people type it: 0.05, 0,05, 1,000,000, 1/250 or 5%. None if it is none."""
    plain = spelled.strip().replace("−", "-")
    is_percent = takes_percent and plain.endswith("%")
    if is_percent:
        plain = plain.removesuffix("%").strip()
    plain = plain.replace(",", "" if _THOUSANDS.fullmatch(plain) else ".")
    top, _, bottom = plain.partition("/")
    try:
        value = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return None
    if is_percent and math.isfinite(value):
        value = float(Decimal(repr(value)) / 100)  # in binary, 1.1 / 100 is not 0.011
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def choice(label: str, help: str, options: Mapping[Any, str], default: Any = ...) -> Field:
    return Field(label, help, next(iter(options)) if default is ... else default, options=options)


def whole(label: str, help: str, default: int | None, low: int, high: int, **more: Any) -> Field:
    return Field(label, help, default, int, low, high, **more)
