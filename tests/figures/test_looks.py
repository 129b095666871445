from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from survcore import SurvError
from survcore.figures.render.looks import COLOURS, cast_of
from survcore.figures.render.traces import shows_bands
from survcore.figures.style import AxisStyle, FigureStyle, GroupStyle, group_key
from tests.figures.specimens import trial

PLOT = trial(["High >=50", "Low $5", "Other"])
STYLED = FigureStyle(
    groups={group_key(["arm"], [1]): GroupStyle(label="Cheap", colour="#112233", dash="dotted")}
)


def looks(plot, style):
    return [(look.label, look.colour, look.dash) for look in cast_of(plot, style).looks]


def test_a_look_follows_its_group_through_renaming_reordering_and_filtering():
    _, low, other = PLOT.series
    changed = replace(PLOT, series=(replace(other, label="Rest"), replace(low, label="Renamed")))
    assert looks(changed, STYLED) == [("Rest", COLOURS[2], "solid"), ("Cheap", "#112233", "dotted")]


def test_a_look_stays_off_the_groups_of_another_column():
    assert looks(replace(PLOT, group_columns=("sex",)), STYLED)[1] == ("Low $5", COLOURS[1], "solid")


def test_a_look_holds_within_panels():
    plot = trial(["a", "b"], sites=["north", "south"])
    assert looks(plot, STYLED.model_copy(update={"panel_column": "site"}))[1][0] == "Cheap"


def test_panels_by_a_column_that_does_not_group_are_reported():
    assert 'no panels by "site"' in cast_of(PLOT, FigureStyle(panel_column="site")).notes[0]


@pytest.mark.parametrize("palette", ["colour", "black_and_white"])
@pytest.mark.parametrize("size", [2, 9, 18, 50])
@pytest.mark.parametrize(
    "origin", [lambda n: (n,), lambda n: (54 * n,), lambda n: divmod(n, 7), lambda n: ()]
)
def test_every_group_and_variant_has_a_pen_of_its_own(size, palette, origin):
    series = [
        replace(PLOT.series[0], label=f"lot {n}", origin=origin(n), variant=variant)
        for variant in ("", "predicted")
        for n in range(size)
    ]
    cast = cast_of(replace(PLOT, series=tuple(series)), FigureStyle(palette=palette))
    assert len({(look.colour, look.dash) for look in cast.looks}) == size
    assert len({cast.pen(look, each.variant, 1.0) for each, look in cast.panels[0].members}) == 2 * size


def test_too_many_groups_are_refused():
    series = tuple(replace(PLOT.series[0], origin=(n,)) for n in range(51))
    with pytest.raises(SurvError, match="51 groups"):
        cast_of(replace(PLOT, series=series), FigureStyle())


def test_groups_made_alike_are_reported():
    style = FigureStyle(groups={group_key(["arm"], [1]): GroupStyle(colour=COLOURS[0].upper())})
    assert '"High >=50" and "Low $5" share their colour' in cast_of(PLOT, style).notes[0]


def test_many_groups_have_no_bands_unless_asked():
    many = cast_of(trial(list("abcde")), FigureStyle())
    assert shows_bands(cast_of(PLOT, FigureStyle()), FigureStyle())
    assert [shows_bands(many, FigureStyle(bands=bands)) for bands in (None, True)] == [False, True]


@pytest.mark.parametrize(
    ("names", "title"),
    [(["0", "1"], "arm"), (["no", "yes"], "arm"), (["≤ 50", "> 50"], "arm"), (["rice", "rye"], "")],
)
def test_bare_codes_get_their_column_as_the_legend_title(names, title):
    assert cast_of(trial(names), FigureStyle()).legend_title == title


@pytest.mark.parametrize("colour", COLOURS)
def test_the_palette_shows_on_light_and_dark(colour):
    """WCAG's contrast ratio, against white and the dark theme's background."""

    def luminance(code):
        parts = np.array(list(bytes.fromhex(code[1:]))) / 255
        linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
        return linear @ [0.2126, 0.7152, 0.0722] + 0.05

    assert luminance("#ffffff") / luminance(colour) > 2.2
    assert luminance(colour) / luminance("#11171c") > 3


def test_a_style_survives_json_and_names_no_column():
    style = STYLED.model_copy(update={"x": AxisStyle(high=6, ticks=(0, 2.5)), "height_mm": 70.0})
    assert FigureStyle.model_validate_json(style.model_dump_json()) == style
    assert "arm" not in style.model_dump_json()


@pytest.mark.parametrize(
    "fields",
    [
        {"groups": {"a": {"colour": "red"}}},
        {"x": {"low": 3, "high": 3}},
        {"x": {"step": 0}},
        {"y": {"high": float("inf")}},
        {"dpi": 72},
        {"width_mm": 400, "height_mm": 400, "dpi": 1200},
        {"colour": "#000000"},
    ],
)
def test_a_style_that_cannot_be_drawn_is_invalid(fields):
    with pytest.raises(ValidationError):
        FigureStyle.model_validate(fields)
