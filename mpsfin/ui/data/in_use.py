"""Put what was made from a visitor's file to use on every page."""

import streamlit as st

from mpsfin.studies.uploads import datasets
from mpsfin.studies.uploads.datasets import Dataset
from mpsfin.ui.data.upload import Upload
from mpsfin.ui.jobs.task import Task
from mpsfin.ui.jobs.waiting import need
from mpsfin.ui.settings import session


def use_dataset(upload: Upload, task: Task[Dataset]) -> None:
    data = need(task, "Preparing paths")
    best = need(Task(datasets.choose_size, data, seconds=0.8 * data.dates), "Choosing m and D_max")
    use_on_every_page(upload, data, **vars(best))
    st.caption(
        f"The validation loss is lowest at m = {best.m} and D_max = {best.d_max}. The validation "
        "paths chose that size, so they flatter it slightly."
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
