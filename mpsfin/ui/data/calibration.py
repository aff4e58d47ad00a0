"""The Data page for option quotes: fit Heston to them, and put the fit into the sidebar."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from mpsfin.market.calibration.fitting import Calibration
from mpsfin.studies.page_scripts import QuoteFit
from mpsfin.studies.uploads.calibrated import by_expiry, calibrated
from mpsfin.ui.data import figures, lost_upload, quote_reading
from mpsfin.ui.data.upload import Upload, pick
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import independently, need
from mpsfin.ui.results import shown_fit
from mpsfin.ui.settings import actions, session
from mpsfin.ui.settings.catalogue.market import PARAMETERS
from mpsfin.ui.widgets import navigation, text
from mpsfin.ui.widgets.charts import show
from mpsfin.ui.widgets.tables import About, Percent, Rows, table


def quotes(upload: Upload) -> None:
    # The Prices page keeps the fit that the sidebar has, though a new maturity brings another here.
    in_use = shown_fit.in_use()
    is_kept = in_use is not None and in_use.file_name == upload.name
    if not is_kept:
        shown_fit.remember(None)
    verdict = st.container()  # above the file's rows, so that the fit is on the first screen
    reading, given = quote_reading.show(upload, verdict)

    def fit_for(maturity: float) -> QuoteFit:
        fitted = need(Task(calibrated, reading, maturity, seconds=3), "Calibrating")
        return QuoteFit(upload.name, given, fitted, {"maturity": maturity, "curves": True})

    with verdict:
        fit = fit_for(session.values().maturity)
        if not is_kept:
            shown_fit.remember(fit)
        fitted = fit.fitted
        text.warnings(fitted.warnings)
        _parameters(fitted)
        with independently():
            _offer(fit, fit_for)
    expiries = by_expiry(fitted)
    _smiles(fitted, expiries, upload)
    details = st.expander("Forwards and errors by expiry", key="by-expiry", on_change="rerun")
    if details.open:
        with details:
            _by_expiry(expiries)


def _parameters(fitted: Calibration) -> None:
    used, total = fitted.quotes["used"].sum(), len(fitted.quotes)
    why = f"The root mean square of model less market volatility, over the {used:,} fitted quotes."
    if used < total:
        why += f" Over all {total:,} quotes it is {100 * fitted.rmse_all:.2f} vol points."
    cards = [
        (
            PARAMETERS[name].label.split()[-1],
            text.number(getattr(fitted.process, name), 4),
            f"{PARAMETERS[name].label}. {PARAMETERS[name].help}",
        )
        for name in fitted.process.ranges
    ]
    text.metrics(*cards, ("Fit error (vol points)", f"{100 * fitted.rmse:.2f}", why))


def _use(fit: QuoteFit, for_a_year: bool) -> None:
    if session.upload() is not None or session.values()["upload"]:
        lost_upload.stop_using_uploads()
    session.replace_all(actions.with_fit(session.values(), fit.fitted.process, for_a_year))
    shown_fit.remember(fit)


def _offer(fit: QuoteFit, fit_for: Callable[[float], QuoteFit]) -> None:
    values, fitted = session.values(), fit.fitted
    is_in_use = session.upload() is None and actions.with_fit(values, fitted.process) == values
    # A longer trade, or a term sheet's dates, are not given up at the press of a button.
    for_a_year = None if values.maturity > 0.98 or values.times else fit_for(1.0)
    with st.container(horizontal=True, vertical_alignment="center"):
        if is_in_use:
            st.markdown(":green[:material/check: **The sidebar has this fit.**]", width="content")
            navigation.link("prices", "Price the contract")
        if for_a_year:
            st.button(
                "Use the fit for a one-year contract",
                help="Sets the market from a fit for one year, and a schedule of 12 monthly dates.",
                on_click=_use,
                args=(for_a_year, True),
                type="secondary" if is_in_use else "primary",
            )
        if not is_in_use:
            st.button(
                "Use the fit on my schedule",
                help="Sets the sidebar's market, and keeps the dates.",
                on_click=_use,
                args=(fit, False),
                type="secondary" if for_a_year else "primary",
            )
    words = (
        f"The fit favours the expiries near the contract's maturity of {values.maturity:.3g} "
        f"year{'s' * (values.maturity != 1)}, so use it again if you change the maturity. It "
        "brings curves of rates and dividend yields that match each expiry's forward; they are "
        "under *Dates and curves*."
    )
    if fitted.curves.rates is None:
        words += " The file gives no interest rate, so it is taken from the growth of the forwards."
    st.caption(words)


def _smiles(fitted: Calibration, expiries: pd.DataFrame, upload: Upload) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Market and fitted smiles", anchor=False)
        names = {"": "Overview", **{str(k): name for k, name in enumerate(expiries["name"])}}
        why = "One expiry shows all its quotes, with their bids and asks."
        chosen = pick("Expiry", names, why, upload)
    if chosen is None:
        drawn = figures.fitted_smiles(fitted.quotes, expiries["name"][expiries["used"] > 0])
    else:
        maturity = expiries.index[int(chosen)]
        drawn = figures.one_smile(fitted.quotes[fitted.quotes["maturity"] == maturity])
    for column, name, figure in zip(st.columns(2), ("smiles", "residuals"), drawn):
        with column:
            show(name, figure)
    used, total = fitted.quotes["used"].sum(), len(fitted.quotes)
    shown = min((expiries["used"] > 0).sum(), figures.MOST_SMILES)
    words = "Dots are the market and lines are the fitted Heston model."
    if chosen is None and shown < len(expiries):
        words += f" The overview shows {shown} of the {len(expiries)} expiries."
    if used < total:
        words += (
            f" The fit uses {used:,} of the {total:,} quotes, spread over expiries and strikes."
        )
    st.caption(words)


def _by_expiry(expiries: pd.DataFrame) -> None:
    rows: Rows = [
        {
            "Expiry": row.name,
            "Years": f"{row.Index:.3f}",
            "Forward": row.forward,
            "Interest rate": Percent(row.rate, signed=False),
            "Quotes": int(row.quotes),
            "Fitted": int(row.used),
            "Fit error (vol points)": About(100 * row.rmse),
        }
        for row in expiries.itertuples()
    ]
    table("calibration", rows)
