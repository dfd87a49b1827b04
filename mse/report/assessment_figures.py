"""Figures of the estimates in the loop: their errors, and how later fits revise them."""

from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from mse.report import style
from mse.report.view import View

_MOST_POLICIES, _MOST_YEARS = 6, 20  # in the figure of peels


class Pair(NamedTuple):
    """A table's mean and its measure of spread, to be drawn side by side."""

    table: str
    titles: dict[str, str]  # by column
    ylabel: str
    along: str = "year"
    xlabel: str = "Year"


PAIRS = {
    "estimates": Pair(
        "estimates",
        {"estimate_bias": "Bias", "estimate_error": "Typical error"},
        "Share of the true\nexploitable biomass",
    ),
    "spawning_estimates": Pair(
        "estimate_accuracy_by_year",
        {"spawning_biomass_bias": "Bias", "spawning_biomass_error": "Typical error"},
        "Share of the true\nspawning biomass",
    ),
    "retrospective": Pair(
        "estimate_revisions",
        {"revision": "Mean revision", "revision_sd": "Its standard deviation"},
        "First estimate over\nthe later one, less 1",
        "years_later",
        "Years since the first estimate",
    ),
}


def mean_and_spread(view: View, pair: Pair, *, by_case: bool) -> Figure:
    """In a row for each case, or in one for their weighted mean."""
    table = view.tables[pair.table]
    years, rows, entries = table[pair.along], len(view.cases) if by_case else 1, {}
    figure = Figure((style.WIDTH, 1.0 + 2.0 * rows))
    grid = figure.subplots(rows, 2, sharex=True, sharey="col", squeeze=False)
    for panels, (column, title) in zip(grid.T, pair.titles.items(), strict=True):
        cases = table[column] if by_case else view.mean(column, pair.table)[None]
        for axes, name, policies in zip(panels, view.cases, cases, strict=False):
            for number, values in enumerate(policies):
                if (known := ~np.isnan(values)).any():
                    look, every = style.point(number), max(int(known.sum()) // 8, 1)
                    look.update(linestyle="-", markersize=4, markevery=every)
                    (entries[number],) = axes.plot(years[known], values[known], **look)
            axes.set_title(style.wrapped(f"{title}: {name}") if by_case else title)
            axes.axhline(0, color="black", linewidth=0.8)
            axes.locator_params("x", integer=True, nbins=5)
            axes.locator_params("y", nbins=6, steps=style.ROUND_STEPS)
            style.percent(axes.yaxis)
        panels[-1].set_xlabel(pair.xlabel)
    grid[0, 1].set_ylim(bottom=0)
    for axes in grid[:, 0]:
        axes.set_ylabel(pair.ylabel)
    if entries:
        style.legend(figure, ((line, view.policies[number]) for number, line in entries.items()))
    return figure


def peels(view: View) -> Figure:
    """The last fits of the first replicates against the truth, in a row for each policy."""
    table = view.tables["estimate_peels"]
    fitted = table["spawning_biomass"]
    end = np.flatnonzero(~np.isnan(fitted).all(axis=(0, 1, 2, 4)))[-1] + 1
    span = slice(max(end - _MOST_YEARS, 0), end)
    years, fitted = table["year"][span], fitted[..., span, :]
    has_peels = np.asarray(~np.isnan(fitted).all(axis=(2, 3, 4)))
    case = view.main_case if has_peels[view.main_case].any() else has_peels.any(axis=1).argmax()
    truths = view.tables["trajectories"]["spawning_biomass"][case, :, span]
    policies, replicates = np.flatnonzero(has_peels[case])[:_MOST_POLICIES], fitted.shape[-1]
    figure = Figure((style.WIDTH, 0.9 + 1.5 * len(policies)))
    grid = figure.subplots(len(policies), replicates, sharex=True, sharey=True, squeeze=False)
    entries: list[tuple[Artist, str]] = []
    for row, policy in zip(grid, policies, strict=True):
        for replicate, axes in enumerate(row):
            (truth,) = axes.plot(years, truths[policy, :, replicate], color="black")
            for series in fitted[case, policy, ..., replicate]:
                known = ~np.isnan(series)
                look = style.point(policy) | {"linestyle": "-", "linewidth": 0.9, "markersize": 3}
                # An empty line that is not clipped would spoil the layout.
                look |= {"markevery": [-1] if known.any() else None, "clip_on": True}
                (line,) = axes.plot(years[known], series[known], **look)
            axes.locator_params("x", integer=True, nbins=3)
            axes.locator_params("y", nbins=4, steps=style.ROUND_STEPS)
        entries.append((line, view.policies[policy]))
    grid[0, 0].set_ylim(bottom=0)
    for replicate, (top, bottom) in enumerate(zip(grid[0], grid[-1], strict=True), 1):
        top.set_title(f"Replicate {replicate}")
        bottom.set_xlabel("Year")
    for axes in grid[:, 0]:
        axes.set_ylabel(style.wrapped(style.with_unit("Spawning biomass", view.unit), 17))
    of_case = f", in “{view.cases[case]}”" * (len(view.cases) > 1)
    figure.suptitle(f"The last fits, each with a mark at its end{of_case}", size=10.5)
    style.legend(figure, [(truth, "the truth"), *entries])
    return figure
