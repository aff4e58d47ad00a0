"""Put what was made from a visitor's file to use on every page."""

import streamlit as st

from mpsfin.studies.uploads import datasets
from mpsfin.studies.uploads.datasets import Dataset
from mpsfin.ui.data.upload import Upload
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.settings import session
from mpsfin.ui.widgets.tables import Rows, table


def use_dataset(upload: Upload, task: Task[Dataset]) -> None:
    data = need(task, "Preparing paths")
    tried = need(Task(datasets.choose_size, data, seconds=0.8 * data.dates), "Choosing m and D_max")
    best = tried[0]
    use_on_every_page(upload, data, **vars(best.recipe))
    with st.expander(f"The validation loss is lowest at m = {best.m} and D_max = {best.d_max}"):
        scores = {(choice.m, choice.d_max): choice.score - best.score for choice in tried}
        rows: Rows = [
            {
                "Qubits per date, m": m,
                **{f"D_max = {d}": round(s, 3) for (k, d), s in sorted(scores.items()) if k == m},
            }
            for m in sorted({choice.m for choice in tried})
        ]
        table("sizes", rows)
        st.caption(
            "Each cell is the negative log-likelihood per path, less that of the best size. It is "
            "computed from the density of the returns, so that different values of m can be "
            "compared. Finer bins than these would have too few paths each. The validation paths "
            "chose the size, so they flatter it slightly."
        )


def use_on_every_page(
    upload: Upload, what: Dataset | session.UploadedModel, **settings: object
) -> None:
    """Put the data or model to use, with these settings, if it is of the file that the visitor
    last uploaded or chose. Any other file only offers itself."""
    if session.upload() is what:
        return
    if st.session_state.get("uses_uploads") is not upload:
        st.button(
            "Use it on every page",
            on_click=st.session_state.update,
            kwargs={"uses_uploads": upload},
            type="primary",
        )
        return
    session.use_upload(what)
    session.change(upload=True, **settings)
    st.rerun()
