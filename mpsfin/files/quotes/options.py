"""What the user can tell the reader, where a file is silent or ambiguous."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mpsfin.base import checks
from mpsfin.files.quotes.columns.roles import checked_columns
from mpsfin.files.tables.dates import DATE_ORDERS, DateColumn
from mpsfin.files.tables.numbers import DECIMAL_MARKS

CHOICES = {
    "kind": ("call", "put", "otm"),
    "date_order": DATE_ORDERS,
    "decimal": DECIMAL_MARKS,
    "time_unit": ("years", "months", "days"),
    "vol_unit": ("decimal", "percent"),
    "strike_unit": ("price", "percent", "delta"),
    "values": ("vol", "price"),
    "exercise": ("american", "european"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_quotes`, checked. Dates become ISO text, and `columns` pairs."""

    s0: float | None = None
    date: Any = None
    rate: float | None = None
    dividend: float | None = None
    expiry: Any = None
    ticker: str | None = None
    sheet: str | None = None
    kind: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    vol_unit: str | None = None
    strike_unit: str | None = None
    values: str | None = None
    exercise: str | None = None
    columns: Any = None

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if value is not None and name != "columns":
                checks.store(self, **{name: _checked(name, value)})
        checks.store(self, columns=() if self.columns is None else checked_columns(self.columns))

    @property
    def day(self) -> str | None:
        """`date` without its time."""
        return self.date and self.date[:10]

    @property
    def source(self) -> str | None:
        """The field, "price" or "vol", that `columns` names while it names no better one."""
        named = {role.split("_")[-1] for role, column in self.columns if column is not None}
        return None if named & {"bid", "ask"} else max(named & {"price", "vol"}, default=None)


def _checked(name: str, value: Any) -> float | str:
    if name in CHOICES:
        return checks.choice(name, value, CHOICES[name])
    if name in ("date", "expiry"):
        return _iso_date(name, value)
    if name in ("rate", "dividend"):
        return checks.real(name, value, -1, 1)
    if name == "s0":
        return checks.positive(name, value)
    checks.instance(name, value, str, "its name as text")
    return value


def _iso_date(name: str, value: Any) -> str:
    text = str(value).strip() if isinstance(value, str | datetime.date | np.datetime64) else ""
    readings = DateColumn.from_text(pd.Series([text], dtype="string[pyarrow]")).by_order.values()
    days = {str(days[0]) for days in readings} - {"NaT"}
    if len(days) != 1:
        raise checks.refusal(name, value, "a date written year first, such as '2024-01-31'")
    clock = re.search(r"\d\d?:\d\d.{0,30}", text)
    return f"{days.pop()} {clock[0]}" if clock and not text.endswith("00:00:00") else days.pop()
