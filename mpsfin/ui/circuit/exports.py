"""The Circuit page's files: the loader in three forms, its quantisation grid, and a script."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from qiskit import QuantumCircuit

from mpsfin.quantum.loader import export
from mpsfin.quantum.loader.lattice.loader import LatticeLoader
from mpsfin.quantum.loader.path_loader import PathLoader
from mpsfin.studies.loading import transpiled
from mpsfin.studies.loading.large_export import LARGE_CX, export_seconds, file_name, zipped
from mpsfin.ui.circuit import sections, tasks
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, on_request
from mpsfin.ui.results import pipeline
from mpsfin.ui.widgets import navigation

_File = tuple[str, str, Callable[[], str | bytes]]  # its label, its name and its content
_FORMS: dict[str, tuple[str, Callable[[PathLoader, bool], str | bytes]]] = {
    "qasm": ("OpenQASM 3", export.as_qasm),
    "qpy": ("QPY", export.as_qpy),
}


def draw(loader: PathLoader) -> None:
    is_large, ring = loader.cx_count > LARGE_CX, max(len(piece.qubits) for piece in loader.pieces)
    _transpiled_files(loader)
    st.markdown(f"**Before transpiling,** the loader has {_qubits(loader.qubits)}.")
    _circuit_files(loader, False, is_large)
    st.markdown(
        f"**With qubit reuse** the same gates run on {_qubits(ring)}: each is measured as soon as "
        "its last gate is done, and then reset. This version samples paths, but it cannot serve "
        "QAE, which needs the loader's inverse."
    )
    _circuit_files(loader, True, is_large)
    st.markdown(
        "The quantisation grid turns measured bits into prices. The script below prices an Asian "
        "call from these files, and needs only Qiskit and Aer."
    )
    navigation.downloads(
        ("Quantisation grid", "codebook.json", partial(export.codebook_json, loader)),
        ("Script", "run_loader.py", lambda: export.SCRIPT),
        *[("The loader and its script, as a zip", "loader.zip", partial(export.as_zip, loader))]
        * (not is_large),
    )
    st.code(export.SCRIPT, height=240)


def _transpiled_files(loader: PathLoader) -> None:
    target, stem = tasks.target(), transpiled.FILE_STEM
    about = (
        f"**The transpiled circuit** is the one that is drawn and counted above, in "
        f"{target.native.upper()}, RZ, √X and X gates on the device's qubits."
    )
    grid: list[_File] = []
    if isinstance(loader, LatticeLoader):
        about += " Its level register comes last instead of first, so it has its own grid."
        grid = [("Its grid", f"{stem}_codebook.json", partial(transpiled.codebook_json, loader))]
    if loader.cx_count <= transpiled.QUICK_CX:
        st.markdown(about)
        whole = partial(transpiled.whole, loader, target)
        navigation.downloads(*_both_forms("Transpiled", stem, whole), *grid)
        return
    if loader.cx_count <= transpiled.MOST_CX:
        if not isinstance(loader, LatticeLoader):
            about += " Once it is prepared, the cards above show its exact counts."
        st.markdown(about)
        with independently():
            made = on_request(tasks.archive(loader), "Transpile it whole", "Transpiling")
            navigation.download("Transpiled, as a zip", f"{stem}.zip", partial(bytes, made.data))
        return
    index, _ = sections.chosen_segment(loader)
    st.markdown(
        f"{about} This page writes it whole for up to {transpiled.MOST_CX:,} CX gates, and this "
        f"loader has {loader.cx_count:,}. So these files hold the segment that is drawn."
    )
    make = partial(transpiled.one_segment, loader, index, target)
    forms = _both_forms(f"Segment {index + 1:,}", f"{stem}_segment_{index + 1}", make)
    navigation.downloads(*forms, *grid)


def _both_forms(label: str, stem: str, make: Callable[[], QuantumCircuit]) -> tuple[_File, _File]:
    return (
        (f"{label}, OpenQASM 3", f"{stem}.qasm", lambda: transpiled.as_qasm(make())),
        (f"{label}, QPY", f"{stem}.qpy", lambda: export.circuit_qpy(make())),
    )


def _qubits(count: int) -> str:
    return f"{count:,} qubit" + "s" * (count > 1)


def _circuit_files(loader: PathLoader, reuse: bool, is_large: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        for form, (title, write) in _FORMS.items():
            label, name = title + ", with reuse" * reuse, file_name(form, reuse)
            if not is_large:
                navigation.download(label, name, partial(write, loader, reuse))
                continue
            with independently():
                seconds = export_seconds(loader, form)
                task = Task(zipped, pipeline.loader(), form, reuse, seconds=seconds)
                made = on_request(task, f"Prepare {label}", "Writing the gates")
                navigation.download(label, f"{name}.zip", partial(bytes, made))
