"""The Kobe plot: where each policy leaves the stock in the last year."""

import numpy as np
from matplotlib.figure import Figure

from mse.report import style
from mse.report.view import View

# Pale, and labelled in words, so that nothing rests on telling red from green.
QUADRANTS = (
    ("Neither", "#e6f3ec", 1, 0),
    ("Overfishing", "#fdf0dc", 1, 1),
    ("Overfished", "#fdf9dc", 0, 0),
    ("Both", "#f9e3df", 0, 1),
)
FURTHEST = 5.0


def kobe_plot(view: View) -> Figure:
    table, (figure, (axes,)) = view.tables["kobe"], style.panels(1, height=4.0)
    weights = np.repeat(view.tables["cases"]["weight"], len(table["replicate"]))
    # By axis, quantile and policy.
    ratios = np.array(
        [
            np.quantile(
                np.hstack(list(table[key])),
                [0.05, 0.5, 0.95],
                1,
                method="inverted_cdf",
                weights=weights,
            )
            for key in ("biomass_ratio", "f_ratio")
        ]
    )
    right, top = np.clip(1.08 * ratios.max(axis=(1, 2)), 2.0, FURTHEST)
    x, y = np.minimum(ratios[0], right), np.minimum(ratios[1], top)
    for name, shade, is_right, is_up in QUADRANTS:
        across, up = ((1, right) if is_right else (0, 1)), ((1, top) if is_up else (0, 1))
        axes.fill_between(across, *up, color=shade, linewidth=0, zorder=0)
        corner = {"ha": "right" if is_right else "left", "va": "top" if is_up else "bottom"}
        place = (0.01 + 0.98 * is_right, 0.015 + 0.97 * is_up)
        axes.text(*place, name, corner, color=style.GREY, size=9, transform=axes.transAxes)
    entries = []
    for number, label in enumerate(view.policies):
        (left, middle, far), (low, centre, high) = x[:, number], y[:, number]
        cross = [left, far, np.nan, middle, middle], [centre, centre, np.nan, low, high]
        axes.plot(*cross, color=style.colour(number), linewidth=1)
        entries.append((axes.plot(middle, centre, **style.point(number))[0], label))
    axes.set(
        title="The last year: medians, with lines from 5% to 95%",
        xlabel="Spawning biomass ÷ its reference level",
        ylabel="F ÷ its reference level",
        xlim=(0, right),
        ylim=(0, top),
    )
    axes.grid(False)
    style.legend(figure, entries)
    return figure
