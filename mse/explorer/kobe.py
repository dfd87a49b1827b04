"""The Kobe plot of the last year, and the share in each quadrant over time."""

import numpy as np

from mse.explorer import plots
from mse.explorer.comparisons import pooled_quantiles
from mse.explorer.outcome import Number
from mse.explorer.plots import Figure, axis, joined, numbers
from mse.explorer.view import View, number_text
from mse.report.fans import MOST_YEARS
from mse.report.kobe import FURTHEST, QUADRANTS
from mse.simulation.statistics.precision import KOBE
from mse.studies.intervals import yearly_share

_LACKING = 'Yield has no peak. Add levels to [risk], as kobe = { f = "f_spr40" }.'
_NAMES = ("Neither", "Overfished", "Overfishing", "Both")
_COLOURS = ("#4daf7c", "#f5e65c", "#f0a040", "#b5302a")


def kobe_plot(view: View) -> Figure:
    title, data, most = "The last year", [], np.full(2, 2.0)
    if KOBE[0] not in view.measures.statistics:
        return plots.blank(title, _LACKING)
    for row, outcome in view.ready[::-1]:
        table = outcome.tables["kobe"]
        found = [pooled_quantiles(view, table[key][:, 0]) for key in ("biomass_ratio", "f_ratio")]
        x, y = ratios = np.minimum(found, FURTHEST)
        most = np.fmax(most, np.minimum(1.08 * ratios[:, -1], FURTHEST))
        cross = [x[0], x[4], np.nan, x[2], x[2]], [y[2], y[2], np.nan, y[0], y[4]]
        data += [plots.line(*cross, plots.faded(row.colour, 0.5), width=1)]
        data += [plots.point(row, x[2], y[2], "")]
    right, top = numbers(most)
    shapes, names = [], []
    for name, shade, is_right, is_up in QUADRANTS:
        box = {"x0": 1, "x1": right if is_right else 0, "y0": 1, "y1": top if is_up else 0}
        shapes.append(box | {"fillcolor": shade, "line": {"width": 0}, "layer": "below"})
        corner = {"x": is_right, "y": is_up, "xref": "paper", "yref": "paper"}
        names.append(corner | {"text": name, "showarrow": False, "font": {"color": "#666666"}})
    across = axis("Spawning biomass ÷ its reference level", range=[0, right], showgrid=False)
    up = axis("F ÷ its reference level", range=[0, top], showgrid=False)
    note = joined(view.cases_in_words, "medians, with lines from 5% to 95%")
    note += f" {view.measures.scenario.cases[view.case].kobe_basis}"
    return plots.figure(title, note, data, across, up, shapes=shapes, annotations=names)


def kobe_over_time(view: View, look: int | None) -> Figure:
    """Of the pin with that look, or else of the live policy."""
    found = [(row, outcome) for row, outcome in view.ready if row.look == look]
    if KOBE[0] not in view.measures.statistics or not found:
        return plots.blank("Over time", _LACKING if found else "Pick a policy to compare with.")
    ((row, outcome),), data = found, []
    years = outcome.tables["by_year"]["year"]
    for key, name, colour in zip(KOBE, _NAMES, _COLOURS, strict=True):
        (shares,), (errors,) = yearly_share(outcome.tables, key, view.weights, range(MOST_YEARS))
        hover = [
            f"{name} in {year} (%): {' '.join(number_text(key, Number(share, error)))}"
            for year, share, error in zip(years, shares, errors, strict=False)
        ]
        bars = {"type": "bar", "name": name, "marker": {"color": colour, "line": {"width": 0}}}
        bars |= {"hovertext": hover, "hoverinfo": "text"}
        data.append(bars | {"x": numbers(years[:MOST_YEARS]), "y": numbers(100 * shares)})
    note = joined(view.cases_in_words, f"first {MOST_YEARS} years" * (len(years) > MOST_YEARS))
    x, y = axis("Year", tickformat="d"), axis("Futures (%)", range=[0, 100])
    layout = {"barmode": "stack", "bargap": 0, "showlegend": True}
    return plots.figure(f"Over time: {row.name}", note, data, x, y, **layout)
