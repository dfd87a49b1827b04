"""A finished figure's ticks, as plain lines and texts.

Matplotlib makes six artists for each tick. It chooses the ticks and measures their labels afresh
whenever it needs the size of anything, which is some twenty times for each axis.
"""

from typing import TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

Drawn = TypeVar("Drawn", bound=Artist)


def fix_ticks(figure: Figure) -> dict[Axis, list[Text]]:
    """Replace the ticks of each ordinary axis, and return its tick labels."""
    every = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    chosen = {axis: _in_view(axis) for axis in every}  # First, since panels may share them.
    return {
        axis: _replaced(axis, ticks)
        for axis, ticks in chosen.items()
        if ticks and _is_ordinary(axis)
    }


def _in_view(axis: Axis) -> dict[float, str]:
    places = axis.get_majorticklocs()
    words = axis.get_major_formatter().format_ticks(list(places))
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    ticks = zip(places, words, strict=True)
    return {place: word for place, word in ticks if low - slack <= place <= high + slack}


def _is_ordinary(axis: Axis) -> bool:
    """Matplotlib keeps a colour bar's axis, a log scale, and an axis with a power of ten."""
    return (
        axis.axes.axison
        and axis.get_visible()
        and axis.get_label_position() in ("bottom", "left")
        and axis.get_scale() == "linear"
        and not axis.get_major_formatter().get_offset()
    )


def _replaced(axis: Axis, ticks: dict[float, str]) -> list[Text]:
    (model,), places = axis.get_major_ticks(1), np.array(list(ticks))
    order = 1 if axis is axis.axes.xaxis else -1  # A pair is along the axis, then across it.

    def like(original: Drawn, copy: Drawn) -> Drawn:
        copy.update_from(original)
        copy.set(zorder=axis.get_zorder(), clip_on=original is model.gridline)
        axis.axes.add_artist(copy)
        return copy

    axis.set_major_locator(NullLocator())
    grid = places.repeat(3), np.tile([0, 1, np.nan], len(places))
    like(model.gridline, Line2D(*grid[::order]))
    like(model.tick1line, Line2D(*(places, 0 * places)[::order]))
    if not model.label1.get_visible():
        return []
    labels = (Text(text=word, position=(place, 0)[::order]) for place, word in ticks.items())
    return [like(model.label1, label) for label in labels]
