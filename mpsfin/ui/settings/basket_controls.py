"""The sidebar's basket: its kind, its table of assets, and their correlations."""

import streamlit as st

from mpsfin.market.curves import Curve
from mpsfin.ui.settings import controls, session
from mpsfin.ui.settings.catalogue.basket import COLUMNS, pairs

_HEADINGS = {"spot": "Spot", "scale": "Rel. vol", "dividend": "Yield", "weight": "Weight"}
_WIDTHS = {"spot": 8, "scale": 9, "dividend": 7, "weight": 8}  # so that each heading has one line
_FAR = 2  # between the highest spot and the lowest
_ONE_VARIANCE = (
    "The process below sets that variance. Each asset has a fixed multiple of its volatility, and "
    "the same correlation ρ with it. So the assets' volatilities rise and fall together, and their "
    "smiles cannot be fitted one by one."
)


def draw() -> None:
    values = session.values()
    if values.assets == 1:
        if values["assets"] > 1:
            st.caption(":orange[One asset is priced: a basket needs Heston or Black-Scholes.]")
        return
    with st.container(gap="xsmall", key="basket"):
        controls.buttons("basket", width="stretch", label_visibility="collapsed")
        _table()
        controls.number("correlation")
        _pairs()
        st.caption("The assets share one variance.", help=_ONE_VARIANCE)


def remarks() -> str:
    """Warn, in Markdown, where one asset decides a worst-of or a best-of by its price level alone,
    as when a fit has moved the automatic spots and left a typed one."""
    held = session.settings().source.market.composition
    if held is None or held.kind == "average" or max(held.spots) < _FAR * min(held.spots):
        return ""
    return f":orange[Check the spots: a {held.kind} compares prices, not returns.]"


def _table() -> None:
    values = session.values()
    columns = [name for name in COLUMNS if name != "weight" or values["basket"] == "average"]
    widths, shared = [1, *(_WIDTHS[name] for name in columns)], values.shared_process()
    automatic = {
        "spot": f"{shared.s0:.6g}",
        "dividend": "curve" if isinstance(shared.dividend, Curve) else f"{shared.dividend:.4g}",
    }
    with st.container(gap="xxsmall"):
        for place, column in zip(st.columns(widths, gap="xxsmall")[1:], columns):
            field = COLUMNS[column]
            place.caption(_HEADINGS[column], help=f"{field.label}. {field.help}")
        for asset in range(1, values.assets + 1):
            number, *places = st.columns(widths, gap="xxsmall", vertical_alignment="center")
            number.caption(str(asset))
            for place, column in zip(places, columns):
                with place:
                    controls.cell(f"{column}_{asset}", automatic.get(column))
            for column in columns:
                controls.show_refusal(f"{column}_{asset}")


def _pairs() -> None:
    values = session.values()
    names = list(pairs(values.assets))
    typed = sum(values[name] is not None for name in names)
    if len(names) == 1 and not typed:
        return
    label = f"Correlation by pair: {typed} typed" if typed else "Correlation by pair"
    with controls.fold(label, "pairs"):
        for first in range(0, len(names), 2):
            for place, name in zip(st.columns(2), names[first : first + 2]):
                with place:
                    controls.control(name, values["correlation"])
