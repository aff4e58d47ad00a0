"""The foot of every page: its Python, and the current run as files."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from mpsfin.market.contracts import Option
from mpsfin.mps.lattice.model import Lattice
from mpsfin.mps.model import as_bytes
from mpsfin.studies import page_scripts
from mpsfin.studies.accuracy.asset_pairs import assets_csv
from mpsfin.studies.accuracy.distributions import model_paths
from mpsfin.studies.setup.settings import Settings
from mpsfin.studies.setup.training import Run
from mpsfin.studies.uploads import sample_files
from mpsfin.ui.circuit import tasks as circuit_tasks
from mpsfin.ui.frame import dates_table, html_report, report
from mpsfin.ui.jobs.waiting import independently, need
from mpsfin.ui.qae.planning import chosen_run
from mpsfin.ui.results import pipeline, shown_fit
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import navigation, tables

_TITLE = "Option prices from a matrix product state"
_COMPLETED = "completed-report"  # the settings for which the visitor asked for every part


def draw(route: str) -> None:
    if route == "lessons":
        return
    fold = controls.fold("Export", "downloads", icon=":material/download:")
    if not fold.open:
        return
    with fold:
        shows_quotes = route == "data" and session.values()["file"] == "quotes"
        fit = shown_fit.recall() if shows_quotes else None
        if route == "paper":
            code = page_scripts.paper_script(session.values()["runs"])
        elif fit and not shown_fit.in_use():
            code = page_scripts.calibration_script(fit)
            navigation.download("Python script", "calibrate.py", lambda: code)
            st.caption("Use the fit above to export a model, paths and a report for its market.")
        else:
            code = _downloads(route)
        st.markdown("**This script repeats the page's main results** with the `mpsfin` library.")
        st.code(code, wrap_lines=True)


def _script(run: Run, option: Option, topics: Sequence[str]) -> str:
    values, upload, qae = session.values(), session.upload(), None
    if "qae" in topics:
        chosen, reference = chosen_run(option), need(pipeline.reference_price(option), "Pricing")
        estimated = next((x for x in chosen.loader.inputs() if isinstance(x, Settings)), None)
        coarser = estimated if chosen.is_coarser else None
        qae = page_scripts.QaeView(chosen.plan.request, chosen.seed, coarser, reference.label)
    chi, tolerance = session.circuit_choice()
    view = page_scripts.View(
        run=run,
        model_file=upload.name if isinstance(upload, session.UploadedModel) else None,
        fit=shown_fit.in_use(),
        days=dates_table.listed_days(),
        today=values["today"],
        terms=session.terms(),
        option=option,
        goal=session.goal(),
        loader={} if run.settings.is_lattice else {"chi": chi, "tolerance": tolerance},
        target=circuit_tasks.target(),
        costed={name: values[name] for name in ("rel_error", "confidence", "bits")},
        surface_code=(values["physical_error"], values["cycle_seconds"]),
        qae=qae,
    )
    return page_scripts.script(topics, view)


def _downloads(route: str) -> str:
    option, run = session.option(), pipeline.run(quietly=True)
    buttons, contents = st.container(horizontal=True), None
    with independently():
        is_complete = st.session_state.get(_COMPLETED) == _subject()
        contents = report.contents(run, option, is_complete)
        if contents.missing:
            _offer_the_rest(contents.missing, is_complete)
    topics = [route, "resources"] if route == "qae" else [route]
    if route == "prices" and contents:
        topics += [topic for topic in page_scripts.PRICES_TOPICS if topic in contents.topics]
    code = _script(run, option, topics)
    with buttons:
        if contents:
            opening = report.opening(run, option, shown_fit.in_use(), contents.missing)
            whole = _TITLE, opening, contents.parts, _script(run, option, contents.topics)
            navigation.download(
                "Report (HTML)", "report.html", partial(html_report.document, *whole)
            )
        navigation.download("Model file", "model.mpsfin", partial(_model_file, run))
        navigation.download(
            "Paths sampled from the MPS (CSV)",
            "paths.csv",
            lambda: sample_files.as_csv(model_paths(run)),
        )
        if run.model.market.composition:
            label = "Each asset on those paths (CSV)"
            navigation.download(label, "assets.csv", lambda: assets_csv(model_paths(run)))
        if dates_table.is_needed(run.model.market):
            as_csv = partial(tables.as_csv, dates_table.rows(run.model.market))
            navigation.download("Dates and curves (CSV)", "dates-and-curves.csv", as_csv)
        navigation.download("Python script", f"repeat_{route}.py", lambda: code)
    st.caption(
        "To share this page, copy its address. The address holds every setting, so it gives the "
        "same numbers, but it does not include files that you uploaded."
    )
    return code


def _model_file(run: Run) -> bytes:
    return run.model.as_bytes() if isinstance(run.model, Lattice) else as_bytes(run.model)


def _subject() -> tuple[object, ...]:
    return session.values().link(), session.settings()


def _offer_the_rest(missing: list[str], is_underway: bool) -> None:
    names = report.listed(missing)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"The report holds what has been computed so far, which leaves out {names}.")
        if not is_underway:
            st.button(
                "Complete the report",
                help="This takes as long as it would on their pages, and can be stopped.",
                on_click=st.session_state.update,
                args=({_COMPLETED: _subject()},),
            )
