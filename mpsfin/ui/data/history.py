"""The Data page for a price history: what was read, and the windows that are cut from it."""

from typing import Any

import streamlit as st

from mpsfin.base.checks import InputError
from mpsfin.files.histories.layout import Layout
from mpsfin.files.histories.tickers import find_tickers
from mpsfin.files.price_history import History, read_history, read_layout
from mpsfin.files.quotes.layouts.listing import PREVIEW_ROWS
from mpsfin.files.tables.dates import looks_like_date
from mpsfin.market.windows import uneven_steps, yearly_volatility, years_a_step
from mpsfin.studies.uploads import datasets
from mpsfin.studies.uploads.datasets import Dataset
from mpsfin.ui.data import figures, preview
from mpsfin.ui.data.in_use import use_dataset
from mpsfin.ui.data.upload import DATE_ORDERS, Upload, pick, pick_date_order, pick_decimal_mark
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.settings import controls
from mpsfin.ui.widgets import text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import table

_FEW_WINDOWS = 400  # independent ones: an at-the-money price then has a standard error of 7%


def _layout(upload: Upload, date_column: str | None = None) -> Task[Layout]:
    return Task(read_layout, upload, date_column, seconds=3)


def first_reading(upload: Upload) -> Task[History]:
    return Task(read_history, _layout(upload), None, None, None, None)


def _tickers(layout: Layout) -> tuple[list[str], str | None]:
    """The tickers, and the name of their column."""
    found = find_tickers(layout)
    return found.names, next((n for n, c in layout.columns.items() if c is found.column), None)


def _windows(upload: Upload, history: History, date_column: str | None, *terms: Any) -> Dataset:
    reading = {
        "column": str(history.prices.name),
        "date_order": history.date_order,
        "decimal": history.decimal,
        "date_column": date_column,
        "ticker": history.ticker,
    }
    given = {name: value for name, value in reading.items() if value is not None}
    return datasets.from_history(upload.name, history.prices, given, *terms)


def _pick_dates(upload: Upload) -> str | None:
    """Offer a choice only if the file has a second column of dates."""
    columns = need(_layout(upload), "Reading").columns
    others = [name for name, c in columns.items() if looks_like_date(c.cells.iloc[0])]
    if not others:
        return None
    choices = {"": next(iter(columns.values())).date_heading, **{name: name for name in others}}
    return pick("Date column", choices, "The file has several columns of dates.", upload)


def _preview(layout: Layout, price: str | None, ticker: str | None) -> None:
    source = layout.columns[price or layout.numeric[0]]
    cells = {
        name: [name, *c.cells.iloc[:PREVIEW_ROWS]] for name, c in layout.table_of(source).items()
    }
    dates = {None: [source.date_heading, *source.dates.cells.iloc[:PREVIEW_ROWS]]}
    roles = {name: role for name, role in ((ticker, "Ticker"), (price, "Price")) if name}
    preview.show({**dates, **cells}, {None: "Date", **roles}, "The lists above change a role.")


def show_history(upload: Upload) -> None:
    row = st.container(horizontal=True)
    with row:
        date_column = _pick_dates(upload)
    layout = _layout(upload, date_column)
    found_layout = need(layout, "Reading")
    columns = {"": "Detect", **{name: name for name in found_layout.numeric}}
    (tickers, ticker_column), ticker = need(Task(_tickers, layout), "Reading"), None
    with row:
        if len(tickers) > 1:
            choices = {"": "Choose one", **{name: name for name in tickers}}
            ticker = pick("Ticker", choices, "The file holds several instruments.", upload)
        column = pick(
            "Price column", columns, "The adjusted close is preferred, then the close.", upload
        )
        order = pick_date_order(upload)
        mark = pick_decimal_mark(upload)
    reading = Task(read_history, layout, column, order, mark, ticker)
    try:
        read = need(reading, "Reading")
    except InputError:
        _preview(found_layout, column, ticker_column)
        raise
    prices = read.prices
    _preview(found_layout, str(prices.name), ticker_column)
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
    data = Task(_windows, upload, reading, date_column, *chosen, neutral)
    found = need(data, "Cutting windows")
    st.caption(
        f"{found.n:,} overlapping windows train the model. The latest {found.test_paths.n:,} are "
        "kept for validation, after a gap, and are the reference paths on the other pages. Every "
        "window starts from the last price. Standard errors allow for the overlap."
    )
    if found.period_gap:
        text.warnings([found.period_gap])
    if (independent := found.test_paths.n // found.dates) < _FEW_WINDOWS:
        text.warnings(
            [
                f"The validation period holds only {independent:,} windows that do not overlap. "
                "Prices from so few are too noisy to check the MPS closely, above all out of the "
                "money. Use a longer history, or fewer dates per window."
            ]
        )
    use_dataset(upload, data)
