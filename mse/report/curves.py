"""Figures of risk and yield along a parameter (Dorn and Methot 1990, Figures 9 and 10)."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from mse.common.formats import amount
from mse.report import style
from mse.results.results import Results, tables_of, weighted
from operating_models.vectors.packs import Array

_UNITS = {"f": "per year", "rate": "share of biomass", "delta": "assumed fall, share of K"}
_UNITS |= dict.fromkeys(("interval", "lag", "memory", "recent", "earlier", "years"), "years")
_UNITS |= {"natural_mortality": "per year"}
_AMOUNTS = {"catch", "max_catch", "first_catch", "incidental", "reference_biomass"}
_AMOUNTS |= {"trigger", "limit", "closed_below", "target"}
_ACRONYMS = {"cey": "CEY", "dcac": "DCAC", "dbsra": "DB-SRA"}


@dataclass(frozen=True)
class Curve:
    """One curve's statistics by value, as weighted means over the cases."""

    label: str
    vary: str
    unit: str
    values: Array
    mean_yield: Array
    fleet_yield: Array  # by value and fleet
    risks: Array  # by value and threshold

    @property
    def axis_label(self) -> str:
        return setting_label(self.vary, self.unit)


def setting_label(key: str, unit: str) -> str:
    """A policy's setting with its unit, for an axis."""
    steps = key.split(".")
    if _AMOUNTS.intersection(steps):
        return style.with_unit(key, unit)
    return f"{key} ({next((_UNITS[step] for step in steps if step in _UNITS), 'no unit')})"


def curves_of(results: Results) -> list[Curve]:
    tables = tables_of(results)
    if results.about["command"] == "curve":
        main, prefix, numbers = "summary", "", np.ones(len(tables["summary"]["policy"]))
    elif "curves" in tables:
        main, prefix, numbers = "curves", "curves_", tables["curves"]["curve"]
    else:
        return []
    rules = {entry["name"]: entry["rule"] for entry in results.about["scenario"]["policy"]}
    parts = [numbers == number for number in np.unique(numbers)]
    policies = [tables[main]["policy"][part][0] for part in parts]
    by_rule = len({rules[policy] for policy in policies}) == len(parts)
    return [
        Curve(
            _ACRONYMS.get(rules[policy], rules[policy].replace("_", " ")) if by_rule else policy,
            tables[main]["vary"][part][0],
            results.about["unit"],
            tables[main]["value"][part],
            weighted(results, main, "mean_yield")[part],
            weighted(results, f"{prefix}by_fleet", "mean_yield")[part],
            weighted(results, f"{prefix}by_threshold", "risk")[part],
        )
        for policy, part in zip(policies, parts, strict=True)
    ]


def risk_curves(results: Results, curves: list[Curve]) -> Figure:
    figure, panels = style.panels(len(curves))
    levels = weighted(results, "cases", "threshold_biomass")
    order = np.argsort(-levels)
    for axes, curve in zip(panels, curves, strict=True):
        lines = [
            axes.plot(curve.values, curve.risks[:, level], **style.line(level))[0]
            for level in order
        ]
        lines[order.tolist().index(0)].set(color="black", linestyle="-", linewidth=2.6)
        axes.set(title=style.wrapped(curve.label, 28), xlabel=curve.axis_label)
    for axes in panels[::2]:
        axes.set_ylabel("Years below the threshold")
    panels[0].set_ylim(bottom=0)
    style.percent(panels[0].yaxis)
    labels = [amount(levels[i]) + (" (defines risk)" if i == 0 else "") for i in order]
    title = style.with_unit("Threshold", results.about["unit"])
    style.legend(figure, zip(lines, labels, strict=True), title)
    return figure


def yield_curves(results: Results, curves: list[Curve]) -> Figure:
    figure, panels = style.panels(len(curves))
    fleets = list(tables_of(results)["by_fleet"]["fleet"])
    for axes, curve in zip(panels, curves, strict=True):
        lines = axes.plot(curve.values, curve.mean_yield, color="black", linewidth=2.6)
        for number in range(len(fleets) if len(fleets) > 1 else 0):
            lines += axes.plot(curve.values, curve.fleet_yield[:, number], **style.line(number + 1))
        axes.set(title=style.wrapped(curve.label, 28), xlabel=curve.axis_label)
    for axes in panels[::2]:
        axes.set_ylabel(style.with_unit("Mean yield", results.about["unit"]))
    panels[0].set_ylim(bottom=0)
    if len(fleets) > 1:
        style.legend(figure, zip(lines, ["All fleets", *fleets], strict=True))
    return figure


def search(results: Results) -> Figure:
    """The values that tuning tried, and those that it found."""
    tried, summary = tables_of(results)["search"], tables_of(results)["summary"]
    names = list(dict.fromkeys(summary["policy"]))
    figure, panels = style.panels(len(names))
    entries = {}
    for axes, name in zip(panels, names, strict=True):
        # Results in which one policy was tuned may not name it in this table.
        own = tried["policy"] == name if len(names) > 1 else slice(None)
        values, risks, rows = tried["value"][own], tried["risk"][own], summary["policy"] == name
        found, reached = summary["nearest_value"][rows], summary["tuned_risk"][rows]
        reach = np.searchsorted(values, 1.5 * found.max() - 0.5 * values[0]) + 1
        (entries["Values tried"],) = axes.plot(values[:reach], risks[:reach], ".", **style.line(0))
        for number, target in enumerate(summary["target_risk"][rows]):
            axes.axhline(target, color=style.colour(number), linewidth=0.8)
            (point,) = axes.plot(found[number], reached[number], **style.point(number))
            entries[f"Target of {100 * target:g}%"] = point
        axes.set_xlabel(setting_label(summary["vary"][0], results.about["unit"]))
        axes.locator_params("x", nbins=5, steps=(1, 2, 5, 10), prune="upper")
        axes.set_title(style.wrapped(name, 28) if len(names) > 1 else "")
    for axes in panels[::2]:
        axes.set_ylabel("The risk that was tuned")
    panels[0].set_ylim(bottom=0)
    style.percent(panels[0].yaxis)
    style.legend(figure, ((artist, label) for label, artist in entries.items()))
    return figure
