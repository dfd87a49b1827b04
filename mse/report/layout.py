"""Placing a figure's panels, ticks and labels, once for all the formats that it is saved in.

Left to itself, Matplotlib chooses the ticks and measures their labels afresh whenever it needs the
size of anything, which is some twenty times for each axis.
"""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import offset_copy

# The usual margins, in inches. How many ticks fit is judged between them.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.7, 0.1, 0.55, 0.3


def fit_panels(figure: Figure) -> None:
    """Fill the space above the legend."""
    width, height = figure.get_size_inches()
    below = max((key.get_window_extent().y1 for key in figure.legends), default=0.0) / figure.dpi
    figure.subplots_adjust(
        _LEFT / width, (below + _BOTTOM) / height, 1 - _RIGHT / width, 1 - _TOP / height
    )
    for axes in figure.axes:
        _fix_ticks(axes.xaxis)
        _fix_ticks(axes.yaxis)
        _fix_labels(figure, axes)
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


def _fix_ticks(axis: Axis) -> None:
    if not isinstance(axis.get_major_locator(), FixedLocator):
        low, high = sorted(axis.get_view_interval())
        slack = 1e-10 * (high - low)
        shown = [tick for tick in axis.get_majorticklocs() if low - slack <= tick <= high + slack]
        axis.set_major_locator(FixedLocator(shown))


def _fix_labels(figure: Figure, axes: Axes) -> None:
    """Keep each label as far from its panel as it is now."""
    for axis in (axes.xaxis, axes.yaxis):
        if axis.label.get_text() and axis.get_label_position() in ("bottom", "left"):
            axis.get_tightbbox()  # It moves the label clear of the ticks.
            x, y = axis.label.get_position()
            if axis is axes.xaxis:
                place, gap = (x, 0.0), (0.0, (y - axes.bbox.y0) / figure.dpi)
            else:
                place, gap = (0.0, y), ((x - axes.bbox.x0) / figure.dpi, 0.0)
            axis.set_label_coords(*place, offset_copy(axes.transAxes, figure, *gap))


def _clear_title(figure: Figure, axes: Axes) -> None:
    """Lift a long title above the power of ten that tops an axis of large numbers."""
    if axes.get_title() and axes.yaxis.get_major_formatter().get_offset():
        axes.yaxis.get_tightbbox()  # It places that text.
        power, title = axes.yaxis.get_offset_text(), axes.title
        if power.get_visible() and power.get_window_extent().overlaps(title.get_window_extent()):
            lift = (power.get_window_extent().y1 - axes.bbox.y1) / figure.dpi
            title.set_transform(offset_copy(title.get_transform(), figure, y=lift))
