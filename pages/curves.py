"""Survival curves."""

import streamlit as st

from pages.ui import inputs
from pages.ui.curve_options import choose_direction, choose_estimator
from pages.ui.layout import beside_options, show, start_page
from survcore.study.analyses.curves import CURVES

BAND_TYPES = {"log-log": "Log-log", "log": "Log", "plain": "Plain", "logit": "Logit", "arcsin": "Arcsine"}

study = start_page(
    "Survival curves", "Draw Kaplan-Meier and life-table curves by group, with medians and tables."
)


def options() -> None:
    choose_estimator()
    choose_direction()
    inputs.numbers(
        "Estimate at times",
        "curves.times",
        none="Such as 5, 10",
        help="The times for the table of estimates.",
    )
    with st.expander("More options"):
        inputs.select(
            "Band type",
            "curves.conf_type",
            BAND_TYPES,
            none="Plain" if study.settings.curves.estimator == "life_table" else "Log-log",
            help="The scale on which the limits are symmetric. "
            "Log-log keeps its level best in small samples; "
            "R's own default is log.",
        )


with beside_options(options):
    show(CURVES)
