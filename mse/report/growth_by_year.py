"""The figure of growth by year class."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.report import style
from mse.results.estimated import Estimated
from operating_models.ages.growth import von_bertalanffy

_MOST_AGES = 6


def year_class_figure(found: Estimated) -> Figure:
    """A row for each sex: the strong year classes' curves, and the sizes by year that they give."""
    sexes = found.table("year_classes").groupby("sex", sort=False)
    sizes, fish = found.table("size_at_age"), found.table("fish").dropna(subset="age")
    figure = Figure((style.WIDTH, 0.3 + 2.8 * len(sexes)))
    grid = figure.subplots(len(sexes), 2, squeeze=False, sharey="col")
    for (left, right), (sex, curves) in zip(grid, sexes, strict=True):
        own, whose = sizes[sizes["sex"] == sex], "" if sex == "all" else f", {sex}"
        entries = _curves(left, curves, fish[fish["sex"] == sex], own["age"])
        _by_year(right, own, list(curves["year_class"]))
        left.set_title(style.wrapped(f"Curves and mean lengths{whose}"))
        right.set_title(style.wrapped(f"Size at age by year{whose}"))
    style.legend(figure, entries, "Strong year class (dotted beyond its sampled ages)")
    return figure


def _curves(
    axes: Axes, curves: pd.DataFrame, fish: pd.DataFrame, ages: pd.Series
) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    for number, row in enumerate(curves.to_dict("records")):
        colour = style.colour(number)
        values = row["length_at_age_one"], row["asymptotic_length"], row["k"]
        own = fish[fish["year"] - fish["age"].astype(int) == row["year_class"]]
        means = own.groupby("year")[["age", "length"]].mean()
        whole = np.linspace(ages.min(), ages.max())
        sampled = np.linspace(own["age"].min(), own["age"].max())
        axes.plot(whole, von_bertalanffy(whole, *values), ":", color=colour, lw=1)
        axes.plot(sampled, von_bertalanffy(sampled, *values), color=colour)
        (dots,) = axes.plot(means["age"], means["length"], style.marker(number), color=colour, ms=4)
        entries.append((dots, str(row["year_class"])))
    axes.set(xlabel="Age (years)", ylabel="Length (unit of the data)")
    axes.locator_params("x", integer=True, nbins=7)
    return entries


def _by_year(axes: Axes, sizes: pd.DataFrame, strong: list[int]) -> None:
    quantity = "weight" if "weight" in sizes else "length"
    first, last = sizes["age"].min(), sizes["age"].max()
    # Sizes crowd together with age, so the ages shown spread apart.
    for age in np.unique(first - 1 + np.geomspace(1, last - first + 1, _MOST_AGES).round()):
        own = sizes[sizes["age"] == age]
        axes.plot(own["year"], own[quantity], color=style.GREY, lw=1.2)
        end = own["year"].iloc[-1], own[quantity].iloc[-1]
        axes.annotate(f" age {age:.0f}", end, va="center", size=8.5)
        for number, born in enumerate(strong):
            cell = own[own["year_class"] == born]
            axes.plot(
                cell["year"], cell[quantity], style.marker(number), color=style.colour(number), ms=4
            )
    axes.set(xlabel="Year", ylabel=f"{quantity.capitalize()} (unit of the data)")
    axes.locator_params("x", integer=True, nbins=4)
