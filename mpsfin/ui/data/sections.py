"""The parts of the Data page: read one of four kinds of file, and show what was read."""

import streamlit as st

from mpsfin.files.histories.layout import Layout
from mpsfin.files.histories.tickers import find_tickers
from mpsfin.files.path_files import PathTable, read_path_table
from mpsfin.files.price_history import History, read_history, read_layout
from mpsfin.market.contracts import describe
from mpsfin.market.market import Market, times_of
from mpsfin.market.windows import uneven_steps, yearly_volatility, years_a_step
from mpsfin.mps.expectations import is_sampled
from mpsfin.mps.model import load
from mpsfin.studies.setup.training import run_warnings
from mpsfin.studies.uploads import datasets, sample_files
from mpsfin.studies.uploads.datasets import Dataset, beside_bootstrap
from mpsfin.studies.uploads.saved_model import run_from_model
from mpsfin.ui.data import calibration, figures
from mpsfin.ui.data.file_picker import (
    DATE_ORDERS,
    Upload,
    choose_file,
    pick,
    pick_date_order,
    pick_decimal_mark,
    use_dataset,
    use_on_every_page,
)
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.results import accuracy_warnings, pipeline
from mpsfin.ui.settings import controls, session
from mpsfin.ui.widgets import navigation, text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import Bounded, Rows, table

_MODEL_BYTES = 200e6
_FEW_WINDOWS = 400  # independent ones: an at-the-money price then has a standard error of 7%


def _layout(upload: Upload) -> Layout:
    return read_layout(upload.data)


def _tickers(layout: Layout) -> list[str]:
    return find_tickers(layout).names


def _path_table(upload: Upload, decimal: str | None) -> PathTable:
    return read_path_table(upload.data, decimal)


def _model(upload: Upload) -> session.UploadedModel:
    return session.UploadedModel(
        upload.name, run_from_model(upload.name, load(upload.data, max_bytes=_MODEL_BYTES))
    )


def _windows(
    upload: Upload, history: History, dates: int, rate: float, dividend: float, neutral: bool
) -> Dataset:
    reading = {
        "column": str(history.prices.name),
        "date_order": history.date_order,
        "decimal": history.decimal,
    }
    if history.ticker is not None:
        reading["ticker"] = history.ticker
    return datasets.from_history(
        upload.name, history.prices, reading, dates, rate, dividend, neutral
    )


def history(upload: Upload) -> None:
    layout = Task(_layout, upload, seconds=3)
    found_layout = need(layout, "Reading")
    columns = {"": "Detect", **{name: name for name in found_layout.numeric}}
    tickers, ticker = need(Task(_tickers, layout), "Reading"), None
    with st.container(horizontal=True):
        if len(tickers) > 1:
            choices = {"": "Choose one", **{name: name for name in tickers}}
            ticker = pick("Ticker", choices, "The file holds several instruments.", upload)
        column = pick(
            "Price column", columns, "The adjusted close is preferred, then the close.", upload
        )
        order = pick_date_order(upload)
        mark = pick_decimal_mark(upload)
    reading = Task(read_history, layout, column, order, mark, ticker)
    read = need(reading, "Reading")
    prices = read.prices
    text.warnings([*read.warnings, *map(str, read.inaccuracies or uneven_steps(prices))])
    left, right = st.columns([2, 3])
    with left:
        facts = {
            "Sheet": found_layout.sheet,
            "Ticker": read.ticker,
            "Dates from": f"{read.date_heading} ({DATE_ORDERS[read.date_order].lower()})",
            "Prices from": str(prices.name),
            "Range": f"{prices.index[0].date()} to {prices.index[-1].date()}",
            "Prices": f"{len(prices):,}, or {1 / years_a_step(prices):,.0f} per year",
            "Annualised volatility": text.percent(yearly_volatility(prices), False),
            "Rows left out": "; ".join(f"{n:,} for {why}" for why, n in read.dropped.items())
            or "none",
        }
        table(
            "what-was-read",
            [{"What was read": name, "Found": fact} for name, fact in facts.items() if fact],
        )
    with right:
        show("history", figures.history(prices))

    st.markdown(
        "**A history is not risk-neutral.** Its drift and its volatility are what happened, not "
        "what options were priced at. The drift can be corrected; the volatility stays historical."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = [
            controls.control(name, width=150) for name in ("window", "data_rate", "data_dividend")
        ]
        neutral = controls.control("risk_neutral")
    data = Task(_windows, upload, reading, *chosen, neutral)
    found = need(data, "Cutting windows")
    st.caption(
        f"{found.n:,} overlapping windows train the model. The latest {found.test_paths.n:,} are "
        "kept for validation, after a gap, and are the reference paths on the other pages. Every "
        "window starts from the last price. Standard errors allow for the overlap."
    )
    st.markdown(
        f"The return over a window has a standard deviation of **{found.spread:.2%}** in the "
        f"training period and **{found.test_spread:.2%}** in the validation period. No model can "
        "remove a difference between the two."
    )
    if (independent := found.test_paths.n // found.dates) < _FEW_WINDOWS:
        text.warnings(
            [
                f"The validation period holds only {independent:,} windows that do not overlap. "
                "Prices from so few are too noisy to check the MPS closely, above all out of the "
                "money. Use a longer history, or fewer dates per window."
            ]
        )
    use_dataset(data)


def paths(upload: Upload) -> None:
    row = st.container(horizontal=True)
    with row:
        mark = pick_decimal_mark(upload)
    reading = Task(_path_table, upload, mark, seconds=3)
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
        Task(
            datasets.from_table, upload.name, reading, mark, Market(s0, times_of(dates, dt), *rates)
        )
    )


def model(upload: Upload) -> None:
    loaded = need(Task(_model, upload), "Reading")
    found = loaded.run.model
    made = "built from its process" if found.built_from else "trained on paths"
    st.markdown(
        f"**The model has {found.dates} dates at m = {found.m}** and was {made}. Its bond "
        f"dimensions are {text.bonds(found.bond_dims)}."
    )
    if loaded.run.settings.source.process is None:
        st.info(
            "The file names no process that can be simulated here, so the model's own samples "
            "are the reference paths."
        )
    use_on_every_page(loaded)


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
    "quotes": (
        calibration.quotes,
        ("made-up-quotes.csv", sample_files.quotes_csv),
        "An option chain, a table of quotes or a grid of implied volatilities, as CSV or Excel.",
    ),
    "history": (
        history,
        ("simulated-history.csv", sample_files.history_csv),
        "Dates and prices, as CSV, text or an Excel workbook. Vendors' exports work as they are.",
    ),
    "paths": (
        paths,
        ("simulated-paths.csv", sample_files.paths_csv),
        "Paths in rows, in columns or in long form (path, step, price), as CSV, Excel or npy.",
    ),
    "model": (
        model,
        None,
        "A model file from *Export* at the foot of a page, or from `model.save`.",
    ),
}


def read_file() -> Upload | None:
    """Ask for a file and show what was read from it."""
    with st.container(gap="xsmall"):
        kind = controls.buttons("file", label_visibility="collapsed")
        read, sample, hint = _KINDS[kind]
        st.caption(hint)
    if upload := choose_file(kind, sample):
        read(upload)
    return upload
