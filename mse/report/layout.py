"""Placing a figure's panels and labels, once for all the formats that it is saved in."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import offset_copy

from mse.report.fonts import supply_fonts
from mse.report.ticks import fix_ticks

# The usual margins, in inches. How many ticks fit is judged between them.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.7, 0.1, 0.55, 0.3


def fit_panels(figure: Figure) -> None:
    """Fill the space above the legend."""
    width, height = figure.get_size_inches()
    for key in figure.legends:
        supply_fonts(key)
    below = max((key.get_window_extent().y1 for key in figure.legends), default=0.0) / figure.dpi
    figure.subplots_adjust(
        _LEFT / width, (below + _BOTTOM) / height, 1 - _RIGHT / width, 1 - _TOP / height
    )
    tick_labels = fix_ticks(figure)
    supply_fonts(figure)
    for axis, texts in tick_labels.items():
        _fix_label(figure, axis, texts)
    for axes in figure.axes:
        _clear_title(figure, axes)
    figure.tight_layout(pad=0.6)  # Given a `rect`, it would measure everything twice.
    figure.set_layout_engine(None)
    _raise_panels(figure, below / height)


def _raise_panels(figure: Figure, share: float) -> None:
    """Free that share of the height at the foot, and keep the gaps between the rows."""
    specs = filter(None, (axes.get_subplotspec() for axes in figure.axes))
    rows = max((own.get_topmost_subplotspec().get_gridspec().nrows for own in specs), default=1)
    now = figure.subplotpars
    panel = (now.top - now.bottom) / (rows + (rows - 1) * now.hspace)
    shorter = panel - share / rows
    figure.subplots_adjust(bottom=now.bottom + share, hspace=now.hspace * panel / shorter)


def _fix_label(figure: Figure, axis: Axis, tick_labels: list[Text]) -> None:
    """Keep it clear of the tick labels, wherever the panel moves."""
    axes = axis.axes
    corner = np.min([axes.bbox.min, *(own.get_window_extent().min for own in tick_labels)], axis=0)
    x, y = (corner - axes.bbox.min) / figure.dpi - axis.labelpad / 72
    if axis is axes.xaxis:
        axis.set_label_coords(0.5, 0, offset_copy(axes.transAxes, figure, y=y))
    else:
        axis.set_label_coords(0, 0.5, offset_copy(axes.transAxes, figure, x=x))


def _clear_title(figure: Figure, axes: Axes) -> None:
    """Lift a long title above the power of ten that tops an axis of large numbers."""
    if axes.get_title() and axes.yaxis.get_major_formatter().get_offset():
        axes.yaxis.get_tightbbox()  # It places that text.
        power, title = axes.yaxis.get_offset_text(), axes.title
        if power.get_visible() and power.get_window_extent().overlaps(title.get_window_extent()):
            lift = (power.get_window_extent().y1 - axes.bbox.y1) / figure.dpi
            title.set_transform(offset_copy(title.get_transform(), figure, y=lift))
