"""A figure on the screen, in its current style."""

import streamlit as st

from pages.ui import state
from pages.ui.messages import mendable, plain
from survcore.figures.render.screen import WIDTH, plotly_figure, screen_drawing
from survcore.study.sections import FigureBlock

# The browser swaps this placeholder for the theme's text colour, also on a switch of theme with no rerun.
_THEME_INK = "#000037"
# Any wider, and thinning could move a curve by more than a pixel.
_WIDEST = round(1.25 * WIDTH)


def show_chart(block: FigureBlock, key: str) -> None:
    with mendable():
        drawing = screen_drawing(block.figure, state.study().settings.style(block.name))
        chart = plotly_figure(drawing, _THEME_INK)
        st.plotly_chart(chart, key=key, width=_WIDEST, config={"displayModeBar": False})
        for note in drawing.notes:
            st.caption(f":material/info: {plain(note)}")
