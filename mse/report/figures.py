"""The figures of a simulation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from mse.common.formats import amount
from mse.report import style
from mse.report.assessment_figures import PAIRS, mean_and_spread, peels
from mse.report.curves import Curve, curves_of, risk_curves, search, yield_curves
from mse.report.kobe import kobe_plot
from mse.report.past import history_figure
from mse.report.view import View

_MOST_ROWS = 3


def drawings_of(view: View) -> style.Drawings:
    """How to draw each of those."""
    results, curves = view.results, curves_of(view.results)
    found: style.Drawings = {}

    def add(name: str, draw: Callable[..., Figure], *given: Any, is_mean: bool = True) -> None:
        def drawing() -> Figure:
            figure = draw(*given)
            if is_mean and len(view.cases) > 1:
                figure.suptitle(
                    f"Weighted over {len(view.cases)} cases",
                    x=0.99,
                    y=0.995,
                    ha="right",
                    size=9,
                    color=style.GREY,
                )
            return style.arranged(figure)

        found[name] = drawing

    add("yield_against_risk", _yield_against_risk, view, curves)
    if curves:
        add("risk_curves", risk_curves, results, curves)
        add("yield_curves", yield_curves, results, curves)
    if "search" in view.tables:
        add("search", search, results, is_mean=False)
    if "by_area" in view.tables and view.command != "curve":
        add("by_area", _by_area, view)
    if "rebuilt" in view.summary.columns and view.command != "curve":
        add("rebuilding", _rebuilding, view)
    by_case = 1 < len(view.cases) <= _MOST_ROWS  # A mean hides a bias that one case causes.
    for name, pair in PAIRS.items():
        if pair.table in view.tables and view.command != "curve":
            add(name, partial(mean_and_spread, by_case=by_case), view, pair, is_mean=not by_case)
    if "estimate_peels" in view.tables:
        add("peels", peels, view, is_mean=False)
    if "history" in view.tables and view.command != "curve":
        add("history", history_figure, view, is_mean=False)
    if "kobe" in view.tables:
        add("kobe", kobe_plot, view)
    if "unfished" in view.tables and view.is_random and view.tables["unfished"]["share"].any():
        add("unfished", _unfished, view, is_mean=False)
    return found


def _yield_against_risk(view: View, curves: list[Curve]) -> Figure:
    figure, (axes,) = style.panels(1, height=3.9)
    entries: list[tuple[Artist, str]] = []
    if view.command != "curve":
        risks, yields = view.mean("risk"), view.mean("mean_yield")
        for number, label in enumerate(view.policies):
            look = style.point(number)
            if number in view.beaten_by:
                look |= {"markerfacecolor": "white", "markeredgewidth": 1.6}
            entries.append((axes.plot(risks[number], yields[number], **look)[0], label))
    if view.beaten_by:
        (hollow,) = axes.plot([], [], "o", color=style.GREY, markerfacecolor="white", markersize=8)
        entries.append((hollow, "hollow: beaten by another"))
    for number, curve in enumerate(curves):
        (line,) = axes.plot(curve.risks[:, 0], curve.mean_yield, **style.line(number))
        entries.append((line, curve.label))
    axes.set(
        title="Yield against risk: higher and further left is better",
        xlabel="Risk (share of years below the threshold)",
        ylabel=style.with_unit("Mean yield", view.unit),
    )
    axes.set_xlim(0, min(max(axes.get_xlim()[1], 0.01), 1.0))
    axes.set_ylim(0, 1.06 * axes.get_ylim()[1])
    style.percent(axes.xaxis)
    style.legend(figure, entries)
    return figure


def _rebuilding(view: View) -> Figure:
    figure, (axes,) = style.panels(1)
    years, entries = view.tables["by_year"]["year"], []
    for number, chances in enumerate(view.mean("rebuilt", "by_year")):
        look = style.point(number)
        look.update(linestyle="-", markersize=5)
        (line,) = axes.plot(years, chances, markevery=max(len(years) // 8, 1), **look)
        entries.append((line, view.policies[number]))
    axes.axhline(0.5, linewidth=0.8, **style.line(1))
    axes.set(xlabel="Year", ylabel="Chance of having rebuilt", ylim=(0, 1))
    axes.locator_params("x", integer=True)
    style.percent(axes.yaxis)
    style.legend(figure, entries)
    return figure


def _by_area(view: View) -> Figure:
    areas, labels = view.tables["by_area"]["area"], view.policies
    figure = Figure((style.WIDTH, 4.6))
    upper, lower = figure.subplots(2, sharex=True)
    width = 0.8 / len(labels)
    for axes, column in ((upper, "mean_yield"), (lower, "risk")):
        bars = [
            axes.bar(np.arange(len(areas)) + (n + 0.5) * width - 0.4, values, width, **style.bar(n))
            for n, values in enumerate(view.mean(column, "by_area"))
        ]
        axes.grid(False, axis="x")
        # Ticks that followed the panel's height could widen after the layout, and cut off a label.
        axes.locator_params("y", nbins=5, steps=style.ROUND_STEPS)
    upper.set_ylabel(style.with_unit("Mean yield", view.unit))
    lower.set_ylabel("Risk (share of years)")
    lower.set_xticks(range(len(areas)), [style.wrapped(area, 14) for area in areas])
    lower.tick_params("x", labelrotation=90 * (len(areas) > 5))
    style.percent(lower.yaxis)
    style.legend(figure, zip((bar[0] for bar in bars), labels, strict=True))
    return figure


def _unfished(view: View) -> Figure:
    """Dorn and Methot (1990), Figure 8."""
    table, cases, unit = view.tables["unfished"], view.tables["cases"], view.unit
    figure, (axes,) = style.panels(1, height=3.0)
    entries: list[tuple[Artist, str]] = []
    alike = all((table[key] == table[key][0]).all() for key in ("spawning_biomass", "share"))
    for number, name in enumerate(table["case"][:1] if alike else table["case"]):
        middles, shares = table["spawning_biomass"][number], table["share"][number]
        edges = [0, *(middles + middles[0])]
        if alike:
            axes.stairs(shares, edges, fill=True, color="#b0b0b0")
        else:
            entries.append((axes.stairs(shares, edges, **style.line(number)), name))
    for label, values, dashes in (
        (
            "Median threshold" if cases["threshold_varies"].any() else "Threshold",
            cases["threshold_biomass"][:, 0],
            "-",
        ),
        ("Unfished mean", cases["unfished_spawning_biomass"], "--"),
    ):
        lines = [axes.axvline(value, color="black", linestyle=dashes) for value in set(values)]
        span = " to ".join(dict.fromkeys(amount(end) for end in (min(values), max(values))))
        entries.append((lines[0], f"{label}: {span} {unit}"))
    axes.set(
        title="Spawning biomass without fishing",
        xlabel=style.with_unit("Spawning biomass", unit),
        ylabel="Share of years",
    )
    axes.set_xlim(left=0)
    style.percent(axes.yaxis)
    style.legend(figure, entries)
    return figure
