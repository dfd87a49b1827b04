"""The figures of a search: the frontier, and a curve or a map of its settings."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mse.report import style
from mse.report.curves import setting_label
from mse.report.optimum.answer import Optimum, Quantity
from operating_models.vectors.packs import Array

_ALLOWED, _OTHER = style.colour(0), "#bbbbbb"
_MOST_LETTERS, _MOST_ROWS = 78, 20  # across and down a map whose cells show their numbers
_SCALES = ((1e6, ", in millions"), (1e3, ", in thousands"))
_MOST_DOTS = 3000  # More are drawn as an image.


def optimum_drawings(found: Optimum) -> style.Drawings:
    drawings: style.Drawings = {}
    if (count := len(found.settings["setting"])) <= 2:
        name, draw = (("search", _curve), ("map", _map))[count - 1]
        drawings[name] = lambda: style.arranged(draw(found))
    return drawings | {"frontier": lambda: style.arranged(_frontier(found))}


def _mark_best(
    axes: Axes, found: Optimum, x: Array, y: Array, size: int = 14
) -> tuple[Artist, str]:
    look: dict[str, Any] = {"markerfacecolor": "#F0E442", "markeredgecolor": "black", "zorder": 5}
    (star,) = axes.plot(x[found.best], y[found.best], "*", markersize=size, clip_on=False, **look)
    return star, "The best" if found.is_met else "The nearest; none is allowed"


def _dots(axes: Axes, found: Optimum, x: Array, y: Array) -> list[tuple[Artist, str]]:
    """Every point, as allowed or not, and the best."""
    met, entries = found.search["met"], list[tuple[Artist, str]]()
    allowed = "Allowed" if found.constraints else "Tried"
    for own, shade, label in ((~met, _OTHER, "Not allowed"), (met, _ALLOWED, allowed)):
        if (own := own & ~found.search["refused"]).any():
            many = own.sum() > _MOST_DOTS
            (dots,) = axes.plot(x[own], y[own], ".", color=shade, markersize=4, rasterized=many)
            entries.append((dots, label))
    return [*entries, _mark_best(axes, found, x, y)]


def _name_axis(axis: Any, own: Quantity, width: int) -> None:
    axis.set_label_text(style.wrapped(own.meaning if own.is_share else own.label, width))
    if own.is_share:
        style.percent(axis)


def _frontier(found: Optimum) -> Figure:
    figure, (axes,) = style.panels(1, height=3.9)
    risks, yields = found.risks.values, found.yields.values
    entries = _dots(axes, found, risks, yields)
    on = found.view.tables["frontier"]["point"] - 1
    entries.append((axes.plot(risks[on], yields[on], color="black", linewidth=1)[0], "Frontier"))
    limits = [axes.axvline(limit, **style.line(1)) for limit in found.limits(found.risks)]
    limits += [axes.axhline(limit, **style.line(1)) for limit in found.limits(found.yields)]
    entries += [(line, "Constraint") for line in limits[:1]]
    # Beyond the frontier's end, more risk buys no more yield.
    reach = max([*risks[on], risks[found.best], *found.limits(found.risks), 0.01])
    axes.set_xlim(-0.01 * reach, min(1.15 * reach, 1.0))
    axes.set_title("The most yield that was found at each risk")
    _name_axis(axes.xaxis, found.risks, 70)
    _name_axis(axes.yaxis, found.yields, 36)
    style.legend(figure, entries)
    return figure


def _setting(found: Optimum, number: int) -> tuple[Array, str]:
    """Its value at each point, and its label."""
    key, column = (found.settings[own][number] for own in ("setting", "column"))
    return found.search[column], style.wrapped(setting_label(key, found.view.unit), 44)


def _curve(found: Optimum) -> Figure:
    shown, (values, label) = found.shown, _setting(found, 0)
    figure, panels = style.panels(len(shown), height=2.7, most_across=1, sharey=False)
    order, limits = values.argsort(), []
    for axes, own in zip(panels, shown, strict=True):
        axes.plot(values[order], own.values[order], color=_OTHER, linewidth=1)
        entries = _dots(axes, found, values, own.values)
        limits += [axes.axhline(limit, **style.line(1)) for limit in found.limits(own)]
        axes.locator_params("x", integer=bool(found.settings["is_whole"][0]))
        _name_axis(axes.yaxis, own, 26)
    panels[-1].set_xlabel(label)
    style.legend(figure, entries + [(line, "Constraint") for line in limits[:1]])
    return figure


def _map(found: Optimum) -> Figure:
    """The first grid, as ICES's workshops show it."""
    shown, on_grid = found.shown, found.search["on_grid"]
    (x, x_label), (y, y_label) = _setting(found, 0), _setting(found, 1)
    across, down = np.unique(x[on_grid]), np.unique(y[on_grid])
    edges = _edges(across), _edges(down)

    def cells(values: Array) -> Array:
        return values[on_grid].reshape(len(across), len(down)).T

    figure, panels = style.panels(len(shown), height=4.0, most_across=1)
    allowed = cells(found.search["met"]) & bool(found.constraints)
    margins = cells(found.least_margins)
    is_crossed = allowed.any() and (margins < 0).any() and not found.settings["is_whole"].any()
    numbers = [_numbers(own, cells(own.values)) for own in shown]
    letters = len(across) * (1 + max(len(text) for texts, _ in numbers for text in texts.flat))
    for axes, own, (texts, title) in zip(panels, shown, numbers, strict=True):
        values = cells(own.values) * (100 if own.is_share else 1)
        mesh = _shade(axes, edges, values, own.column == found.risks.column)
        if letters <= _MOST_LETTERS and len(down) <= _MOST_ROWS:
            _write(axes, edges, texts)
        else:
            figure.colorbar(mesh, ax=axes, pad=0.02)
            title = own.label
        outline = LineCollection(_outline(edges, allowed), colors="black", linewidths=2)
        outline.set(capstyle="projecting", clip_on=False, zorder=3)
        entries: list[tuple[Artist, str]] = [(outline, "Edge of the allowed cells")] * int(
            allowed.any()
        )
        axes.add_collection(outline, autolim=False)
        if is_crossed:
            axes.contour(
                across, down, margins, [0.0], colors="black", linewidths=0.8, linestyles="--"
            )
            entries.append(
                (Line2D([], [], color="black", lw=0.8, ls="--"), "The edge, interpolated")
            )
        if found.constraints and found.is_met and not allowed.any():
            met = found.search["met"]
            (dots,) = axes.plot(x[met], y[met], ".", color="black", markersize=3)
            entries.append((dots, "Allowed, between the cells"))
        entries.append(_mark_best(axes, found, x, y, size=12))
        axes.set(title=style.wrapped(title, 64), xlabel=x_label, ylabel=y_label)
        axes.locator_params("x", integer=bool(found.settings["is_whole"][0]))
        axes.locator_params("y", integer=bool(found.settings["is_whole"][1]))
        axes.grid(False)
    if cells(found.search["refused"]).any():
        entries.append((Patch(facecolor="white", edgecolor=style.GREY), "Refused by the policy"))
    style.legend(figure, entries)
    return figure


def _edges(middles: Array) -> Array:
    between = (middles[1:] + middles[:-1]) / 2
    return np.array([2 * middles[0] - between[0], *between, 2 * middles[-1] - between[-1]])


def _shade(axes: Axes, edges: tuple[Array, Array], values: Array, is_risk: bool) -> QuadMesh:
    """The shades are light enough for black numbers, and none is the white of a blank cell."""
    shades = ListedColormap(colormaps["Oranges" if is_risk else "Blues"](np.linspace(0.08, 0.62)))
    norm = PowerNorm(0.5 if is_risk else 1)  # Small risks are the ones to tell apart.
    known, many = np.ma.masked_invalid(values), values.size > _MOST_DOTS
    return axes.pcolormesh(*edges, known, cmap=shades, norm=norm, rasterized=many)


def _numbers(own: Quantity, values: Array) -> tuple[Array, str]:
    """The text of each cell, and the title. Large amounts are in thousands or millions."""
    largest = np.nan_to_num(np.abs(values)).max()
    scale, words = next((it for it in _SCALES if largest >= 10 * it[0]), (1, ""))
    texts = [
        [own.number(value / scale, 3) * (not np.isnan(value)) for value in row] for row in values
    ]
    return np.array(texts), own.label + words


def _write(axes: Axes, edges: tuple[Array, Array], texts: Array) -> None:
    x, y = ((side[1:] + side[:-1]) / 2 for side in edges)
    for (row, column), text in np.ndenumerate(texts):
        axes.text(x[column], y[row], text, size=7.5, ha="center", va="center", in_layout=False)


def _outline(edges: tuple[Array, Array], allowed: Array) -> list[Any]:
    """The sides that an allowed cell shares with no other."""
    (x, y), padded = edges, np.pad(allowed, 1)
    upright = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1])
    level = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1])
    return [[(x[c], y[r]), (x[c], y[r + 1])] for r, c in upright] + [
        [(x[c], y[r]), (x[c + 1], y[r])] for r, c in level
    ]
