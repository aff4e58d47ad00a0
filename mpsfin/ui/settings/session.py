"""What this visitor has chosen and uploaded. This module is the only owner of the settings.

They are one immutable value. It is read from the address once, when the session starts, and is then
replaced only by the callback of something that the visitor did. Widgets and the address mirror it.
"""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from mpsfin.market.contracts import CONTRACTS, Option, normal_form, terms_of
from mpsfin.quantum.loader.compiler import Chi
from mpsfin.studies.setup.goal import Goal, goal_for
from mpsfin.studies.setup.method import Method, choose_method
from mpsfin.studies.setup.schedule import describe_listed, describe_schedule
from mpsfin.studies.setup.settings import Settings, Simulation
from mpsfin.studies.setup.terms import Terms, at_the_money
from mpsfin.studies.setup.training import Run
from mpsfin.studies.uploads.datasets import Dataset
from mpsfin.ui.settings.catalogue.all_fields import FIELDS
from mpsfin.ui.settings.catalogue.model import BASKET_M, LATTICE_SIZES
from mpsfin.ui.settings.field import Field
from mpsfin.ui.settings.links import Values


@dataclass(frozen=True)
class UploadedModel:
    name: str
    run: Run


def upload() -> Dataset | UploadedModel | None:
    """The visitor's own data or model, if the pages are using it."""
    return st.session_state.get("upload")


def use_upload(what: Dataset | UploadedModel | None) -> None:
    st.session_state.upload = what


def values() -> Values:
    if "chosen" not in st.session_state:
        chosen, errors = Values.from_link(st.query_params.to_dict())
        st.session_state.update(link_errors=errors, chosen=chosen)
    return st.session_state.chosen


def field(name: str) -> Field:
    """A setting as its control shows it. The two sizes mean something else on a lattice."""
    if name in LATTICE_SIZES and settings().is_lattice:
        return LATTICE_SIZES[name]
    if name == "m" and settings().assets > 1:
        return BASKET_M
    return values().field(name)


def replace_all(new: Values) -> None:
    st.session_state.update(chosen=new, link_errors=[], refused={})


def change(**changes: Any) -> None:
    replace_all(values().changed(**changes))


def settings() -> Settings:
    if isinstance(own := upload(), UploadedModel):
        return own.run.settings
    return Settings(own, values().recipe(own.market.assets)) if own else values().settings()


def check_market() -> None:
    """Refuse a basket whose settings are impossible together, unless an upload replaces it."""
    if upload() is None:
        values().process()


def schedule() -> str:
    if upload() is None and (chosen := values()).times:
        return describe_listed(chosen["observations"], chosen["today"])
    source = settings().source
    # A simulation's schedule may be one that no market accepts, and is described all the same.
    if isinstance(source, Simulation):
        return describe_schedule(source.dates, source.dt, source.times is None)
    return describe_schedule(source.dates, source.market.dt, source.market.is_even)


def method() -> Method:
    if isinstance(own := upload(), UploadedModel):
        if own.run.settings.is_lattice:
            return Method("lattice", "Your saved model is the lattice of its process.")
        if own.run.settings.build:
            return Method("build", "Your saved model was built from its process.")
        return Method("train", "Your saved model was trained on paths.")
    return choose_method(None, own.dates, None) if own else values().method()


def circuit_choice() -> tuple[Chi, float]:
    chosen = values()
    return None if chosen["chi"] == "exact" else chosen["chi"], chosen["tolerance"]


def terms() -> Terms:
    """The chosen terms. One that was left empty follows the market."""
    return at_the_money(settings().source, values().given)


def option() -> Option:
    """The contract that all pages are about."""
    chosen, source = terms().option(values()["contract"]), settings().source
    normal_form(chosen, source.market)  # refuses terms that do not fit the schedule
    return chosen


def goal() -> Goal | None:
    """What the visitor wants to solve for, if anything."""
    chosen = values()
    return goal_for(option(), settings().source.market.s0, chosen["solve"], chosen["target_price"])


def link_errors() -> list[str]:
    """What was wrong with the link that opened the session, until the visitor changes a setting."""
    values()
    return st.session_state.get("link_errors", [])


def write_link() -> None:
    """Mirror the settings in the address, also where Back has brought up an older one."""
    st.query_params.from_dict(values().link())


def refuse(name: str, message: str) -> None:
    """Note why an entry was not taken. Its box shows that until the next change."""
    st.session_state.refused = {name: message}


def refusal(name: str) -> str | None:
    return st.session_state.get("refused", {}).get(name)


def views() -> dict[str, Any]:
    """Choices that change no result and are in no link, such as the open tab."""
    return st.session_state.setdefault("views", {})


def box_labels() -> dict[str, str]:
    """The label of the box behind each of the library's arguments."""
    own = terms_of(CONTRACTS[values()["contract"]])
    labels = {name: field.label for name, field in FIELDS.items()}
    return labels | {term.argument or term.name: term.label for term in own}
