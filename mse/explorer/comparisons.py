"""Figures of all the policies: any two statistics, and box plots."""

import textwrap

import numpy as np

from mse.common.quantiles import LEVELS
from mse.explorer import plots
from mse.explorer.outcome import Number
from mse.explorer.plots import Figure, axis, joined, numbers
from mse.explorer.view import View, label, number_text
from mse.scenario.objectives import FRACTIONS, WEIGHTED, Objective
from mse.studies.intervals import REACH
from operating_models.vectors.packs import Array

BY_REPLICATE = ("mean_yield", "mean_spawning_biomass", "risk", "aav")


def _scale(statistic: str) -> int:
    return 100 if statistic in FRACTIONS else 1


def trade_off(view: View, x: str, y: str, objectives: tuple[Objective, ...]) -> Figure:
    data, missing = [], []
    for row, outcome in view.ready[::-1]:
        across, up = (outcome.number(name, view.pick) for name in (x, y))
        if np.isnan([across.value, up.value]).any():
            missing.append(row.tag)
            continue
        hover = "<br>".join(
            plots.text(f"{label(view.measures, name)}: {' '.join(number_text(name, own))}")
            for name, own in ((x, across), (y, up))
        )
        trace = plots.point(row, _scale(x) * across.value, _scale(y) * up.value, hover)
        data.append(trace | {"error_x": _bar(x, across), "error_y": _bar(y, up)})
    bounds = [*_bounds(view, objectives, x, "x", "y"), *_bounds(view, objectives, y, "y", "x")]
    note = joined(
        view.in_words,
        "bars are two errors",
        "objectives dashed" * bool(bounds),
        f"no value for {', '.join(missing[::-1])}" * bool(missing),
    )
    axes = (axis(label(view.measures, name), exponentformat="SI") for name in (x, y))
    return plots.figure("The trade-off", note, data, *axes, shapes=bounds)


def _bar(statistic: str, number: Number) -> Figure:
    reach = numbers([REACH * _scale(statistic) * number.error])
    return {"type": "data", "array": reach, "thickness": 1, "width": 0}


def _bounds(
    view: View, objectives: tuple[Objective, ...], statistic: str, own: str, other: str
) -> list[Figure]:
    """Lines for the objectives that bound the very numbers which are drawn."""
    names, pick = view.measures.scenario.case_names, view.pick
    window = view.measures.windows[pick.window].name if pick.window else None
    cases = WEIGHTED if pick.case is None else names[pick.case]
    levels = [
        _scale(statistic) * bound
        for it in objectives
        if (it.statistic, it.window) == (statistic, window) and (it.cases == cases or not names[1:])
        for bound in (it.at_least, it.at_most)
        if bound is not None
    ]
    look = {"type": "line", "line": {"dash": "dash", "width": 1, "color": "black"}}
    across = {f"{other}ref": "paper", f"{other}0": 0, f"{other}1": 1}
    return [look | across | {f"{own}0": level, f"{own}1": level} for level in levels]


def pooled_quantiles(view: View, by_case: Array) -> Array:
    """Of the replicates of all the cases, each with its case's weight."""
    counted = view.weights > 0
    values = by_case[counted]
    weights = np.repeat(view.weights[counted], values.shape[1])
    if np.isnan(values).any():
        return np.full(len(LEVELS), np.nan)
    levels = list(LEVELS.values())
    return np.asarray(np.quantile(values.ravel(), levels, method="inverted_cdf", weights=weights))


def box_plot(view: View, statistic: str) -> Figure:
    title, data, names = "The spread between futures", [], []
    for place, (row, outcome) in enumerate(view.ready):
        kept = outcome.tables["by_replicate"][statistic][:, 0, view.pick.window]
        levels = numbers(_scale(statistic) * pooled_quantiles(view, kept))
        parts = zip(("lowerfence", "q1", "median", "q3", "upperfence"), levels, strict=True)
        box = {"type": "box", "orientation": "h", "y": [place], "hoverinfo": "skip", "width": 0.6}
        data.append(box | {"line": {"color": row.colour}} | {key: [own] for key, own in parts})
        name = textwrap.shorten(row.name, 60, placeholder="…")
        names.append(plots.text(name if row.look is None else f"{name} ({row.tag})"))
    if not data:
        return plots.blank(title)
    note = joined(view.in_words, "median, 25% to 75%, and 5% to 95% of the futures' own values")
    places = {"tickvals": list(range(len(names))), "ticktext": names}
    y = axis("", range=[len(names) - 0.5, -0.5], showgrid=False, zeroline=False, **places)
    return plots.figure(title, note, data, axis(label(view.measures, statistic)), y)
