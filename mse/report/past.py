"""A stock's history, on its own and in front of its projection."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from mse.report import style
from mse.report.view import View
from operating_models.vectors.packs import Array

TITLES = {
    "catch": "Catch",
    "spawning_biomass": "Spawning biomass",
    "biomass": "Biomass",
    "f": "F",
    "recruits": "Recruits",
    "survey": "Survey",
    "cpue": "CPUE",
}
_INDICES = ("survey", "cpue")


def past_values(view: View, name: str, years: range) -> tuple[Array, Array]:
    """The main case's values in those years, from its first to its last, with NaN in gaps."""
    table = view.tables.get("history")
    if table is None or name not in table.columns:
        return np.empty(0), np.empty(0)
    values = table[name][view.main_case]
    known = np.flatnonzero(~np.isnan(values) & np.isin(table["year"], years))
    shown = slice(known[0], known[-1] + 1) if known.size else slice(0)
    return table["year"][shown], values[shown]


def draw_past(axes: Axes, years: Array, values: Array, **look: Any) -> None:
    """A line that breaks at gaps. A value between two gaps is a dot."""
    is_known = np.pad(~np.isnan(values), 1)
    is_alone = is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]
    usual: dict[str, Any] = {"color": "black", "linewidth": 1.2, "marker": "o", "markersize": 3}
    axes.plot(years, values, **usual | {"markevery": is_alone.tolist()} | look)


def history_figure(view: View) -> Figure:
    """A panel for each series, with a line for each case that differs in it."""
    table = view.tables["history"]
    names, years = [name for name in TITLES if name in table.columns], table["year"]
    across = min(len(names), 2)
    down = math.ceil(len(names) / across)
    figure = Figure((style.WIDTH, 0.6 + 1.7 * down))
    grid = list(figure.subplots(down, across, squeeze=False).flat)
    for spare in grid[len(names) :]:
        spare.remove()
    # Cases that share a history share a line.
    whole = np.stack([column.values for column in table.columns.values()], axis=1)
    distinct: dict[bytes, list[int]] = {}
    for case in np.flatnonzero(~np.isnan(whole).all(axis=(1, 2))).tolist():
        distinct.setdefault(np.nan_to_num(whole[case], nan=-1).tobytes(), []).append(case)
    entries = {}
    for axes, name in zip(grid, names, strict=False):
        for number, (case, *others) in enumerate(distinct.values()):
            look = style.line(number) | ({"markevery": None} if name in _INDICES else {})
            if name == "catch" and "landings" in table.columns:
                axes.fill_between(years, table["landings"][case], color=style.GREY, alpha=0.2, lw=0)
            draw_past(axes, years, table[name][case], **look)
            more = f" and {len(others)} more" * bool(others)
            entries[view.cases[case] + more] = axes.lines[-1]
        _label(axes, name, view)
    if len(distinct) > 1:
        style.legend(figure, [(line, label) for label, line in entries.items()])
    return figure


def _label(axes: Axes, name: str, view: View) -> None:
    table = view.tables["history"]
    unit, years = table.columns[name].unit * (name != "f"), table["year"]
    title = TITLES[name] + f" ({unit})" * bool(unit)
    if name == "catch" and "landings" in table.columns:
        title += ", with landings shaded"
    top = float(np.nanmax(table[name])) or 1.0
    axes.set(
        title=style.wrapped(title), ylim=(0, 1.08 * top), xlim=(years[0] - 0.5, years[-1] + 0.5)
    )
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    if top >= 10_000 or top < 0.01:
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
