"""Excess hazard."""

from pages.ui.excess import population, tabs
from pages.ui.layout import show_tabs, start_page

start_page(
    "Excess hazard",
    "Estimate how far mortality exceeds that of the general population, and what it depends on.",
)
population.choose_expected_deaths()
show_tabs("excess tab", tabs.TABS)
