"""Figures of risk and yield along a parameter (Dorn and Methot 1990, Figures 9 and 10)."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from mse.report import style
from mse.results import Results, weighted
from mse.wording import amount
from operating_models.packs import Array

_UNITS = {"f": "per year", "rate": "share of biomass", "delta": "assumed fall, share of K"}
_ACRONYMS = {"cey": "CEY", "dcac": "DCAC", "dbsra": "DB-SRA"}


@dataclass(frozen=True)
class Curve:
    """One curve's statistics by value, as weighted means over the cases."""

    label: str
    vary: str
    values: Array
    mean_yield: Array
    fleet_yield: Array  # by value and fleet
    risks: Array  # by value and threshold

    @property
    def axis_label(self) -> str:
        return f"{self.vary} ({_UNITS[self.vary]})" if self.vary in _UNITS else self.vary


def curves_of(results: Results) -> list[Curve]:
    tables = results._tables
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
            axes.plot(curve.values, curve.risks[:, level], **style.line(level - 1))[0]
            for level in order
        ]
        lines[order.tolist().index(0)].set(color="black", linestyle="-", linewidth=2.6)
        axes.set(title=style.wrapped(curve.label), xlabel=curve.axis_label)
    for axes in panels[::2]:
        axes.set_ylabel("Years below the threshold")
    panels[0].set_ylim(bottom=0)
    style.percent(panels[0].yaxis)
    labels = [amount(levels[i]) + (" (defines risk)" if i == 0 else "") for i in order]
    title = style.with_unit("Threshold", results.about["unit"])
    style.legend(figure, zip(lines, labels, strict=True), style.wrapped(title, 22))
    return figure


def yield_curves(results: Results, curves: list[Curve]) -> Figure:
    figure, panels = style.panels(len(curves))
    fleets = list(results._tables["by_fleet"]["fleet"])
    for axes, curve in zip(panels, curves, strict=True):
        lines = axes.plot(curve.values, curve.mean_yield, color="black", linewidth=2.6)
        for number in range(len(fleets) if len(fleets) > 1 else 0):
            lines += axes.plot(curve.values, curve.fleet_yield[:, number], **style.line(number))
        axes.set(title=style.wrapped(curve.label), xlabel=curve.axis_label)
    for axes in panels[::2]:
        axes.set_ylabel(style.with_unit("Mean yield", results.about["unit"]))
    panels[0].set_ylim(bottom=0)
    if len(fleets) > 1:
        style.legend(figure, zip(lines, ["All fleets", *fleets], strict=True))
    return figure
