"""Laying out a forest plot: labels, estimates with their limits, and columns of text."""

import math
from dataclasses import replace

import numpy as np

from survcore.errors import SurvError
from survcore.figures.description import Forest, ForestRow
from survcore.figures.render.drawing import GREY, INK, Box, Drawing, Frame, Pen
from survcore.figures.render.looks import COLOURS
from survcore.figures.render.scales import Scale, Ticks, scale_for
from survcore.figures.render.sheet import Medium, NoRoom, Sheet
from survcore.figures.render.traces import guide_pen
from survcore.figures.style import FigureStyle, GroupStyle, group_key

# The estimates are styled as the one group of an ungrouped figure.
ESTIMATES = group_key((), ())
MOST_ROWS = 300
# In ems.
_NARROWEST_PLOT, _NARROWEST_LABELS, _INDENT, _GAP = 7.0, 6.5, 0.8, 0.9


def forest_colour(style: FigureStyle) -> str:
    if style.palette == "black_and_white":
        return INK
    return style.groups.get(ESTIMATES, GroupStyle()).colour or COLOURS[0]


def lay_out_forest(forest: Forest, style: FigureStyle, medium: Medium) -> Drawing:
    if not 0 < len(forest.rows) <= MOST_ROWS:
        raise SurvError(
            f"A forest plot holds 1 to {MOST_ROWS} rows, and this one has {len(forest.rows):,}. "
            "Read the table instead, or choose other terms."
        )
    sheet, em = Sheet(medium), medium.font_size
    label_width, cell_widths = _column_widths(sheet, forest)
    cell_ends = [
        sheet.right - sum(w + _GAP * em for w in cell_widths[i + 1 :]) for i in range(len(cell_widths))
    ]
    left = sheet.left + label_width + _GAP * em
    right = sheet.right - sum(width + _GAP * em for width in cell_widths)

    top = sheet.write_title(style.title)
    headers = [sheet.wrap(text, w, bold=True) for text, w in zip(forest.columns, cell_widths, strict=True)]
    if headers:
        top += max(map(len, headers)) * sheet.line
        for lines, end in zip(headers, cell_ends, strict=True):
            sheet.write_lines(lines, end, top - len(lines) * sheet.line, "right", bold=True)
        top += 0.25 * em
        sheet.rule(replace(sheet.axis_pen, colour=GREY), (sheet.left, top), (sheet.right, top))

    labels = [sheet.wrap(r.label, label_width - _indent(sheet, r), _is_heading(r)) for r in forest.rows]
    cells = [[sheet.wrap(*each) for each in zip(r.cells, cell_widths, strict=False)] for r in forest.rows]
    heights = [
        max(1, len(name), *map(len, own)) * sheet.line for name, own in zip(labels, cells, strict=True)
    ]
    scale = _scale(forest, style)
    frame = Frame(Box(left, top, right, top), scale.widened(0.05), Scale(0.0, 1.0))
    ticks = _ticks(sheet, scale, frame)
    room = (sheet.left, sheet.right)
    below = Sheet(medium).draw_x_axis(frame, ticks, False, room) - top + sheet.margin
    padding = (0.55 if len(heights) <= 25 else 0.15) * em
    if medium.height is not None:
        padding = (medium.height - top - below - sum(heights)) / (len(heights) + 1)
        if padding < 0:
            raise NoRoom(f"its {len(heights)} rows", "a larger or automatic height, or a smaller font")
    bottom = top + sum(heights) + padding * (len(heights) + 1)
    frame = replace(frame, box=Box(left, top, right, bottom))
    sheet.frames.append(frame)
    sheet.draw_x_axis(frame, ticks, style.grid, room)
    if scale.holds(null := np.array([forest.null]))[0]:
        sheet.rule(guide_pen(sheet), (frame.across(null)[0], top), (frame.across(null)[0], bottom))

    y = top + padding
    for row, name, own, height in zip(forest.rows, labels, cells, heights, strict=True):
        middle = y + height / 2
        start = sheet.left + _indent(sheet, row)
        sheet.write_lines(name, start, middle - len(name) * sheet.line / 2, bold=_is_heading(row))
        for lines, end in zip(own, cell_ends, strict=False):
            sheet.write_lines(lines, end, middle - len(lines) * sheet.line / 2, "right")
        _draw_estimate(sheet, frame, row, middle, forest_colour(style))
        y += height + padding
    return sheet.finish(medium.height or bottom + below)


def _is_heading(row: ForestRow) -> bool:
    return row.estimate is None and not row.cells


def _indent(sheet: Sheet, row: ForestRow) -> float:
    return _INDENT * sheet.em * row.indented


def _column_widths(sheet: Sheet, forest: Forest) -> tuple[float, list[float]]:
    """Headers wrap first, then labels, and the numbers only when nothing else helps."""
    em, whole = sheet.em, sheet.right - sheet.left
    wanted = max(
        _indent(sheet, row) + sheet.width_of(row.label, bold=_is_heading(row)) for row in forest.rows
    )
    texts = [[row.cells[place] for row in forest.rows if row.cells] for place in range(len(forest.columns))]
    for longest_header, longest_cell, least_plot in (
        (math.inf, math.inf, 0.35 * whole),
        (0.0, math.inf, _NARROWEST_PLOT * em),
        (0.0, 8.6 * em, _NARROWEST_PLOT * em),
        (0.0, 5.0 * em, _NARROWEST_PLOT * em),
    ):
        widths = [
            max(
                min(sheet.width_of(*column), longest_cell),
                min(sheet.width_of(header, bold=True), longest_header),
                sheet.width_of(*header.split(), bold=True),
                # A number is never broken.
                sheet.width_of(*(word for text in column for word in text.split())),
            )
            for header, column in zip(forest.columns, texts, strict=True)
        ]
        free = whole - sum(widths) - _GAP * em * (len(widths) + 1)
        label_width = min(wanted, max(0.5 * free, _NARROWEST_LABELS * em))
        if free - label_width >= max(least_plot, _NARROWEST_PLOT * em):
            return label_width, widths
    raise NoRoom("its labels, estimates and numbers side by side")


def _scale(forest: Forest, style: FigureStyle) -> Scale:
    rows = [row for row in forest.rows if row.estimate is not None]
    estimates = np.array([forest.null, *(row.estimate for row in rows)])
    limits = np.array([limit for row in rows for limit in (row.lower, row.upper)])
    reach = 0.25 if forest.x.kind == "log" else math.inf
    return scale_for(forest.x, style.x, style.percent, [estimates], [limits], reach)


def _ticks(sheet: Sheet, scale: Scale, frame: Frame) -> Ticks:
    def fits(ticks: Ticks) -> bool:
        places, widths = frame.across(ticks.values), [sheet.width_of(text) for text in ticks.texts]
        on_page = places[0] - widths[0] / 2 >= 0 and places[-1] + widths[-1] / 2 <= sheet.medium.width
        return on_page and sheet.apart(places, widths)

    if (ticks := scale.fitting_ticks(fits, sheet.notes)) is None:
        raise NoRoom("the numbers on its axis")
    return ticks


def _draw_estimate(sheet: Sheet, frame: Frame, row: ForestRow, y: float, colour: str) -> None:
    if row.estimate is None or math.isnan(row.estimate):
        return
    box, line = frame.box, Pen(colour, sheet.medium.line_width)
    point, lower, upper = frame.across(np.array([row.estimate, row.lower, row.upper]))
    if not np.isnan(lower) and not np.isnan(upper) and lower < box.right and upper > box.left:
        sheet.rule(line, (max(lower, box.left), y), (min(upper, box.right), y))
    arrow = Pen(colour, 0.55 * sheet.em)
    if point < box.left or lower < box.left:
        sheet.dot(replace(arrow, symbol="left"), box.left, y)
    if point > box.right or upper > box.right:
        sheet.dot(replace(arrow, symbol="right"), box.right, y)
    if box.left <= point <= box.right:
        sheet.dot(replace(arrow, symbol="ring" if row.reference else "square"), point, y)
