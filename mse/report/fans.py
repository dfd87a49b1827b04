"""Fan charts of spawning biomass and catch, one for each policy, all on the same scales."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from mse.common.quantiles import LEVELS
from mse.report import style
from mse.report.past import draw_past, past_values
from mse.report.view import View
from operating_models.equilibria.reference_points import DYNAMIC
from operating_models.vectors.packs import Array

MOST_YEARS = 100  # More would only draw a blur.
_SINGLE = 3
_PANELS = {"spawning_biomass": "Spawning\nbiomass", "yield": "Catch"}


def pasts_of(view: View) -> dict[str, tuple[Array, Array]]:
    """The years and values of the history, by panel."""
    years = view.tables["by_year"]["year"][:MOST_YEARS]
    shown = range(years[0] - MOST_YEARS, years[-1] + 1)
    return {key: past_values(view, "catch" if key == "yield" else key, shown) for key in _PANELS}


def fan_charts(view: View) -> Iterator[bytes]:
    """As SVG. The axes are most of the work, so they are drawn once and laid under each fan."""
    figure, panels = _frame(view)
    frame = style.as_svg(figure)
    figure.set_frameon(False)
    for axes in panels.values():
        axes.set_axis_off()
    for policy in range(len(view.policies)):
        for axes in panels.values():
            for artist in (*axes.lines, *axes.collections):
                artist.remove()
        _draw(view, policy, panels)
        yield style.overlaid(frame, style.as_svg(figure))


def fan_chart(view: View, policy: int) -> Figure:
    """One of them as a figure of its own, with the words that the page has around it."""
    figure, panels = _frame(view)
    _draw(view, policy, panels)
    figure.set_size_inches(style.WIDTH, 4.2)
    in_case = f", in “{view.cases[view.main_case]}”" * (len(view.cases) > 1)
    panels["spawning_biomass"].set_title(view.policies[policy] + in_case)
    return figure


def _paths(view: View) -> dict[str, Array]:
    """Single futures, by panel."""
    return {
        key: view.tables["trajectories"][key][view.main_case, :, :MOST_YEARS, :_SINGLE]
        for key in _PANELS
        if "trajectories" in view.tables and view.is_random
    }


def _frame(view: View) -> tuple[Figure, dict[str, Axes]]:
    table, case = view.tables["by_year"], view.main_case
    years, shown = table["year"][:MOST_YEARS], slice(MOST_YEARS)
    figure = Figure((3.8, 3.5))
    margins = {"left": 0.25, "right": 0.95, "bottom": 0.13, "top": 0.97, "hspace": 0.14}
    panels = dict(zip(_PANELS, figure.subplots(2, sharex=True, gridspec_kw=margins), strict=True))
    threshold = _threshold(view)
    paths = _paths(view)
    pasts = pasts_of(view)
    first = min([years[0], *(own[0] for own, _ in pasts.values() if own.size)])
    for key, axes in panels.items():
        tops = [
            table[f"{key}_q95"][case, :, shown],
            table[f"{key}_q50"][..., shown],
            paths.get(key, 0),
            np.nanmax(pasts[key][1], initial=0),
        ]
        top = max(*map(np.max, tops), np.max(threshold) * (key != "yield")) or 1.0
        axes.set(ylim=(0, 1.05 * top), xlim=(first - 0.1, years[-1] + 0.1))
        label = style.wrapped(f"({view.unit or 'scenario units'})", 16)
        axes.set_ylabel(
            f"{_PANELS[key]} {label}" if len(label) < 7 else f"{_PANELS[key]}\n{label}", size=9
        )
        axes.tick_params(labelsize=9)
        axes.yaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        if top >= 10_000 or top < 0.01:
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    panels["yield"].set_xlabel("Year", size=9)
    return figure, panels


def _draw(view: View, policy: int, panels: dict[str, Axes]) -> None:
    table, case = view.tables["by_year"], view.main_case
    years, shown = table["year"][:MOST_YEARS], slice(MOST_YEARS)
    threshold, paths, pasts = _threshold(view), _paths(view), pasts_of(view)
    for key, axes in panels.items():
        levels = {level: table[f"{key}_{level}"][case, policy, shown] for level in LEVELS}
        if key in paths:
            axes.plot(years, paths[key][policy], color="#333333", linewidth=0.4, alpha=0.7)
        if len(view.cases) > 1:
            others = np.delete(table[f"{key}_q50"][:, policy, shown], case, 0)
            axes.plot(years, others.T, ":", color=style.colour(policy), linewidth=1.2)
        style.fan(axes, years, levels, style.colour(policy))
        _join(axes, *pasts[key], years[0], levels["q50"][0], style.colour(policy))
        if len(years) == 1:
            axes.vlines(years, levels["q05"], levels["q95"], style.colour(policy))
            axes.plot(years, levels["q50"], **style.point(policy))
    look: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1}
    if np.size(threshold) > 1:
        panels["spawning_biomass"].plot(years, threshold, **look)
    else:
        panels["spawning_biomass"].axhline(threshold.item(), **look)


def _threshold(view: View) -> Array:
    """One level, or its mean in each year if it moves with the dynamic unfished biomass."""
    case, share = view.main_case, _dynamic_share(view)
    if np.isnan(share):
        return np.asarray(view.tables["cases"]["threshold_biomass"][case, 0])
    return np.asarray(share * view.tables["by_year"][f"mean_{DYNAMIC}"][case, 0, :MOST_YEARS])


def _dynamic_share(view: View) -> float:
    shares = view.tables["cases"].columns.get("threshold_biomass_dynamic_share")
    return np.nan if shares is None else float(shares.values[view.main_case])


def threshold_line(view: View) -> str:
    """Where each future has its own threshold, the share of a band under the line is no risk."""
    if not (view.is_random and view.tables["cases"]["threshold_varies"][view.main_case]):
        return "The dashed line is the threshold."
    kind = "median" if np.isnan(_dynamic_share(view)) else "mean"
    return f"Each future is judged against its own threshold, and the dashed line is their {kind}."


def _join(axes: Axes, years: Array, values: Array, first: int, median: float, colour: str) -> None:
    """Draw the past, and lead it into the projection unless a burn-in or a gap lies between."""
    if not years.size:
        return
    draw_past(axes, years, values)
    for last in values[years == first - 1]:
        axes.plot([first - 1, first], [last, median], color=colour)
