"""Controls for what a quote file does not say. Each belongs to one upload."""

import datetime
from typing import Any

import streamlit as st

from mpsfin.ui.data.upload import Upload, kept, pick, pick_date_order, pick_decimal_mark
from mpsfin.ui.settings.field import read_number

_NUMBERS = {
    "s0": ("Spot", "The price of the underlying when the quotes were taken."),
    "rate": ("Interest rate", "Continuously compounded, as 0.04 or 4%."),
    "dividend": ("Dividend yield", "Used only if there are no forwards."),
}
_DATES = {
    "date": ("Quote date", "The day on which the quotes were taken."),
    "expiry": ("Expiry date", "Used only for a file of one expiry that does not name it."),
}
_NAMES = {
    "ticker": ("Ticker", "Needed only if the file has options on several underlyings."),
    "sheet": ("Sheet", "The name of the workbook's sheet to read."),
}
_CHOICES = {
    "exercise": (
        "Exercise",
        {"american": "American", "european": "European"},
        "The early-exercise premium is taken out of American prices.",
    ),
    "values": (
        "Cells of a grid",
        {"vol": "Volatilities", "price": "Prices"},
        "What a grid of expiries and strikes holds.",
    ),
    "kind": (
        "Kind of option",
        {"call": "Calls", "put": "Puts", "otm": "Out of the money"},
        "Used only if the file does not say which prices are calls and which are puts.",
    ),
    "time_unit": (
        "Unit of time",
        {"years": "Years", "months": "Months", "days": "Days"},
        "The unit of maturities that are written as bare numbers.",
    ),
    "vol_unit": (
        "Unit of volatility",
        {"decimal": "Decimal: 0.2", "percent": "Percent: 20"},
        "How the file writes a volatility of 20%.",
    ),
    "strike_unit": (
        "Unit of strikes",
        {"price": "Price", "percent": "Percent of spot", "delta": "Delta"},
        "Whether the strikes are prices, relative to the spot, or deltas.",
    ),
}
_DAYS = datetime.date(1970, 1, 1), datetime.date(2100, 1, 1)


def ask(upload: Upload) -> dict[str, Any]:
    """The arguments of `read_quotes` that the visitor has set."""
    given: dict[str, Any] = {}

    def look(label: str, why: str) -> dict[str, Any]:
        return {"help": why, "width": 190, **kept(label, upload)}

    with st.container(horizontal=True):
        for name, (label, why) in _NUMBERS.items():
            typed = st.text_input(label, placeholder="Detect", **look(label, why)).strip()
            number = read_number(typed, takes_percent=name != "s0")
            given[name] = (typed or None) if number is None else number  # the reader refuses text
        for name, (label, why) in _DATES.items():
            day = st.date_input(label, None, *_DAYS, format="YYYY-MM-DD", **look(label, why))
            given[name] = day and day.isoformat()
        for name, (label, why) in _NAMES.items():
            typed = st.text_input(label, placeholder="Detect", **look(label, why))
            given[name] = typed.strip() or None
        for name, (label, options, why) in _CHOICES.items():
            given[name] = pick(label, {"": "Detect", **options}, why, upload)
        given |= {"date_order": pick_date_order(upload), "decimal": pick_decimal_mark(upload)}
    return {name: value for name, value in given.items() if value is not None}
