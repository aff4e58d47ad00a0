"""Take a visitor's file. It replaces the one before only if it is of the right kind and reads."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.studies.uploads.file_kinds import kind_of
from mpsfin.ui.data.upload import Upload, without_code
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import Pending, need
from mpsfin.ui.settings import session
from mpsfin.ui.widgets import navigation, text


@dataclass(frozen=True)
class FileKind:
    """`first_reading` is the task that `show` starts with, before the visitor has set anything."""

    noun: str
    hint: str
    show: Callable[[Upload], None]
    first_reading: Callable[[Upload], Task[Any]]
    sample: tuple[str, Callable[[], bytes]] | None = None


def _accepted() -> dict[str, Upload]:
    return st.session_state.setdefault("uploads", {})


def _waiting() -> dict[str, Upload]:
    return st.session_state.setdefault("new_uploads", {})


def choose_file(kind: str, kinds: Mapping[str, FileKind]) -> Upload | None:
    """Draw the uploader and return its file, which is kept when the visitor changes page."""
    key = f"upload-{kind}-{st.session_state.get('discarded_uploads', 0)}"

    def uploaded() -> None:
        if (file := st.session_state.get(key)) is not None:
            _waiting()[kind] = Upload(file.name, file.getvalue())

    with st.container(horizontal=True, vertical_alignment="center"):
        st.file_uploader(
            "Your file",
            key=key,
            on_change=uploaded,
            help="It stays in the server's memory, for you alone, until you reload the page.",
        )
        if sample := kinds[kind].sample:
            name, make = sample
            st.button(
                "Try a made-up example" if kind == "quotes" else "Try a simulated sample",
                on_click=lambda: _accept(kind, Upload(name, make())),
                icon=":material/science:",
            )
            navigation.download("Download the sample", name, make)
    with st.container():
        if new := _waiting().get(kind):
            with suppress(Pending):  # the file before stays on the page meanwhile
                _examine(new, kind, kinds)
    if upload := _accepted().get(kind):
        st.text(f"File: {upload.name}")
    return upload


def _accept(kind: str, upload: Upload) -> None:
    _waiting().pop(kind, None)
    _accepted()[kind] = upload
    if kind != "quotes":  # quotes only offer a market; they are not a source of paths
        st.session_state.uses_uploads = upload


def _discard(kind: str) -> None:
    """A new key empties the uploader."""
    _waiting().pop(kind, None)
    st.session_state.discarded_uploads = st.session_state.get("discarded_uploads", 0) + 1


def _move(upload: Upload, kind: str, other: str) -> None:
    _discard(kind)
    _waiting()[other] = upload
    session.change(file=other)


def _examine(new: Upload, kind: str, kinds: Mapping[str, FileKind]) -> None:
    other = need(Task(kind_of, new, seconds=1), "Reading")
    if other is not None and other != kind:
        looks, wanted = kinds[other].noun, kinds[kind].noun
        text.warnings([f"{new.name} looks like {looks}, not {wanted}. Nothing has changed."])
        choices = {
            f"Read it as {looks}": lambda: _move(new, kind, other),
            f"Read it as {wanted} anyway": lambda: _accept(kind, new),
        }
    elif (refusal := _refusal(new, kind, kinds)) is not None:
        text.error(f"{new.name} was not read, so the file before it stays. {refusal}")
        choices = {"Open it and correct the reading": lambda: _accept(kind, new)}
    else:
        _accept(kind, new)
        return
    with st.container(horizontal=True):
        for place, (label, action) in enumerate(choices.items()):
            st.button(label, on_click=action, type="secondary" if place else "primary")
        st.button("Discard it", on_click=_discard, args=(kind,))


def _refusal(new: Upload, kind: str, kinds: Mapping[str, FileKind]) -> str | None:
    """With no file before it there is nothing to lose, and its own controls show the error."""
    try:
        if kind in _accepted():
            need(kinds[kind].first_reading(new), "Reading")
    except InputError as error:
        return without_code(str(error))
    return None
