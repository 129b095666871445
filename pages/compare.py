"""Compare groups."""

import streamlit as st

from pages.ui import inputs
from pages.ui.curve_options import choose_breaks
from pages.ui.layout import beside_options, show, start_page
from survcore.compare.weights import TEST_NAMES
from survcore.study.analyses.common import distinct_counts
from survcore.study.analyses.compare import ADJUSTMENT_NAMES, CHOOSE_FIRST, COMPARISON

WHEN_TO_USE = {
    "logrank": "The usual choice. It weighs all times alike, and is best under proportional hazards.",
    "gehan": "Stresses early differences, but depends on the pattern of censoring.",
    "tarone_ware": "Between log-rank and Gehan: a mild stress on early differences.",
    "peto_peto": "Stresses early differences, and is little affected by censoring.",
    "modified_peto_peto": "As Peto-Peto, with less weight where few are at risk.",
    "fleming_harrington": "ρ above 0 stresses early differences, and γ above 0 late ones.",
    "efron": "For two groups: stresses early differences, whatever the censoring in each.",
    "mantel_haenszel": "The log-rank test for inspection data, with losses counting half.",
}

study = start_page(
    "Compare groups", "Test whether time to the event differs between groups, overall and in pairs."
)


def options() -> None:
    test = inputs.select("Test", "compare.test", TEST_NAMES)
    st.caption(WHEN_TO_USE[test])
    if test == "fleming_harrington":
        inputs.number("ρ (early)", "compare.rho", min_value=0.0, step=0.5, format="%g")
        inputs.number("γ (late)", "compare.gamma", min_value=0.0, step=0.5, format="%g")
    if test == "mantel_haenszel":
        choose_breaks()
    inputs.multiselect(
        "Stratify by",
        "compare.strata",
        [name for name in distinct_counts(study) if name not in study.settings.groups],
        help="Compares groups only within each level of these columns, such as blocks or centres.",
    )
    inputs.select(
        "Adjust pairs by",
        "compare.adjust",
        ADJUSTMENT_NAMES,
        help="For three or more groups. Holm and Bonferroni limit the chance of any false finding, and Holm "
        "is never the weaker. Benjamini-Hochberg limits the share of false findings.",
    )
    st.info(CHOOSE_FIRST)


with beside_options(options):
    show(COMPARISON)
