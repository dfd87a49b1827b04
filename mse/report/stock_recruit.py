"""A stock's recruitment against its spawning biomass, with the history's pairs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from mse.report import style
from mse.scenario.case import Case
from mse.scenario.recruitment import fits_of
from operating_models.ages.stock import AgeStructured
from operating_models.equilibria.reference_points import UNFISHED
from operating_models.vectors.packs import Array

_POINTS = 200


def draw_stock_recruit(case: Case, model: AgeStructured, axes: Axes) -> None:
    spawning, recruits = _pairs(case, model.calendar.delay(int(model.ages[0])))
    unfished = float(np.nan_to_num(np.median(case.references.values(UNFISHED))))
    # The pairs would be crowded into a corner by an unfished level that lies far beyond them.
    top = 1.05 * (
        np.clip(unfished, spawning.max(), 2 * spawning.max()) if spawning.size else unfished
    )
    across = np.linspace(0, top or 1.0, _POINTS)
    means = (
        model.recruitment.mean(across[:, None], model.unfished_per_recruit) + 0 * across[:, None]
    )
    low, middle, high = np.quantile(means, [0.05, 0.5, 0.95], axis=1)
    axes.fill_between(across, low, high, color=style.colour(0), alpha=0.15, lw=0)
    axes.plot(across, middle, color=style.colour(0), label="mean, as simulated")
    curves = [curve for fit in fits_of(model.recruitment) for curve in fit.curves]
    for number, curve in enumerate(curves, 1):
        label = f"{curve.name.replace('_', ' ')} median, {curve.share:.0%}"
        axes.plot(across, curve.median(across), **style.line(number), linewidth=1, label=label)
    if spawning.size:
        axes.plot(spawning, recruits, "o", color="black", markersize=3, label="history")
        axes.set_ylim(top=1.45 * max(recruits.max(), middle.max()) or 1.0)  # with room for the key
    axes.set(title="Recruits", xlabel="Spawning biomass", xlim=(0, across[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if not 0.01 < across[-1] < 10_000:
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(fontsize=7.5)


def _pairs(case: Case, delay: int) -> tuple[Array, Array]:
    """Each past year's spawning biomass, and the recruits that came of it."""
    recruits = case.history.past("recruits")[delay:]
    spawning = case.history.past("spawning_biomass")[: len(recruits)]
    is_known = ~np.isnan(spawning + recruits)
    return spawning[is_known], recruits[is_known]
