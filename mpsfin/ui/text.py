"""Numbers with the digits that their errors allow, and text that stays text."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import streamlit as st

from mpsfin.market.paths import Estimate

MISSING = "–"
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that shows exactly `text`.

    Escapes do not stop automatic links, emoji codes or arrows, so an invisible character does.
    """
    text = re.sub(
        r"(?i)(:(?=\S)|@|www|[-<>=](?=[-<>=]))", rf"\1{_WORD_JOINER}", " ".join(text.split())
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def error(message: str) -> None:
    st.error(literal(message), icon=":material/error:")


def warnings(messages: Sequence[str]) -> None:
    if messages:
        st.warning("  \n".join(map(literal, messages)), icon=":material/warning:")


def title(heading: str, sentence: str) -> None:
    st.header(heading, anchor=False)
    st.markdown(sentence)


def section(heading: str, how_to_read: str = "") -> None:
    with st.container(gap="xxsmall"):
        st.subheader(heading, anchor=False)
        if how_to_read:
            st.caption(how_to_read)


def metrics(*cards: tuple[str, str, str]) -> None:
    """A row of (label, value, help) that wraps on a narrow screen."""
    with st.container(horizontal=True):
        for label, value, explanation in cards:
            st.metric(label, value, help=explanation, border=True)


def number(value: float, digits: int = 5) -> str:
    """With this many significant digits."""
    if not math.isfinite(value):
        return MISSING
    if value and not 1e-5 <= abs(value) < 1e9:
        return _minus(_scientific(value))
    return _minus(f"{value:,.{_decimals(value, digits)}f}")


def estimate(of: Estimate) -> str:
    if not (math.isfinite(of.value) and of.stderr > 1e-9 * abs(of.value)):
        return number(of.value, 6 if abs(of.value) >= 10 else 5)  # as prices are published
    places = min(_decimals(of.stderr, 2 if f"{of.stderr:e}"[0] in "12" else 1), 10)
    return _minus(f"{of.value:,.{places}f} ± {of.stderr:,.{places}f}")


def percent(of: Estimate | float, signed: bool = True) -> str:
    value, stderr = (of.value, of.stderr) if isinstance(of, Estimate) else (of, 0.0)
    if not math.isfinite(value):
        return MISSING
    places = min(_decimals(100 * stderr, 1), 3) if stderr > 0 else 2 if abs(value) < 0.995 else 0
    shown = f"{round(100 * value, places) + 0:{'+' if signed else ''},.{places}f}"
    spread = f" ± {max(100 * stderr, 10.0**-places):,.{places}f}" if stderr > 0 else ""
    return _minus(f"{shown}{spread}%")


def count(value: float) -> str:
    """A whole number, as a power of ten once it is too long to read."""
    return f"{value:,.0f}" if value < 1e7 else _scientific(value)


def about(value: float) -> str:
    """An estimate that is good to two digits at most."""
    return count(float(f"{value:.2g}")) if value >= 9.95 else f"{value:.2g}"


def _scientific(value: float) -> str:
    exact = Decimal(str(value))  # a count may be too large for a float
    leading, exponent = f"{exact:.1e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{leading} × 10{raised}"


def bonds(dims: tuple[int, ...]) -> str:
    if len(dims) <= 5:
        return ", ".join(map(str, dims)) or "none"
    return f"{min(dims)} to {max(dims)}" if min(dims) < max(dims) else f"all {dims[0]}"


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0


def _minus(text: str) -> str:
    return text.replace("-", "−")
