"""Figures of the estimators, drawn from their tables."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.report import state_space, style
from mse.report.growth_by_year import year_class_figure
from mse.results.estimated import Estimated
from operating_models.ages.growth import von_bertalanffy

_MOST_POINTS = 3000
_MOST_INDICES = 30
_FEWEST_FOR_A_LINE = 6  # With fewer years, a solid line suggests a fit between them.


def _surplus(found: Estimated) -> Figure:
    methods = found.summary.groupby("method", sort=False)
    figure, panels = style.panels(len(methods))
    for axes, (method, rows) in zip(panels, methods, strict=True):
        entries = [
            (axes.plot(own["year"], own["surplus_production"], color=style.colour(number))[0], area)
            for number, (area, own) in enumerate(rows.groupby("area", sort=False))
        ]
        axes.set(title=method.replace("_", " "), xlabel="Year")
        axes.locator_params("x", integer=True, nbins=5)
    panels[0].set_ylabel("Surplus production (unit of the catch)")
    style.legend(figure, entries)
    return figure


def _age_composition(found: Estimated) -> Figure:
    rows, (figure, (axes,)) = found.summary, style.panels(1, 3.0)
    axes.bar(rows["age"], rows["proportion"], yerr=1.96 * rows["se"], color=style.colour(5))
    axes.set(
        title="Age composition, with 95% intervals", xlabel="Age (years)", ylabel="Share of fish"
    )
    axes.set_ylim(bottom=0)
    axes.locator_params("x", integer=True)
    style.percent(axes.yaxis)
    return figure


def _cpue(found: Estimated) -> Figure:
    rows, (figure, (axes,)) = found.summary, style.panels(1, 3.0)
    entries = []
    looks = {"standardised": "o-", "area_weighted": "s--", "effort_weighted": "^:"}
    for number, (name, look) in enumerate(looks.items()):
        value, low, high = (
            rows[name + end] / rows[name].mean() for end in ("", "_lower", "_upper")
        )
        colour, is_main = style.colour(number), name == "standardised"
        axes.fill_between(
            rows["year"], low, high, color=colour, alpha=0.25 if is_main else 0.1, lw=0
        )
        (line,) = axes.plot(rows["year"], value, look, color=colour, ms=4, lw=2 if is_main else 1)
        entries.append((line, name.replace("_", "-")))
    axes.set(title="CPUE, with 95% intervals", xlabel="Year", ylabel="Index ÷ its mean")
    axes.locator_params("x", integer=True)
    style.legend(figure, entries)
    return figure


def _growth(found: Estimated) -> Figure:
    if "year_classes" in found.names:
        return year_class_figure(found)
    fish, fits = found.table("fish"), found.summary.groupby("sex", sort=False)
    figure = Figure((style.WIDTH, 3.0))
    panels = figure.subplots(1, 1 + found.summary["parameter"].eq("a").any(), squeeze=False)[0]
    entries: list[tuple[Artist, str]] = []
    for number, (sex, rows) in enumerate(fits):
        own, colour = fish[fish["sex"] == sex], style.colour(number)
        dots = own.iloc[:: len(own) // _MOST_POINTS + 1]
        curve = colour if len(fits) > 1 else "black"
        values = dict(zip(rows["parameter"], rows["estimate"], strict=True))
        ages = np.linspace(own["age"].min(), own["age"].max())
        panels[0].plot(dots["age"], dots["length"], ".", color=colour, alpha=0.3, ms=3)
        entries.append(
            (
                panels[0].plot(
                    ages, von_bertalanffy(ages, *list(values.values())[:3]), color=curve
                )[0],
                sex,
            )
        )
        if "a" in values:
            lengths = np.linspace(own["length"].min(), own["length"].max())
            panels[1].plot(dots["length"], dots["weight"], ".", color=colour, alpha=0.3, ms=3)
            panels[1].plot(lengths, values["a"] * lengths ** values["b"], color=curve)
            panels[1].set(xlabel="Length (unit of the data)", ylabel="Weight (unit of the data)")
    panels[0].set(xlabel="Age (years)", ylabel="Length (unit of the data)")
    panels[0].locator_params("x", integer=True, nbins=7)
    if len(entries) > 1:
        style.legend(figure, entries)
    return figure


def _migration(found: Estimated) -> Figure:
    rows, seen, (figure, (axes,)) = found.summary, found.table("observed"), style.panels(1, 3.0)
    colour = style.colour(0)
    entries: list[tuple[Artist, str]] = [
        (axes.plot(seen["age"], seen["proportion"], "o", color=style.GREY, ms=4)[0], "Observed"),
        (axes.plot(rows["age"], rows["proportion"], color=colour)[0], "Fitted"),
        (
            axes.fill_between(
                rows["age"], rows["lower"], rows["upper"], color=colour, alpha=0.2, lw=0
            ),
            "95% interval",
        ),
    ]
    axes.set(xlabel="Age (years)", ylabel="Share in the zone")
    style.percent(axes.yaxis)
    style.legend(figure, entries)
    return figure


def _cohort(found: Estimated) -> Figure:
    rows, figure = found.summary, Figure((style.WIDTH, 3.0))
    left, right = figure.subplots(1, 2)
    recruits = rows[rows["age"] == rows["age"].min()]
    left.bar(recruits["year"], recruits["numbers"], color=style.colour(5))
    left.set(xlabel="Year", ylabel="Recruits (unit of the catch)")
    f = rows.pivot(index="age", columns="year", values="f")
    figure.colorbar(right.pcolormesh(f.columns, f.index, f, cmap="viridis"), label="F (per year)")
    right.set(xlabel="Year", ylabel="Age (years)")
    right.locator_params("y", integer=True)
    for axes in (left, right):
        axes.locator_params("x", integer=True, nbins=4)
    return figure


def _fit_and_residuals(panels: Sequence[Axes], rows: pd.DataFrame, label: str) -> None:
    fit, residuals = panels
    fit.plot(rows["year"], rows["observed"], "o", color=style.GREY, ms=4)
    sparse = len(rows) < _FEWEST_FOR_A_LINE
    fit.plot(rows["year"], rows["fitted"], "x:" if sparse else "-", color=style.colour(0))
    fit.set(
        xlabel="Year",
        ylabel=f"{style.wrapped(label[:1].upper() + label[1:], 24)}\n(unit of the data)",
        title="Observed (dots) and fitted",
    )
    fit.set_ylim(0, 1.05 * fit.get_ylim()[1])
    residuals.bar(rows["year"], rows["residual"], color=style.colour(0))
    residuals.axhline(0, color="black", linewidth=0.8)
    residuals.set(xlabel="Year", ylabel="log(observed ÷ fitted)", title="Residuals")
    for axes in panels:
        axes.locator_params("x", integer=True, nbins=4)


def _production(found: Estimated) -> Figure:
    indices = found.table("indices").groupby("source", sort=False)
    shown = list(indices)[:_MOST_INDICES]
    figure = Figure((style.WIDTH, 0.8 + 2.2 * len(shown)))
    rows = figure.subplots(len(shown), 2, squeeze=False, sharex=True)
    for panels, (name, own) in zip(rows, shown, strict=True):
        _fit_and_residuals(panels, own, name.replace("cpue", "CPUE"))
        for axes in panels:
            axes.tick_params(labelbottom=True)
    return figure


def _catch_age(found: Estimated) -> Figure:
    rows = found.summary
    indices = (
        list(found.table("indices").groupby("source", sort=False))
        if "indices" in found.names
        else []
    )
    figure = Figure((style.WIDTH, 2.5 * (1 + len(indices))))
    (biomass, recruits), *others = figure.subplots(1 + len(indices), 2, squeeze=False)
    spread = np.exp(np.minimum(1.96 * rows["biomass_se"] / rows["biomass"], 3))
    biomass.fill_between(
        rows["year"],
        rows["biomass"] / spread,
        rows["biomass"] * spread,
        color=style.colour(0),
        alpha=0.2,
        lw=0,
    )
    biomass.plot(rows["year"], rows["biomass"], color=style.colour(0))
    biomass.set(
        title="Biomass, with 95% interval", xlabel="Year", ylabel="Numbers × weight", ylim=(0, None)
    )
    recruits.bar(rows["year"], rows["recruits"], color=style.colour(5))
    recruits.set(title="Recruits", xlabel="Year", ylabel="Numbers (unit of the catch)")
    for axes in (biomass, recruits):
        axes.locator_params("x", integer=True, nbins=4)
    for panels, (name, own) in zip(others, indices, strict=True):
        _fit_and_residuals(panels, own, name)
    return figure


def _bubbles(found: Estimated) -> Figure:
    sources = found.table("residuals").groupby("source", sort=False)
    figure, panels = style.panels(len(sources), 3.4)
    for axes, (name, rows) in zip(panels, sources, strict=True):
        largest, above = rows["residual"].abs().max() or 1.0, rows["residual"] > 0
        faces = np.where(above, style.colour(0), "white")
        sizes = 120 * rows["residual"].abs() / largest
        axes.scatter(
            rows["year"], rows["age"], sizes, faces, edgecolors=style.colour(0), linewidths=0.7
        )
        axes.set(
            title=f"{style.wrapped(name, 28)}: largest {largest:.2g}",
            xlabel="Year",
            ylabel="Age (years)",
        )
        axes.locator_params(integer=True, nbins=5)
    figure.suptitle("Residuals at age. Filled: more observed than fitted", size=10.5)
    return figure


FIGURES: dict[str, dict[str, Callable[[Estimated], Figure | None]]] = {
    "surplus": {"surplus": _surplus},
    "age-composition": {"age_composition": _age_composition},
    "cpue": {"indices": _cpue},
    "growth": {"growth": _growth},
    "cohort": {"cohort": _cohort},
    "production": {"fit": _production},
    "catch-age": {"fit": _catch_age, "residuals": _bubbles},
    "state-space": state_space.FIGURES,
    "migration": {"migration": _migration},
}
