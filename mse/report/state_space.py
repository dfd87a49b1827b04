"""The figures of a state-space assessment."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.report import style
from mse.results.estimated import Estimated

_MOST_PANELS = 60
_BUBBLE = 22.0  # the area, in square points, of a residual of 1
# Each column's title and unit, and what its limits' columns start with.
_SERIES = {
    "spawning_biomass": ("Spawning biomass", "Numbers × weight", ""),
    "f": ("Mean F", "Per year", "f_"),
    "recruits": ("Recruits", "Numbers", "recruits_"),
    "catch": ("Catch, fitted and observed (dots)", "Numbers × weight", "catch_"),
}


def _grid(count: int, across: int, height: float) -> tuple[Figure, list[Axes]]:
    figure, panels = style.panels(count, 0.5 + height, across, sharey=False)
    for axes in panels:
        axes.locator_params("x", integer=True, nbins=9 // across)
    return figure, panels


def _headed(figure: Figure, text: str) -> Figure:
    """However tall the figure is, its title stays at the very top."""
    figure.suptitle(text, size=10.5, y=1 - 0.1 / figure.get_figheight())
    return figure


def _series(axes: Axes, found: Estimated, rows: pd.DataFrame, name: str) -> Artist:
    (title, unit, prefix), colour = _SERIES[name], style.colour(0)
    low, high = rows[f"{prefix}low"], rows[f"{prefix}high"]
    axes.fill_between(rows["year"], low, high, color=colour, alpha=0.2, lw=0)
    if name == "f":
        first, last = found.table("fit").loc[0, ["first_f_age", "last_f_age"]]
        title += f", ages {first:g} to {last:g}"
    # A limit of a year that has hardly any data would flatten all else.
    top = np.nanmax(np.append(np.minimum(high, 2 * rows[name].max()), 1e-300))
    axes.set(title=title, xlabel="Year", ylabel=unit, ylim=(0, 1.05 * top))
    return axes.plot(rows["year"], rows[name], color=colour)[0]


def _fit(found: Estimated) -> Figure:
    rows, (figure, panels) = found.summary, _grid(4, 2, 2.4)
    for axes, name in zip(panels, _SERIES, strict=True):
        _series(axes, found, rows, name)
    panels[-1].plot(rows["year"], rows["observed_catch"], "o", color="black", ms=2.5)
    panels[-1].set_ylim(top=np.fmax(panels[-1].get_ylim()[1], 1.05 * rows["observed_catch"].max()))
    return _headed(figure, "Estimates, with 95% limits")


def _f_at_age(found: Estimated) -> Figure:
    f = found.table("numbers").pivot(index="age", columns="year", values="f")
    figure, (axes,) = _grid(1, 1, 2.7)
    figure.colorbar(axes.pcolormesh(f.columns, f.index, f, cmap="viridis"), label="F (per year)")
    axes.set(title="F at age", xlabel="Year", ylabel="Age (years)")
    axes.locator_params("y", integer=True)
    axes.grid(False)
    return figure


def _residuals(found: Estimated) -> Figure:
    table, colour = found.table("residuals"), style.colour(0)
    sources = list(table.groupby("source", sort=False))[:_MOST_PANELS]
    figure, panels = _grid(len(sources), 1, 1.9)
    for axes, (name, rows) in zip(panels, sources, strict=True):
        errors = rows["residual"]
        if rows["age"].isna().all():
            axes.bar(rows["year"], errors, color=colour)
            axes.set_ylabel("Residual")
        else:
            ages, faces = rows["age"].astype(int), np.where(errors > 0, colour, "white")
            axes.scatter(
                rows["year"], ages, _BUBBLE * errors.abs(), faces, edgecolors=colour, lw=0.6
            )
            axes.set(ylabel="Age (years)", ylim=(ages.min() - 0.6, ages.max() + 0.6))
            axes.locator_params("y", integer=True, min_n_ticks=1)
        axes.set_title(f"{style.wrapped(name, 50)}: largest {errors.abs().max():.1f}")
        axes.set_xlim(table["year"].min() - 1, table["year"].max() + 1)
    panels[-1].set_xlabel("Year")
    return _headed(figure, "One-step-ahead residuals. Filled: more observed than predicted")


def _indices(found: Estimated) -> Figure:
    table = found.table("residuals")
    indices = table[table["source"] != "catch"].fillna({"age": -1})
    order = {name: number for number, name in enumerate(indices["source"].unique())}
    groups = sorted(indices.groupby(["source", "age"]), key=lambda own: order[own[0][0]])
    figure, panels = _grid(min(len(groups), _MOST_PANELS), min(len(groups), 3), 1.7)
    for axes, ((name, age), rows) in zip(panels, groups, strict=False):
        axes.plot(rows["year"], np.log(rows["observed"]), "o", color=style.GREY, ms=3)
        axes.plot(rows["year"], np.log(rows["fitted"]), color=style.colour(0))
        axes.set_title(style.wrapped(name + f", age {age}" * (int(age) >= 0), 24), size=9)
        axes.tick_params(labelsize=8.5)
    return _headed(figure, "The logarithm of each index by year: observed (dots) and fitted")


def _retrospective(found: Estimated) -> Figure | None:
    if "retrospective" not in found.names:
        return None
    peels, rho = found.table("retrospective"), found.table("mohn").set_index("quantity")["rho"]
    first = found.summary["year"].max() - peels["peel"].max() - 15
    figure, panels = _grid(len(rho), 1, 2.0)
    for axes, name in zip(panels, rho.index, strict=True):
        whole = _series(axes, found, found.summary[found.summary["year"] >= first], name)
        recent = peels[peels["year"] >= first]
        for peel, rows in recent.groupby("peel"):
            colour = colormaps["copper"](0.15 + 0.75 * peel / peels["peel"].max())
            (line,) = axes.plot(
                rows["year"], rows[name], "o-", color=colour, lw=1, ms=4, markevery=[-1]
            )
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * recent[name].max()))
        if np.isfinite(rho[name]):
            axes.set_title(f"{axes.get_title()}: Mohn's rho {rho[name]:.2f}")
    style.legend(figure, [(whole, "All years, with 95% limits"), (line, "Without the last years")])
    return figure


FIGURES: dict[str, Callable[[Estimated], Figure | None]] = {
    "fit": _fit,
    "f_at_age": _f_at_age,
    "residuals": _residuals,
    "indices": _indices,
    "retrospective": _retrospective,
}
