"""Controls for the contracts' terms, derived from the contracts themselves."""

from collections.abc import Iterable

import streamlit as st

from mpsfin.market.contracts import CONTRACTS, PAPER_CONTRACTS, Option, summary_of, terms_of
from mpsfin.studies.setup.terms import TERMS, at_the_money
from mpsfin.ui.settings import controls, session

_FAR = 5  # times the automatic value, as when a fit moves the spot from 100 to 5,000


def chooser() -> None:
    """Draw the list of contracts, and the terms of the chosen one."""
    name = controls.control("contract")
    st.caption(summary_of(CONTRACTS[name]))
    names = _term_names(name)
    _terms(term for term in names if not TERMS[term].is_history)
    if history := [term for term in names if TERMS[term].is_history]:
        is_running = any(term in session.values().given for term in history)
        with controls.fold("A trade that is already running", "history", expanded=is_running):
            _terms(history)


def terms_of_the_other_paper_contracts() -> None:
    """Draw the terms of the paper's four contracts that the chooser does not."""
    own = _term_names(session.values()["contract"])
    names = (name for contract in PAPER_CONTRACTS for name in _term_names(contract))
    _terms(name for name in dict.fromkeys(names) if name not in own)


def _term_names(contract: str) -> list[str]:
    return [term.name for term in terms_of(CONTRACTS[contract])]


def _terms(names: Iterable[str]) -> None:
    source, given, names = session.settings().source, session.values().given, list(names)
    for first in range(0, len(names), 2):
        pair = names[first:][:2]
        for column, name in zip(st.columns(1 if pair == ["past"] else 2), pair):
            with column, st.container(gap=None):
                if TERMS[name].usual:
                    _automatic_term(name, at_the_money(source, {**given, name: None})[name])
                elif name == "initial":
                    controls.control(name, placeholder="today's spot")
                elif TERMS[name].default in (None, ()):
                    controls.control(name, placeholder="none")
                else:
                    controls.control(name)
    if "barrier" in names:
        warn_of_a_passed_barrier()


def _automatic_term(name: str, automatic: float) -> None:
    if controls.control(name, automatic) is not None:
        controls.make_automatic(f"Make it automatic ({automatic:.10g})", name)


def remarks(option: Option) -> str:
    """Say, in Markdown, which terms follow the market, and which typed ones it has left behind."""
    source, values = session.settings().source, session.values()
    usual, automatic, far = at_the_money(source), [], []
    for term in terms_of(CONTRACTS[values["contract"]]):
        if not term.usual or getattr(option, term.argument or term.name, 0) is None:
            continue  # the latter as for a floating strike
        if (typed := values[term.name]) is None:
            automatic.append(term.label.lower())
        elif typed and not term.is_whole and not 1 / _FAR < usual[term.name] / typed < _FAR:
            far.append(term.label.lower())
    s0 = source.market.s0
    fixings = *getattr(option, "past", ()), getattr(option, "initial", None) or s0
    if any(not 1 / _FAR < fixing / s0 < _FAR for fixing in fixings):
        far.append("fixings")
    said = [f":gray[Automatic: {', '.join(automatic)}.]"] if automatic else []
    if far:
        said.append(f":orange[Check your {' and '.join(far)} against the spot.]")
    return " ".join(said)


def warn_of_a_passed_barrier() -> None:
    terms, s0 = session.terms(), session.settings().source.market.s0
    if s0 == terms["barrier"] or (s0 > terms["barrier"]) == terms["knock"].startswith("up"):
        st.markdown(
            ":orange[The spot is already beyond the barrier,] which is watched from date 1 on."
        )
