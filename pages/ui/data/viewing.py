"""Looking at the data: a first curve, the table as read, follow-up and the tidy table."""

import pandas as pd
import streamlit as st

from pages.ui import state
from pages.ui.blocks import offer_table_files
from pages.ui.data.roles import layout_options
from pages.ui.data.sources import reading_options
from pages.ui.layout import beside_options, has_data, offer_for_report, show
from survcore.study.analyses.curves import first_curve
from survcore.study.analyses.overview import FOLLOW_UP, tidy_table
from survcore.study.sections import Analysis
from survcore.text import counted

_MOST_ROWS_SHOWN, _MOST_CELLS_SHOWN = 1000, 50_000


def first_look_tab() -> None:
    with beside_options(layout_options):
        if has_data():
            show(Analysis("First look", first_curve))
            st.page_link("curves.py", label="Go on to the survival curves", icon=":material/arrow_forward:")
        else:
            _show_frame(state.study().table.frame)


def table_tab() -> None:
    with beside_options(reading_options):
        _show_frame(state.study().table.frame)


def follow_up_tab() -> None:
    with beside_options(lambda: offer_for_report("follow_up")):
        if has_data():
            show(FOLLOW_UP)


def tidy_tab() -> None:
    if not has_data():
        return
    study = state.study()
    tidy = study.remember("tidy table", lambda: tidy_table(study.data))
    st.write(
        "What the analyses use, after filters and recoding: a row for each individual, or for several alike."
    )
    offer_table_files("tidy", len(tidy), lambda: tidy)
    _show_frame(tidy, hide_index=True)


def _show_frame(frame: pd.DataFrame, hide_index: bool = False) -> None:
    shown = frame.iloc[: min(_MOST_ROWS_SHOWN, _MOST_CELLS_SHOWN // frame.shape[1])]
    st.dataframe(shown, hide_index=hide_index, placeholder="")
    part = f"The first {len(shown):,} of " if len(shown) < len(frame) else ""
    st.caption(f"{part}{counted(len(frame), 'row')}, {counted(frame.shape[1], 'column')}.")
