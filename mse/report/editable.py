"""A report's figure for a user to keep: it shows in a notebook, and is laid out at each drawing."""

import io
from collections.abc import Callable
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.transforms import Bbox, TransformedBbox

from mse.report import style

_MARGINS = ("left", "right", "bottom", "top", "wspace", "hspace")


class EditableFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Without pyplot, a notebook has no other way to show a figure."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi="figure")
        return picture.getvalue()

    def draw(self, renderer: Any) -> None:
        if isinstance(self.get_layout_engine(), _BesideLegends):
            for key in list(self.legends):
                _narrow(self, key)
        super().draw(renderer)


class _BesideLegends(TightLayoutEngine):
    """Fills the space that the legends above and below the panels leave."""

    def execute(self, fig: Any) -> None:
        boxes = [
            key.get_window_extent().transformed(fig.transFigure.inverted())
            for key in fig.legends
            if key.get_visible()
        ]
        bottom = max((box.y1 for box in boxes if box.y0 < 0.1), default=0.0)
        top = min((box.y0 for box in boxes if box.y0 >= 0.1 and box.y1 > 0.9), default=1.0)
        self.set(rect=(0, bottom, 1, top))
        for _ in range(2):  # The ticks, and so their labels, follow the size of the panels.
            super().execute(fig)


def _narrow(figure: Figure, key: Legend) -> None:
    """Give a legend fewer columns, if the figure has become too narrow for it."""
    if key.get_window_extent().width <= figure.bbox.width or not key.get_visible():
        return
    texts, title = key.get_texts(), key.get_title().get_text() or None
    across = len({round(own.get_window_extent().x0) for own in texts})
    if across > 1:
        side = "lower" if key.get_window_extent().y0 < 0.1 * figure.bbox.height else "upper"
        key.remove()
        with style.styled():
            fewer = figure.legend(
                cast(Any, key.legend_handles),
                [own.get_text() for own in texts],
                loc=cast(Any, f"{side} center"),
                ncols=across - 1,
                title=title,
                prop=texts[0].get_fontproperties(),
            )
        for new, old in zip(fewer.get_texts(), texts, strict=True):
            new.set_fontproperties(old.get_fontproperties())
        _narrow(figure, fewer)


def _clip_beyond(axes: Axes) -> None:
    """A marker may overlap its panel's edge, but must vanish when new limits leave it out."""
    near = TransformedBbox(Bbox([[-0.03, -0.04], [1.03, 1.04]]), axes.transAxes)
    texts = [own for own in axes.texts if own.get_transform() is axes.transData]
    for artist in (*axes.lines, *axes.collections, *texts):
        if not artist.get_clip_on():
            artist.set(clip_on=True, clip_path=None, clip_box=near, in_layout=False)


def editable(draw: Callable[[], Figure]) -> Figure:
    with style.styled(is_final=False):
        figure = draw()
        figure.__class__ = EditableFigure  # The drawings know nothing of notebooks.
        FigureCanvasAgg(figure)
        if figure.get_layout_engine() is None:
            for spec in filter(None, (axes.get_subplotspec() for axes in figure.axes)):
                grid: Any = spec.get_topmost_subplotspec().get_gridspec()
                grid.update(**dict.fromkeys(_MARGINS))
            figure.set_layout_engine(_BesideLegends(pad=0.6))
        for axes in figure.axes:
            axes.title.set_wrap("$" not in axes.get_title())  # Wrapping reads it as mathematics.
            _clip_beyond(axes)
        style.find_fonts(figure)
        figure.draw_without_rendering()  # Ticks that are made later copy the style of these.
    # A user's $ stays a dollar sign, but new labels and a log scale's ticks may be mathematics.
    for text in figure.findobj(Text):
        text.set_parse_math("$" not in text.get_text() or "\\mathdefault" in text.get_text())
    return figure
