"""Figures of DCAC and DB-SRA (Dick and MacCall 2010, Figures 1-4, 6, 10 and 12-14)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from mse.report import style
from mse.results.results import Results, tables_of

Entries = list[tuple[Artist, str]]

_STOCKS_A_PAGE = 30
_MOST_FOR_PRIORS = 6
_PRIORS = {
    "natural_mortality": "M (per year)",
    "fmsy_over_m": "Fmsy/M",
    "delta": "Δ (fall, share of K)",
    "bmsy_over_k": "Bmsy/K",
}


def data_poor_drawings(results: Results) -> style.Drawings:
    found: style.Drawings = {}
    stocks, is_dcac = tables_of(results)["stocks"], results.about["command"] == "dcac"
    count = len(stocks["stock"])
    name, label, draw = ("catch", "Catch", _catch) if is_dcac else ("biomass", "Biomass", _fan)
    for page, first in enumerate(range(0, count, _STOCKS_A_PAGE), 1):
        shown = range(first, min(first + _STOCKS_A_PAGE, count))
        found[name + f"_{page}" * (page > 1)] = partial(_each, results, shown, label, draw)
    if not is_dcac and count <= _MOST_FOR_PRIORS:
        found["priors"] = partial(_priors, results)
    if not np.isnan(stocks["assessed_msy"]).all():
        estimate = "dcac" if is_dcac else "msy"
        found["against_assessments"] = partial(_against_assessments, results, estimate)
    return found


def _each(
    results: Results, stocks: range, label: str, draw: Callable[[Results, int, Axes], Entries]
) -> Figure:
    """A panel for each stock. Margins are fixed, since automatic layout of so many is slow."""
    across = min(len(stocks), 4, math.ceil(math.sqrt(len(stocks))))
    down = math.ceil(len(stocks) / across)
    height = 1.2 + down * {1: 3.2, 2: 2.4}.get(across, 1.55)
    margins = {"left": 0.11, "right": 0.98, "bottom": 0.6 / height, "top": 1 - 0.75 / height}
    figure = Figure((9.0, height))
    grid = figure.add_gridspec(down, across, hspace=0.5, wspace=0.33, **margins)
    for place, stock in enumerate(stocks):
        axes = figure.add_subplot(grid[place])
        entries = draw(results, stock, axes)
        axes.set_title(
            style.wrapped(tables_of(results)["stocks"]["stock"][stock], 90 // across), y=1
        )
        axes.set_ylim(bottom=0)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(3 if across > 2 else 6, integer=axis is axes.xaxis))
        if axes.get_ylim()[1] >= 1000:
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    figure.supxlabel("Year", size=10)
    figure.supylabel(f"{label} (in the unit of the catches)", size=10)
    figure.legend(*zip(*entries, strict=True), loc="upper center", ncols=len(entries))
    return figure


def _catch(results: Results, stock: int, axes: Axes) -> Entries:
    by_year, summary, facts = (
        tables_of(results)[name] for name in ("by_year", "summary", "stocks")
    )
    span = [facts["first_year"][stock], facts["last_year"][stock]]
    low, middle, high = (summary[key][stock, 0] for key in ("q05", "q50", "q95"))
    average = [facts["average_catch"][stock]] * 2
    return [
        (axes.plot(by_year["year"], by_year["catch"][stock], color="black", lw=0.9)[0], "Catch"),
        (axes.plot(span, average, "--", color=style.colour(1))[0], "Average catch"),
        (axes.plot(span, [middle] * 2, color=style.colour(0))[0], "DCAC, median"),
        (axes.fill_between(span, low, high, color=style.colour(0), alpha=0.3, lw=0), "5% to 95%"),
    ]


def _fan(results: Results, stock: int, axes: Axes) -> Entries:
    table = tables_of(results)["by_year"]
    levels = {key[-3:]: table[key][stock] for key in table.columns if key.startswith("biomass")}
    if np.isnan(levels["q50"]).all():
        axes.text(0.5, 0.5, "Too few draws", ha="center", transform=axes.transAxes)
    return style.fan(axes, table["year"], levels, style.colour(0))


def _priors(results: Results) -> Figure:
    draws = tables_of(results)["draws"]
    names = draws["stock"]
    figure = Figure((9.0, 1.0 + 1.7 * len(names)), layout="constrained")
    for stock, row in enumerate(figure.subplots(len(names), 4, squeeze=False)):
        for axes, (key, label) in zip(row, _PRIORS.items(), strict=True):
            values = draws[key][stock]
            counts, edges = np.histogram(values, 30)
            kept = np.histogram(values[draws["retained"][stock]], edges)[0]
            handles = [
                axes.stairs(counts, edges, fill=True, color=style.colour(4)),
                axes.stairs(kept, edges, fill=True, color=style.colour(0)),
            ]
            axes.set_xlabel(label)
        row[0].set_ylabel(f"{style.wrapped(names[stock], 18)}\ndraws")
    figure.legend(
        handles, ["Prior draws that were rejected", "Retained"], loc="outside upper center", ncols=2
    )
    return figure


def _against_assessments(results: Results, quantity: str) -> Figure:
    summary, assessed = tables_of(results)["summary"], tables_of(results)["stocks"]["assessed_msy"]
    known, column = ~np.isnan(assessed), list(summary["quantity"]).index(quantity)
    ratio = {key: (summary[key][:, column] / assessed)[known] for key in summary.columns}
    rows = np.arange(known.sum())
    figure = Figure((8.0, 1.6 + 0.22 * len(rows)))
    axes, colour = figure.subplots(), style.colour(0)
    entries: Entries = [
        (axes.plot(ratio["q50"], rows, "o", color="black", markersize=4, zorder=3)[0], "Median"),
        (axes.hlines(rows, ratio["q25"], ratio["q75"], colour, linewidth=5), "25% to 75%"),
        (axes.hlines(rows, ratio["q05"], ratio["q95"], colour, linewidth=1), "5% to 95%"),
    ]
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(rows, summary["stock"][known])
    axes.set(xlabel=f"{quantity.upper()} ÷ the assessment's MSY", ylim=(len(rows) - 0.3, -0.7))
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
    style.legend(figure, entries)
    return style.arranged(figure)
