"""The router: opens what the address asks for, then draws the sidebar and the page."""

import sys
from pathlib import Path

import streamlit as st

# Wherever the dashboard is installed, its own `pages` package must be the one found.
if (root := str(Path(__file__).resolve().parent.parent)) not in sys.path:
    sys.path.insert(0, root)

from pages.ui.address import follow_address
from pages.ui.sidebar import show_sidebar
from survcore.locations import ASSETS

PAGES = [
    st.Page("data.py", title="Data", icon=":material/table_view:", default=True),
    st.Page("curves.py", title="Survival curves", icon=":material/show_chart:"),
    st.Page("compare.py", title="Compare groups", icon=":material/compare_arrows:"),
    st.Page("diagnostics.py", title="Proportional hazards", icon=":material/fact_check:"),
    st.Page("cox.py", title="Cox model", icon=":material/function:"),
]
# Less empty space above the title, so that the figure is in view on a laptop.
_STYLE = "<style>[data-testid='stMainBlockContainer'] {padding: 2.6rem 2.6rem 4rem; max-width: 88rem}</style>"

st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=250)
st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
st.html(_STYLE)
page = st.navigation(PAGES)
st.set_page_config(page_title=f"{page.title} · survcore")
follow_address()
show_sidebar()
page.run()
