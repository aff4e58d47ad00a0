"""The script that Streamlit runs for every page."""

from mpsfin.ui.frame import run_page

run_page()
