"""Long-term yield, spawning biomass, recruits and risk against F, with the points marked."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from mse.common.formats import amount
from mse.report import style


class Drawn(NamedTuple):
    rule: str
    by_f: pd.DataFrame
    points: Mapping[str, float]  # NaN where there is none
    reach: float  # the F up to which it is of interest


def by_f_figure(
    title: str, rules: Sequence[Drawn], yield_name: str, threshold: float, varies: bool, unit: str
) -> Figure:
    """The threshold `varies` if it differs by replicate or by year."""
    figure = Figure((style.WIDTH, 5.6))
    figure.suptitle(style.wrapped(title, 70))
    yields, spawning, recruits, risk = figure.subplots(2, 2, sharex=True).flat
    fans = {"yield": yields, "spawning_biomass": spawning, "recruits": recruits}
    recruits.set(title="Recruits", xlabel="F")
    if "recruits_q50" not in rules[0].by_f:
        fans.pop("recruits").remove()
        yields.set_xlabel("F")
        yields.tick_params(labelbottom=True)
    reach, entries = max(own.reach for own in rules), list[tuple[Artist, str]]()
    for number, (rule, by_f, points, _) in enumerate(rules):
        shown, colour = by_f[: by_f["f"].searchsorted(reach) + 1], style.colour(number)
        for name, axes in fans.items():
            low, median, high = (shown[f"{name}_{level}"] for level in ("q05", "q50", "q95"))
            axes.fill_between(shown["f"], low, high, color=colour, alpha=0.15, lw=0)
            axes.plot(shown["f"], median, color=colour)
        (line,) = risk.plot(shown["f"], shown["risk"], color=colour)
        entries.append((line, f"{rule[0].upper()}{rule[1:]}: median, 5% to 95%"))
        entries += _marked(points, colour, yields, spawning, risk)
    limit = spawning.axhline(threshold, color="black", linewidth=1)
    risk.axhline(0.05, color="black", linewidth=1)
    level = f"{'Typical threshold' if varies else 'Threshold'} {amount(threshold)}"
    # It ends the first rule's entries, so that each rule has a column of the legend.
    entries.insert(len(entries) // len(rules), (limit, f"{level}; 5% risk"))
    yields.set_title(style.with_unit(yield_name.capitalize(), unit))
    spawning.set_title(style.with_unit("Spawning biomass", unit))
    risk.set(title="Risk of being under the threshold", xlabel="F", xlim=(0, reach), ylim=(0, 1.02))
    style.percent(risk.yaxis)
    for axes in fans.values():
        if axes.set_ylim(bottom=0)[1] >= 10_000:
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    style.legend(figure, entries)
    return figure


def _marked(points: Mapping[str, float], colour: str, *panels: Axes) -> list[tuple[Artist, str]]:
    def shown(name: str) -> str:
        return "(none)" if math.isnan(points[name]) else amount(points[name])

    marks = (
        (["f_msy_median"], "--", f"Fmsy {shown('f_msy_median')}", panels),
        (
            ["f_msy_lower", "f_msy_upper"],
            ":",
            f"Range {shown('f_msy_lower')} to {shown('f_msy_upper')}",
            panels[:1],
        ),
        (["f_p05"], "-.", f"F.05 {shown('f_p05')}", panels),
    )
    entries: list[tuple[Artist, str]] = []
    for names, dashes, label, where in marks:
        lines = [
            axes.axvline(points[name], color=colour, linestyle=dashes, linewidth=1.1)
            for axes in where
            for name in names
        ]
        entries.append((lines[0], label))
    return entries
