"""What the user may change about a figure without changing its numbers."""

from survcore.options import Options


class FigureStyle(Options):
    title: str = ""
