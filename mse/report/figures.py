"""The figures of a simulation."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from mse.report import style
from mse.report.curves import Curve, curves_of, risk_curves, yield_curves
from mse.results import Results, weighted
from mse.wording import amount


def figures_of(results: Results) -> Iterator[tuple[str, Figure]]:
    """Each figure that the results can give, by name. Save one before asking for the next."""
    curves = curves_of(results)

    def noted(figure: Figure) -> Figure:
        if (cases := len(results._tables["cases"]["case"])) > 1:
            figure.supxlabel(f"Weighted means over {cases} cases", size=8.5, color=style.GREY)
        return figure

    with style.styled():
        yield "yield_against_risk", noted(_yield_against_risk(results, curves))
        if curves:
            yield "risk_curves", noted(risk_curves(results, curves))
            yield "yield_curves", noted(yield_curves(results, curves))
        if "by_area" in results.names and results.about["command"] != "curve":
            yield "by_area", noted(_by_area(results))
        if "unfished" in results._tables and results._tables["unfished"]["share"].any():
            yield "unfished", _unfished(results)


def policy_labels(results: Results) -> list[str]:
    summary = results._tables["summary"]
    if "nearest_value" not in summary.columns:
        return list(summary["policy"])
    pairs = zip(summary["vary"], summary["nearest_value"], strict=True)
    return [f"{vary} = {value:.3g}" for vary, value in pairs]


def _yield_against_risk(results: Results, curves: list[Curve]) -> Figure:
    figure, (axes,) = style.panels(1, height=4.4)
    entries: list[tuple[Artist, str]] = []
    for number, curve in enumerate(curves):
        look = style.line(8 * number)
        look["color"] = style.GREY
        entries.append((axes.plot(curve.risks[:, 0], curve.mean_yield, **look)[0], curve.label))
    if results.about["command"] != "curve":
        risks, yields = (weighted(results, "summary", key) for key in ("risk", "mean_yield"))
        for number, label in enumerate(policy_labels(results)):
            (point,) = axes.plot(
                risks[number],
                yields[number],
                style.marker(number),
                color=style.colour(number),
                markersize=8,
                markeredgecolor="white",
                clip_on=False,
                zorder=3,
            )
            entries.append((point, label))
    axes.set(
        title="Yield against risk: higher and further left is better",
        xlabel="Risk (years with spawning biomass below the threshold)",
        ylabel=style.with_unit("Mean yield", results.about["unit"]),
    )
    axes.set_xlim(0, min(max(axes.get_xlim()[1], 0.01), 1.0))
    axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
    style.percent(axes.xaxis)
    style.legend(figure, entries)
    return figure


def _by_area(results: Results) -> Figure:
    areas, labels = results._tables["by_area"]["area"], policy_labels(results)
    figure = Figure((8.0, 5.2), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True)
    width = 0.8 / len(labels)
    for axes, column in ((upper, "mean_yield"), (lower, "risk")):
        bars = [
            axes.bar(np.arange(len(areas)) + (n + 0.5) * width - 0.4, values, width, **style.bar(n))
            for n, values in enumerate(weighted(results, "by_area", column))
        ]
        axes.grid(False, axis="x")
    upper.set_ylabel(style.with_unit("Mean yield", results.about["unit"]))
    lower.set_ylabel("Risk (share of years)")
    lower.set_xticks(range(len(areas)), [style.wrapped(area, 14) for area in areas])
    style.percent(lower.yaxis)
    style.legend(figure, zip((bar[0] for bar in bars), labels, strict=True))
    return figure


def _unfished(results: Results) -> Figure:
    """Dorn and Methot (1990), Figure 8."""
    table, cases, unit = (
        results._tables["unfished"],
        results._tables["cases"],
        results.about["unit"],
    )
    figure, (axes,) = style.panels(1)
    entries: list[tuple[Artist, str]] = []
    alike = all((table[key] == table[key][0]).all() for key in ("spawning_biomass", "share"))
    for number, name in enumerate(table["case"][:1] if alike else table["case"]):
        middles, shares = table["spawning_biomass"][number], table["share"][number]
        edges = [0, *(middles + middles[0])]
        if alike:
            axes.stairs(shares, edges, fill=True, color=style.colour(5))
        else:
            entries.append((axes.stairs(shares, edges, **style.line(number)), name))
    for label, values, dashes in (
        ("Threshold", cases["threshold_biomass"][:, 0], "-"),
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
