"""Figures are laid out once, and then look as Matplotlib would have drawn them."""

import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import mse
from mse.report import style
from mse.report.fans import fan_charts
from mse.report.figures import drawings_of
from mse.report.view import View

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def crowded():
    policies = [
        {"name": f"{n}: " + "a long name " * (n % 6), "rule": "constant_effort", "f": 0.03 * n}
        for n in range(1, 21)
    ]
    changes = {"policy": policies, "curve": [], "run.years": 20, "run.replicates": 16}
    return View(mse.run("whiting", changes=changes))


def texts_of(figure):
    return [own for own in figure.findobj(Text) if own.get_visible() and own.get_text()]


def assert_legible(figure, texts):
    figure.draw_without_rendering()
    boxes = {own: own.get_window_extent() for own in texts}
    for text, box in boxes.items():
        assert figure.bbox.contains(*box.min), text
        assert figure.bbox.contains(*box.max), text
    for one, other in itertools.combinations(boxes, 2):
        assert not boxes[one].overlaps(boxes[other]), (one, other)


def test_no_text_is_cut_off_or_covered(crowded):
    with style.styled():
        for _, figure in style.drawn(drawings_of(crowded)):
            assert_legible(figure, texts_of(figure))


def test_rows_of_panels_keep_their_gaps_above_a_tall_legend():
    with style.styled():
        figure, panels = style.panels(6, height=2.2)
        for axes in panels:
            (line,) = axes.plot([1990, 2020], [0, 25_000])
            axes.set(title="A title\nin two lines", xlabel="Year", ylabel="Catch")
        style.legend(
            figure, [(line, f"A name that takes up two whole lines, {n}") for n in "abcdef"]
        )
        assert_legible(style.arranged(figure), texts_of(figure))


def test_a_colour_bar_leaves_the_panels_their_width():
    with style.styled():
        figure, (left, right) = style.panels(2, sharey=False)
        figure.colorbar(right.pcolormesh(np.eye(3)), label="F")
        style.arranged(figure)
    assert left.get_position().width > 0.35


def test_a_long_title_clears_a_power_of_ten():
    with style.styled():
        figure, (axes,) = style.panels(1)
        axes.plot([0, 3e9])
        axes.set_title("A title that is as wide as the panel, " * 2)
        assert_legible(style.arranged(figure), [axes.title, axes.yaxis.get_offset_text()])


def test_fixed_ticks_are_drawn_as_matplotlib_draws_its_own():
    def drawn():
        figure = Figure((style.WIDTH, 4))
        upper, lower = figure.subplots(2, sharex=True)
        upper.bar(["cod", "ling"], [0.3, 0.5])
        upper.grid(False, axis="x")
        lower.plot([0, 1], [20, -10])
        lower.invert_yaxis()
        lower.tick_params("x", labelrotation=90, labelsize=7)
        style.percent(upper.yaxis)
        for axes in (upper, lower):  # Otherwise the number follows the height before the layout.
            axes.locator_params("y", nbins=4)
        return figure

    def pixels(figure):
        figure.canvas.draw()
        return np.asarray(figure.canvas.buffer_rgba(), int)

    with style.styled():
        ours, theirs = style.arranged(drawn()), drawn()
        FigureCanvasAgg(theirs)
        for own, other in zip(ours.axes, theirs.axes, strict=True):
            other.set_position(own.get_position())
        assert np.abs(pixels(ours) - pixels(theirs)).max() < 30


def test_each_fan_is_one_drawing_with_its_axes_and_its_own_colour(crowded):
    with style.styled():
        fans = list(itertools.islice(fan_charts(crowded), 2))
    for number, svg in enumerate(fans):
        assert [own.text for own in ElementTree.fromstring(svg).iter(f"{SVG}text")].count(
            "Year"
        ) == 1
        assert style.colour(number).lower().encode() in svg
        assert style.colour(1 - number).lower().encode() not in svg
