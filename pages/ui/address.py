"""Opening the study that the address names."""

from collections.abc import Callable

import streamlit as st

from pages.ui import state
from pages.ui.messages import mendable
from survcore.study.examples import example
from survcore.study.study import Study

_OPENERS: dict[str, Callable[[str], Study]] = {"example": example}
_FOLLOWED = "followed address"


def follow_address() -> None:
    """Opens it once, so that the visitor's own changes last while the address stays the same."""
    parameter = next((name for name in _OPENERS if name in st.query_params), None)
    if parameter is None:
        st.session_state.pop(_FOLLOWED, None)
        return
    asked = (parameter, st.query_params[parameter])
    followed, table = st.session_state.get(_FOLLOWED, (None, None))
    if asked != followed:
        with mendable():
            state.open_study(_OPENERS[parameter](asked[1]))
            st.session_state[_FOLLOWED] = (asked, state.study().table)
    elif state.study().table is not table:
        # The visitor has opened other data since, which the address no longer describes.
        del st.query_params[parameter]
