"""Proportional hazards."""

from pages.ui.cox import checks
from pages.ui.layout import show_tabs, start_page

start_page(
    "Proportional hazards", "Check that hazard ratios stay constant over time, and that the Cox model fits."
)

show_tabs("diagnostics tab", checks.TABS)
