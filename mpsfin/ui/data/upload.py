"""A visitor's file, and the controls that belong to it alone."""

import itertools
import re
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from mpsfin.ui.jobs.waiting import in_page_words

# The end of a sentence that shows a call in Python, for which the page has controls.
_EXAMPLE = re.compile(r"(?:, as in|:) \w+=.*?(?=\.(?: [A-Z]|$))")
_numbers = itertools.count()
DATE_ORDERS = {
    "": "Detect",
    "dmy": "Day, month, year",
    "mdy": "Month, day, year",
    "ymd": "Year, month, day",
}
_MARKS = {"": "Detect", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}


@dataclass(frozen=True, eq=False)
class Upload:
    """A visitor's file. It equals only itself, so that no other visitor can share its tasks."""

    name: str
    data: bytes = field(repr=False)
    number: int = field(default_factory=lambda: next(_numbers))

    def getvalue(self) -> bytes:
        """With this, the readers take it as an open file."""
        return self.data


def without_code(message: str) -> str:
    return in_page_words(_EXAMPLE.sub("", message))


def kept(label: str, upload: Upload) -> dict[str, Any]:
    """The arguments that tie a widget to one upload, and keep its value on other pages."""
    return {"key": f"{label}-{upload.number}", "persist_state": "session"}


def pick(label: str, names: dict[str, str], why: str, upload: Upload) -> str | None:
    """Draw a list that belongs to one upload. Its entry "" gives None."""
    look = {"help": why, "width": 190, **kept(label, upload)}
    return st.selectbox(label, names, 0, names.__getitem__, **look) or None


def pick_decimal_mark(upload: Upload) -> str | None:
    why = "Needed only if a number such as 1.234 could be read in two ways."
    return pick("Decimal mark", _MARKS, why, upload)


def pick_date_order(upload: Upload) -> str | None:
    why = "Needed only if a date such as 01/02/03 could be read in two ways."
    return pick("Date order", DATE_ORDERS, why, upload)
