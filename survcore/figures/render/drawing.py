"""A figure with everything decided. Page positions run right and down from the top left corner."""

from dataclasses import dataclass
from typing import Literal

from survcore.arrays import Floats
from survcore.figures.render.scales import Scale
from survcore.figures.style import Dash

# The colour of text: black in a file, and the theme's on the screen.
INK = "ink"
GREY = "#8f8f8f"
# Lengths of line and gap, in line widths.
DASHES: dict[Dash, tuple[float, ...]] = {
    "solid": (),
    "dashed": (3.5, 2),
    "dotted": (1, 1.5),
    "dash_dot": (4.5, 1.5, 1, 1.5),
    "long_dash": (8, 2.5),
    "dash_dot_dot": (4.5, 1.3, 1, 1.3, 1, 1.3),
}
Symbol = Literal["circle", "square", "up", "diamond", "down", "cross", "ring", "tick", "left", "right"]
Align = Literal["left", "center", "right"]


@dataclass(frozen=True)
class Pen:
    colour: str
    # Of a line, or across a symbol.
    width: float
    dash: Dash = "solid"
    opacity: float = 1.0
    symbol: Symbol = "circle"


@dataclass(frozen=True, eq=False)
class Trace:
    """NaN leaves a gap, or parts the outlines of an area."""

    shape: Literal["line", "step", "points", "area"]
    x: Floats
    y: Floats
    pen: Pen
    # Named traces tell their values under the pointer.
    name: str | None = None


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: "Box") -> bool:
        across = min(self.right, other.right) > max(self.left, other.left)
        return across and min(self.bottom, other.bottom) > max(self.top, other.top)


@dataclass(frozen=True)
class Label:
    """One line of text, whose middle is at height y. An upright one reads upwards, centred on (x, y)."""

    text: str
    x: float
    y: float
    size: float
    align: Align = "left"
    bold: bool = False
    upright: bool = False
    role: Literal["text", "x tick", "y tick", "count"] = "text"


@dataclass(frozen=True, eq=False)
class Frame:
    """Traces in the data's units, clipped to a box that the scales span exactly."""

    box: Box
    x: Scale
    y: Scale
    traces: tuple[Trace, ...] = ()

    def across(self, values: Floats) -> Floats:
        return self.x.place(values, self.box.left, self.box.right)

    def down(self, values: Floats) -> Floats:
        return self.y.place(values, self.box.bottom, self.box.top)


@dataclass(frozen=True, eq=False)
class Drawing:
    width: float
    height: float
    frames: tuple[Frame, ...]
    # Axes, keys and rules, in page positions, behind the frames.
    furniture: tuple[Trace, ...]
    labels: tuple[Label, ...]
    # Where the figure departs from what was asked for.
    notes: tuple[str, ...]
