"""The parts of the Data page: read one of four kinds of file, and show what was read."""

import streamlit as st

from mpsfin.files.path_files import read_path_table
from mpsfin.market.contracts import describe
from mpsfin.market.market import Market, times_of
from mpsfin.mps.expectations import is_sampled
from mpsfin.mps.loading import load
from mpsfin.studies.setup.training import run_warnings
from mpsfin.studies.uploads import datasets, sample_files
from mpsfin.studies.uploads.datasets import Dataset, beside_bootstrap
from mpsfin.studies.uploads.saved_model import run_from_model
from mpsfin.ui.data import calibration, figures, history, quote_reading
from mpsfin.ui.data.in_use import use_dataset, use_on_every_page
from mpsfin.ui.data.intake import FileKind, choose_file
from mpsfin.ui.data.upload import Upload, pick_decimal_mark
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import navigation, text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import Bounded, Rows, table

_MADE = {
    "train": "was trained on paths",
    "build": "was built from its process",
    "lattice": "is the lattice of its process",
}
_MODEL_BYTES = 200e6


def _model(upload: Upload) -> session.UploadedModel:
    return session.UploadedModel(
        upload.name, run_from_model(upload.name, load(upload.data, max_bytes=_MODEL_BYTES))
    )


def paths(upload: Upload) -> None:
    row = st.container(horizontal=True)
    with row:
        mark = pick_decimal_mark(upload)
    reading = Task(read_path_table, upload, mark, seconds=3)
    read = need(reading, "Reading")
    with row:
        s0 = read.s0 or controls.control("data_s0", width=150)
        dt = read.dt or controls.control("data_dt", width=150)
        rates = [controls.control(name, width=150) for name in ("data_rate", "data_dividend")]
    text.warnings(list(map(str, read.inaccuracies)))
    n, dates = read.values.shape
    spot = (
        f"Every path starts from the spot, {read.s0:g}."
        if read.s0
        else "The file does not give the spot."
    )
    step = f" Its times are {read.dt:.4g} years apart." if read.dt else ""
    left_out = f" Left out: {' and '.join(read.notes)}." if read.notes else ""
    st.markdown(
        f"**{n:,} paths of {dates} dates.** {spot}{step}{left_out} A random quarter is kept for "
        "validation."
    )
    if s0 is None:
        st.info(
            f"Enter the spot above. The first date's mean price is {read.values[:, 0].mean():.6g}."
        )
        return
    show("own-paths", figures.some_paths(read.values, s0))
    use_dataset(
        upload,
        Task(
            datasets.from_table, upload.name, reading, mark, Market(s0, times_of(dates, dt), *rates)
        ),
    )


def model(upload: Upload) -> None:
    loaded = need(Task(_model, upload), "Reading")
    found = loaded.run.model
    made = _MADE[loaded.run.settings.method]
    assets = f"{found.market.assets} assets on " if found.market.composition else ""
    st.markdown(
        f"**The model has {assets}{found.dates} dates at m = {found.m}** and {made}. Its "
        f"bond dimensions are {text.bonds(found.bond_dims)}."
    )
    if loaded.run.settings.source.process is None:
        st.info(
            "The file names no process that can be simulated here, so the model's own samples "
            "are the reference paths."
        )
    use_on_every_page(upload, loaded)


def bootstrap(data: Dataset) -> None:
    text.section(
        "What the MPS adds to a bootstrap",
        "A bootstrap resamples each date's return independently, so it has no memory. The MPS is "
        "worth having only where it is closer to the validation data, by more than their standard "
        "error. Each ± is one standard error of sampling. The MPS and the bootstrap also inherit "
        "the sampling error of the training data.",
    )
    run = pipeline.run()
    accuracy_warnings.show(run_warnings(run))
    inputs = data, pipeline.run_task(), pipeline.model_sample()
    found = need(Task(beside_bootstrap, *inputs, seconds=pipeline.pricing_seconds()), "Pricing")
    rows: Rows = [
        {
            "Quantity": what if isinstance(what, str) else describe(what),
            "Validation data": test_paths,
            "Training data": seen,
            "MPS": made if isinstance(what, str) or is_sampled(what, run.model) else Bounded(made),
            "Bootstrap": plain,
        }
        for what, (test_paths, seen, made, plain) in found.items()
    ]
    table("bootstrap", rows)
    with st.container(horizontal=True):
        navigation.link("distributions", "See its paths")
        navigation.link("prices", "Check its prices")


_KINDS = {
    "quotes": FileKind(
        "option quotes",
        "An option chain, a table of quotes or a grid of implied volatilities, as CSV or Excel.",
        calibration.quotes,
        quote_reading.reading,
        ("made-up-quotes.csv", sample_files.quotes_csv),
    ),
    "history": FileKind(
        "a price history",
        "Dates and prices, as CSV, text or an Excel workbook. Vendors' exports work as they are.",
        history.show_history,
        history.first_reading,
        ("simulated-history.csv", sample_files.history_csv),
    ),
    "paths": FileKind(
        "paths",
        "Paths in rows, in columns or in long form (path, step, price), as CSV, Excel or npy.",
        paths,
        lambda upload: Task(read_path_table, upload, None, seconds=3),
        ("simulated-paths.csv", sample_files.paths_csv),
    ),
    "model": FileKind(
        "a saved model",
        "A model file from *Export* at the foot of a page, or from `model.save`.",
        model,
        lambda upload: Task(_model, upload),
    ),
}


def read_file() -> Upload | None:
    """Ask for a file and show what was read from it."""
    with st.container(gap="xsmall"):
        kind = controls.buttons("file", label_visibility="collapsed")
        st.caption(_KINDS[kind].hint)
    if upload := choose_file(kind, _KINDS):
        _KINDS[kind].show(upload)
    return upload
