import io
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
import pytest
from PIL import Image

from survcore import SurvError
from survcore.figures.render import fonts
from survcore.figures.render.export import figure_file, file_drawing
from survcore.figures.render.looks import COLOURS
from survcore.figures.style import FigureStyle
from tests.figures.specimens import AS_TYPED, BY_THREE, LONG_NAME, forest, six, trial

SIZED = FigureStyle(width_mm=89, height_mm=80, dpi=300, x=BY_THREE)


def svg_texts(figure, style):
    root = ElementTree.fromstring(figure_file(figure, style, "svg"))
    return [each.text for each in root.findall(".//{*}text")]


def colours_of(figure, style):
    image = Image.open(io.BytesIO(figure_file(figure, style, "png")))
    return {colour for _, colour in image.getcolors(2**24)}


def test_a_pdf_is_one_page_of_the_exact_size_with_editable_text():
    pdf = figure_file(six(), SIZED, "pdf")
    (box,) = re.findall(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf)
    assert np.array(box, dtype=float) / 72 * 25.4 == pytest.approx([89, 80])
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_an_svg_has_the_exact_size_and_the_risk_table_as_text():
    root = ElementTree.fromstring(figure_file(six(), SIZED, "svg"))
    size = [float(root.get(side).removesuffix("pt")) / 72 * 25.4 for side in ("width", "height")]
    assert size == pytest.approx([89, 80])
    assert svg_texts(six(), SIZED)[-5:] == ["Number at risk", LONG_NAME, "6", "5", "2"]
    assert all("sans-serif" in each.get("style") for each in root.findall(".//{*}text"))


@pytest.mark.parametrize(("format", "dpi", "size"), [("png", 300, (1051, 945)), ("tiff", 1200, (4205, 3780))])
def test_a_bitmap_has_the_exact_size_and_resolution(format, dpi, size):
    image = Image.open(io.BytesIO(figure_file(six(), SIZED.model_copy(update={"dpi": dpi}), format)))
    assert (image.format.lower(), image.mode, image.size) == (format, "RGB", size)
    assert [float(each) for each in image.info["dpi"]] == pytest.approx([dpi, dpi], abs=0.01)


def test_a_file_is_dark_on_white_with_distinct_colours_whatever_the_process_prefers():
    with matplotlib.style.context("dark_background"):
        colours = colours_of(trial(["a", "b"]), FigureStyle(dpi=300))
    assert {(0, 0, 0), (255, 255, 255), *(tuple(bytes.fromhex(each[1:])) for each in COLOURS[:2])} <= colours


def test_black_and_white_has_no_colour():
    style = FigureStyle(dpi=300, palette="black_and_white", medians=True, grid=True)
    for figure in (trial(["a", "b"]), forest()):
        assert all(red == green == blue for red, green, blue in colours_of(figure, style))


def test_labels_appear_as_typed():
    shown = svg_texts(trial(AS_TYPED), FigureStyle(title="$\\frac$ and\x00 more"))
    assert [shown.count(name) for name in AS_TYPED] == [2] * len(AS_TYPED)
    assert shown[0] == "$\\frac$ and more"


def test_a_character_that_no_font_has_is_reported_and_kept_in_the_svg():
    plot = six("Cuneiform \U00012000")
    assert '"\U00012000"' in file_drawing(plot, FigureStyle()).notes[0]
    assert "Cuneiform \U00012000" in svg_texts(plot, FigureStyle())
    assert figure_file(plot, FigureStyle(), "pdf").startswith(b"%PDF")


@pytest.mark.filterwarnings("error")
def test_chinese_uses_a_fallback_font():
    if fonts.families()[-1] == "DejaVu Sans":
        pytest.skip("no East Asian font is installed")
    assert file_drawing(six("对照组"), FigureStyle()).notes == ()
    assert figure_file(six("对照组"), FigureStyle(), "pdf").count(b"/FontFile2") >= 3


def test_an_image_too_large_for_its_automatic_height_is_refused():
    with pytest.raises(SurvError, match="lower resolution"):
        figure_file(forest(120), FigureStyle(width_mm=183, dpi=1200), "png")


def test_simultaneous_downloads_give_the_files_that_they_would_alone():
    jobs = [(six(name), SIZED, format) for name in "ab" for format in ("pdf", "svg", "png")]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda job: figure_file(*job), jobs))
    assert together == [figure_file(*job) for job in jobs]
