"""The Data page for option quotes: fit Heston to them, and put the fit into the sidebar."""

from functools import partial

import pandas as pd
import streamlit as st

from mpsfin.market.calibration.fitting import Calibration
from mpsfin.studies.page_scripts import QuoteFit
from mpsfin.studies.setup.schedule import describe_schedule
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
    shown_fit.remember(None)
    reading, given = quote_reading.show(upload)
    fitted = need(Task(calibrated, reading, seconds=3), "Calibrating")
    shown_fit.remember(QuoteFit(upload.name, given, fitted))
    text.warnings(fitted.warnings)
    _parameters(fitted)
    with independently():
        _offer(fitted)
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


def _market(fitted: Calibration, maturity: float) -> dict[str, object]:
    """The sidebar's values, with few enough digits to read in its boxes and in a link."""
    process = fitted.process_for(maturity)
    return {
        "process": "heston",
        "s0": float(f"{process.s0:.7g}"),
        **{name: round(getattr(process, name), 5) for name in ("rate", "dividend")},
        **{name: float(f"{getattr(process, name):.4g}") for name in process.ranges},
    }


def _use(fitted: Calibration, for_a_year: bool) -> None:
    if session.upload() is not None or session.values()["upload"]:
        lost_upload.stop_using_uploads()
    session.replace_all(actions.with_fit(session.values(), partial(_market, fitted), for_a_year))


def _offer(fitted: Calibration) -> None:
    values = session.values()
    maturity, market = values.maturity, _market(fitted, values.maturity)
    is_in_use = session.upload() is None and all(values[k] == v for k, v in market.items())
    is_a_year = abs(maturity - 1) < 0.02
    schedule = describe_schedule(values["dates"], values["dt"])
    with st.container(horizontal=True, vertical_alignment="center"):
        if is_in_use:
            st.markdown(":green[:material/check: **The sidebar has this fit.**]", width="content")
            navigation.link("prices", "Price the contract")
        if not is_a_year:
            st.button(
                "Use the fit for a one-year contract",
                help="Sets the sidebar's market, and a schedule of 12 monthly dates.",
                on_click=_use,
                args=(fitted, True),
                type="secondary" if is_in_use else "primary",
            )
        if not is_in_use:
            st.button(
                "Use the fit on my schedule",
                help=f"Sets the sidebar's market, and keeps {schedule}.",
                on_click=_use,
                args=(fitted, False),
                type="primary" if is_a_year else "secondary",
            )
    words = (
        "The fit uses each expiry's own forward, but the sidebar has one interest rate and one "
        "dividend yield. They are set to match the forward and the discount factor at the "
        "contract's maturity (or at one month, if that is later), so use the fit again if you "
        "change the maturity."
    )
    if is_in_use:
        error = fitted.curves.forward_error(values["rate"], values["dividend"], maturity)
        words += (
            f" They are {values['rate']:.2%} and {values['dividend']:.2%}, and miss the quoted "
            f"forwards before maturity by at most {error:.2%}."
        )
    if fitted.curves.rates is None:
        words += " The file gives no interest rate, so it is taken from the growth of the forwards."
    st.caption(words)
    quoted = fitted.quotes["maturity"][fitted.quotes["used"]]
    if is_in_use and not quoted.min() / 2 <= maturity <= 1.25 * quoted.max():
        text.warnings(
            [
                f"The fitted quotes expire in {quoted.min():.2g} to {quoted.max():.2g} years, so "
                f"prices at a maturity of {maturity:.3g} years are an extrapolation."
            ]
        )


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
    st.caption(
        "Dots are the market and lines are the fitted Heston model. "
        + f"The overview shows {shown} of the {len(expiries)} expiries. "
        * int(chosen is None and shown < len(expiries))
        + f"The fit uses {used:,} of the {total:,} quotes, spread over expiries and strikes. "
        * int(used < total)
    )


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
