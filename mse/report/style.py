"""What all figures have in common."""

import io
import logging
import math
import textwrap
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mse.common.errors import FigureWarning, listed
from mse.report.fonts import supply_fonts
from mse.report.layout import fit_panels
from operating_models.vectors.packs import Array

# Okabe and Ito's palette, which readers with colour blindness can tell apart, with their yellow
# darkened to show on white. Further series repeat the colours with other markers and dashes.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933")
_MARKERS = "osD^vP"
_SYMBOLS = "●■◆▲▼✚"  # the markers, as text
_DASHES = ("-", "--", ":", "-.", (0, (5, 1.5, 1, 1.5, 1, 1.5)))
_GREYS = ("#555555", "#999999", "#000000")
_HATCHES = ("", "////", "....", "xxxx")
GREY = "#666666"
WIDTH = 6.6  # inches
ROUND_STEPS = (1, 2, 5, 10)  # between ticks

Drawings: TypeAlias = dict[str, Callable[[], Figure]]  # by name, and not yet drawn

_is_final: ContextVar[bool] = ContextVar("is_final", default=True)
_unshown: ContextVar[list[str]] = ContextVar("unshown")  # the texts with boxes, within `styled`

_SETTINGS: Any = {
    "text.parse_math": False,  # A user's $ is a dollar sign.
    "text.hinting": "no_hinting",  # It is quicker, and texts are as wide in PNG as in SVG.
    "svg.fonttype": "none",  # Text stays text, so a reader's fonts can supply any letter.
    "svg.hashsalt": "mse",
    "figure.dpi": 130,
    "font.size": 10,
    "axes.titley": 1.0,  # Otherwise every drawing measures the ticks to place the title.
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.linewidth": 1.6,
}


@contextmanager
def styled(*, is_final: bool = True) -> Iterator[None]:
    """Draw and save inside this, apart from the user's own Matplotlib settings.

    It ends with a warning if some PNG file has boxes in place of characters. Figures that are not
    final are to be edited, so `arranged` leaves them as they are.
    """
    unshown: list[str] = []
    font_log = logging.getLogger("matplotlib.font_manager")
    with matplotlib.rc_context(), warnings.catch_warnings(), ExitStack() as stack:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing from|.* does not support .* natively")
        stack.callback(_unshown.reset, _unshown.set(unshown))
        stack.callback(_is_final.reset, _is_final.set(is_final))
        stack.callback(font_log.setLevel, font_log.level)
        font_log.setLevel(logging.ERROR)  # It remarks on each font that has no regular weight.
        yield
    if unshown:
        warnings.warn(
            f"No installed font has all the characters of {listed(dict.fromkeys(unshown))}, so the "
            "PNG figures show boxes in their place. Install a font that has them, such as one of "
            "the Noto family, and draw the figures again.",
            FigureWarning,
            stacklevel=3,
        )


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def marker(number: int) -> str:
    return _MARKERS[number // len(_COLOURS) % len(_MARKERS)]


def symbol(number: int) -> str:
    return _SYMBOLS[number // len(_COLOURS) % len(_SYMBOLS)]


def point(number: int) -> dict[str, Any]:
    """How a policy is marked."""
    look = {"marker": marker(number), "color": colour(number), "linestyle": "none"}
    return look | {"markersize": 8, "clip_on": False, "zorder": 3}


def line(number: int) -> dict[str, Any]:
    """For what is not a policy, since the colours belong to those."""
    return {
        "color": _GREYS[number // len(_DASHES) % len(_GREYS)],
        "linestyle": _DASHES[number % len(_DASHES)],
    }


def bar(number: int) -> dict[str, Any]:
    hatch = _HATCHES[number // len(_COLOURS) % len(_HATCHES)]
    return {"color": colour(number), "hatch": hatch, "edgecolor": "white", "linewidth": 0}


def fan(axes: Axes, years: Array, levels: dict[str, Array], shade: str) -> list[tuple[Artist, str]]:
    """A median with its 50% and 90% bands, and their legend entries."""
    outer = axes.fill_between(years, levels["q05"], levels["q95"], color=shade, alpha=0.18, lw=0)
    inner = axes.fill_between(years, levels["q25"], levels["q75"], color=shade, alpha=0.35, lw=0)
    (median,) = axes.plot(years, levels["q50"], color=shade)
    return [(median, "Median"), (inner, "25% to 75%"), (outer, "5% to 95%")]


def wrapped(text: str, width: int = 34) -> str:
    """In lines of about `width` Latin letters."""
    fitting = width * len(text) // max(_width(text), 1)
    return "\n".join(textwrap.wrap(text, max(fitting, 1)))


def _width(text: str) -> int:
    """In Latin letters. A Chinese, Japanese or Korean character is as wide as two."""
    return sum(2 if unicodedata.east_asian_width(own) in "WF" else 1 for own in text)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit or 'units of the scenario'})"


def panels(
    count: int, height: float = 3.6, most_across: int = 2, *, sharey: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure of the usual width, whose panels share their vertical scale unless told not to."""
    across = min(count, most_across)
    down = math.ceil(count / across)
    figure = Figure((WIDTH, 0.5 + (height - 0.5) * down))
    grid = list(figure.subplots(down, across, squeeze=False, sharey=sharey).flat)
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def percent(axis: Any) -> None:
    axis.set_major_formatter(lambda share, _: f"{100 * share:.6g}%")


def legend(figure: Figure, entries: Iterable[tuple[Artist, str]], title: str = "") -> None:
    """A legend below the panels, where it hides nothing. The figure grows to hold it."""
    handles, labels = zip(*((handle, wrapped(text, 31)) for handle, text in entries), strict=True)
    widest = 0.7 + 0.08 * max(_width(part) for label in labels for part in label.split("\n"))
    across = max(min(int(figure.get_figwidth() / widest), len(labels)), 1)
    columns = np.array_split([0.07 + 0.16 * (label.count("\n") + 1) for label in labels], across)
    figure.set_figheight(figure.get_figheight() + max(map(sum, columns)) + 0.2 * bool(title))
    figure.legend(handles, labels, loc="lower center", ncols=across, title=title or None)


def arranged(figure: Figure) -> Figure:
    """Fit the panels above the legend. Call it last, since it fixes the ticks and labels."""
    FigureCanvasAgg(figure)  # It keeps one renderer, and so the sizes of the texts, for the PNG.
    if _is_final.get():
        fit_panels(figure)
    return figure


def drawn(drawings: Drawings) -> Iterator[tuple[str, Figure]]:
    return ((name, draw()) for name, draw in drawings.items())


def find_fonts(figure: Figure) -> None:
    _unshown.get([]).extend(supply_fonts(figure))


def save(figure: Figure, target: Path) -> None:
    find_fonts(figure)
    figure.savefig(target, format="png", pil_kwargs={"compress_level": 3})


def as_svg(figure: Figure) -> bytes:
    drawn = io.BytesIO()
    figure.savefig(
        drawn, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    return drawn.getvalue()


def overlaid(lower: bytes, upper: bytes) -> bytes:
    """One SVG drawing over another of the same size."""
    contents = upper[upper.index(b">", upper.index(b"<svg")) + 1 :]
    return lower[: lower.rindex(b"</svg>")] + contents
