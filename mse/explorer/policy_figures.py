"""Figures of the live policy, beside one that is pinned: its rule and its futures."""

import numpy as np

from mse.common.quantiles import LEVELS
from mse.explorer import plots
from mse.explorer.outcome import Outcome
from mse.explorer.plots import Figure, axis, joined, line, numbers
from mse.explorer.rule_shape import Shape, catches_taken, shape_of
from mse.explorer.view import Row, View
from mse.report.fans import MOST_YEARS
from operating_models.equilibria.reference_points import DYNAMIC
from operating_models.vectors.packs import Array

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_DOTS = ("circle", "x", "diamond", "square", "triangle-up")


def rule_figure(view: View, look: int | None) -> Figure:
    shown = view.beside(look)
    if not shown:
        return plots.blank("The rule")
    top = _most_biomass(view, look)
    shapes = [(row, shape_of(outcome, view.case, top)) for row, outcome in shown]
    said = ("before any cap" if shapes[-1][1].is_exact else "as advised in some years",)
    return _against_biomass(view, "The rule", said, shapes, top)


def catch_figure(view: View, look: int | None) -> Figure:
    shapes = [(row, catches_taken(outcome, view.case)) for row, outcome in view.beside(look)]
    if not shapes:
        return plots.blank("The catch taken")
    said = ("in some simulated years",)
    return _against_biomass(view, "The catch taken", said, shapes, _most_biomass(view, look))


def _most_biomass(view: View, look: int | None) -> float:
    """Enough to show the large stocks, at which a cap acts, and any trigger."""
    case, shown = view.measures.scenario.cases[view.case], view.beside(look)
    seen = max(own.tables["by_year"]["spawning_biomass_q95"][view.case].max() for _, own in shown)
    levels = [getattr(own.policies[view.case].rule, "trigger", 0.0) for _, own in shown]
    known = [1.2 * own for own in levels if isinstance(own, float)]
    return float(np.nanmax([1.3 * seen, case.unfished_mean / 3, *known])) or 1.0


def _against_biomass(
    view: View, title: str, said: tuple[str, ...], shapes: list[tuple[Row, Shape]], top: float
) -> Figure:
    """A pinned policy is left out if it has other quantities on its axes."""
    main, data = shapes[-1][1], list[Figure]()
    for row, shape in shapes:
        if (shape.is_f, shape.is_estimate) != (main.is_f, main.is_estimate):
            said += (f"policy {row.tag} does not fit these axes",)
            continue
        for number, (name, advice) in enumerate(shape.advice.items()):
            trace = line(shape.biomass, advice, row.colour, dash=_DASHES[number % len(_DASHES)])
            dots = {"color": plots.faded(row.colour, 0.45), "symbol": _DOTS[number % len(_DOTS)]}
            trace |= {} if shape.is_exact else {"mode": "markers", "marker": dots | {"size": 4}}
            is_named = row.look is None and len(shape.advice) > 1
            data.append(trace | {"name": plots.text(name), "showlegend": is_named})
    biomass = "Spawning biomass seen" if main.is_estimate else "True spawning biomass"
    x = axis(view.with_unit(biomass), range=[0, top])
    most = max((value for own in data for value in own["y"] if value), default=1.0)
    y = axis("F" if main.is_f else view.with_unit("Catch"), range=[0, 1.2 * most])
    legend = {"x": 0, "y": 1, "bgcolor": "rgba(255,255,255,0.6)"}
    note = joined(*said, view.case_in_words)
    return plots.figure(title, note, data, x, y, showlegend=len(main.advice) > 1, legend=legend)


def fan_figure(view: View, look: int | None, key: str) -> Figure:
    title = "Catch" if key == "yield" else "Spawning biomass"
    if not (shown := view.beside(look)):
        return plots.blank(title)
    data, years = [], shown[0][1].tables["by_year"]["year"][:MOST_YEARS]
    past_years, past = _past(view, "catch" if key == "yield" else key, years)
    for row, outcome in shown[::-1]:
        table = outcome.tables["by_year"]
        levels = {name: table[f"{key}_{name}"][view.case, 0, :MOST_YEARS] for name in LEVELS}
        data += _fan(row, years, levels)
        for last in past[past_years == years[0] - 1]:  # Otherwise a burn-in or a gap lies between.
            data.append(line([years[0] - 1, years[0]], [last, levels["q50"][0]], row.colour))
    dotted = {"mode": "lines+markers", "marker": {"size": 3}}
    data.append(line(past_years, past, "black", width=1.5) | dotted)
    said = ["median, 50% and 90% bands", view.case_in_words]
    said += [f"policy {row.tag} dotted" for row, _ in shown if row.look is not None]
    if key != "yield":
        level, words = _threshold(view, shown[-1][1], len(years))
        data.append(line(years, level, "black", dash="dash", width=1))
        said.insert(1, f"{words} dashed")
    if len(years) < len(shown[0][1].tables["by_year"]["year"]):
        said.append(f"first {MOST_YEARS} years")
    x, y = axis("Year", tickformat="d"), axis(view.measures.scenario.unit, rangemode="tozero")
    return plots.figure(title, joined(*said), data, x, y, shapes=window_band(view, years))


def _fan(row: Row, years: Array, levels: dict[str, Array]) -> list[Figure]:
    """A pinned policy has only the edges of its outer band, so that both can be seen."""
    if len(years) == 1:
        years = years[0] + np.array([-0.3, 0.3])
        levels = {name: np.repeat(own, 2) for name, own in levels.items()}
    median = line(years, levels["q50"], row.colour, width=2.5)
    if row.look is not None:
        edges = (
            line(years, levels[own], row.colour, width=1, dash="dot") for own in ("q05", "q95")
        )
        return [*edges, line(years, levels["q50"], row.colour, width=2, dash="dot")]
    bands = [
        line([*years, *years[::-1]], [*levels[low], *levels[high][::-1]], row.colour, width=0)
        | {"fill": "toself", "fillcolor": plots.faded(row.colour, opacity)}
        for low, high, opacity in (("q05", "q95", 0.14), ("q25", "q75", 0.22))
    ]
    return [*bands, median]


def _past(view: View, name: str, years: Array) -> tuple[Array, Array]:
    history = view.measures.scenario.cases[view.case].history
    values = np.asarray(history.series.get(name, ()), float)
    own = history.first_year + np.arange(len(values))
    is_shown = (own >= years[0] - MOST_YEARS) & (own <= years[-1])
    return own[is_shown], values[is_shown]


def _threshold(view: View, outcome: Outcome, count: int) -> tuple[Array, str]:
    """By year, with what the line is."""
    level = outcome.conditions[view.case].thresholds[0]
    if level.of == DYNAMIC:
        unfished = outcome.tables["by_year"][f"mean_{DYNAMIC}"][view.case, 0, :count]
        return level.amount * unfished, "mean threshold"
    typical = view.measures.scenario.cases[view.case].references.typical(level)
    return np.full(count, typical), "median threshold" if level.of else "threshold"


def window_band(view: View, years: Array) -> list[Figure]:
    """The shading behind the years that are picked, as far as they are drawn."""
    own = view.measures.windows[view.pick.window].years
    picked = years[own.start : own.stop]
    if not (view.pick.window and picked.size):
        return []
    left, right = numbers([picked[0] - 0.5, picked[-1] + 0.5])
    look = {"fillcolor": "rgba(0,0,0,0.06)", "line": {"width": 0}, "layer": "below"}
    return [{"type": "rect", "yref": "paper", "x0": left, "x1": right, "y0": 0, "y1": 1} | look]
