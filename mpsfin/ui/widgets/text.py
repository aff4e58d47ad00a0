"""Numbers with the digits that their errors allow, and text that stays text."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

import streamlit as st

from mpsfin.market.paths import Estimate

MISSING = "–"
_TINY, _HUGE = 1e-5, 1e9
WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that shows exactly `text`.

    Escapes do not stop automatic links, emoji codes or arrows, so an invisible character does.
    """
    text = re.sub(
        r"(?i)(:(?=\S)|@|www|[-<>=](?=[-<>=]))", rf"\1{WORD_JOINER}", " ".join(text.split())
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
    """Draw a row of (label, value, help) cards that wraps on a narrow screen."""
    with st.container(horizontal=True):
        for label, value, explanation in cards:
            st.metric(label, value, help=explanation, border=True)


def number(value: float, digits: int = 5) -> str:
    """Format a number with this many significant digits."""
    if not math.isfinite(value):
        return MISSING
    if not _is_plain(value):
        return _scientific(value, digits)
    return _fixed(value, _decimals(value, digits))


def estimate(of: Estimate) -> str:
    if not (math.isfinite(of.value) and 1e-9 * abs(of.value) < of.stderr < math.inf):
        return number(of.value, 6 if 10 <= abs(of.value) < _HUGE else 5)  # as prices are published
    return _with_error(of.value, of.stderr, 2 if f"{of.stderr:e}"[0] in "12" else 1)


def bounded(of: Estimate) -> str:
    """Format a value whose `stderr` estimates a numerical error, to the first digit in doubt."""
    if not (_is_plain(of.value) and 1e-6 * abs(of.value) < of.stderr < math.inf):
        return estimate(Estimate(of.value, 0))
    return _fixed(of.value, _decimals(of.stderr, 1))


def signed(of: Estimate) -> str:
    """Format a difference, with its sign and any standard error."""
    if math.isfinite(of.value) and 0 < of.stderr < math.inf:
        return _with_error(of.value, of.stderr, 1, True)
    return "+" * (of.value > 0) + (
        _fixed(of.value, 3) if abs(of.value) < 0.01 else number(of.value, 2)
    )


def percent(of: Estimate | float, signed: bool = True) -> str:
    """Format a fraction in per cent, to three decimals at best. A smaller error is rounded up."""
    value, stderr = (of.value, of.stderr) if isinstance(of, Estimate) else (of, 0.0)
    value, stderr = 100 * value, 100 * stderr
    if not math.isfinite(value):
        return MISSING
    if 0 < stderr < math.inf:
        return _with_error(value, max(stderr, 0.001), 1, signed) + "%"
    if abs(value) >= _HUGE:
        return _scientific(value, 2, signed) + "%"
    return _fixed(value, 2 if abs(value) < 99.995 else 0, signed) + "%"


def count(value: float) -> str:
    """Format a whole number, as a power of ten once it is too long to read."""
    if not abs(value) < math.inf:  # a count may be too large for a float, and so for isfinite
        return MISSING
    return _fixed(value, 0) if abs(value) < 1e7 else _scientific(value, 2)


def about(value: float) -> str:
    """Format an estimate that is good to two digits at most."""
    if not abs(value) < 9.95:
        return count(float(f"{value:.2g}"))
    if not _is_plain(value):
        return _scientific(value, 2)
    shown = number(value, 2)
    return shown.rstrip("0").rstrip(".") if "." in shown else shown


def _is_plain(value: float) -> bool:
    """Whether it is written out. Anything smaller or larger gets a power of ten."""
    return value == 0 or _TINY <= abs(value) < _HUGE


def _fixed(value: float, places: int, signed: bool = False) -> str:
    return f"{value:{'+' * signed}z,.{places}f}".replace("-", "−")


def _scientific(value: float, digits: int, signed: bool = False) -> str:
    exact = Decimal(value if isinstance(value, int) else str(value))  # str refuses a huge count
    leading, exponent = f"{exact:.{digits - 1}e}".split("e")
    return _fixed(float(leading), digits - 1, signed) + _times_ten_to(int(exponent))


def _with_error(value: float, error: float, digits: int, signed: bool = False) -> str:
    """Format value ± error, both to the error's last digit and with one power of ten."""
    if _is_plain(size := max(abs(value), error)):
        places = _decimals(error, digits)
        return f"{_fixed(value, places, signed)} ± {_fixed(error, places)}"
    exponent = Decimal(str(size)).adjusted()
    value, error = (float(Decimal(str(part)).scaleb(-exponent)) for part in (value, error))
    return f"({_with_error(value, error, digits, signed)}){_times_ten_to(exponent)}"


def _times_ten_to(exponent: int) -> str:
    return " × 10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def bonds(dims: tuple[int, ...]) -> str:
    if len(dims) <= 5:
        return ", ".join(map(str, dims)) or "none"
    return f"{min(dims)} to {max(dims)}" if min(dims) < max(dims) else f"all {dims[0]}"


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0
