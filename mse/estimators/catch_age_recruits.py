"""The residuals of a catch-age model that come from no data, but draw recruits to their mean.

The shape is that of the numbers: years, areas and ages. Each function returns the next free row.
"""

import numpy as np

from mse.estimators.least_squares import Workspace, clear, set_times
from operating_models.vectors.compiling import routine
from operating_models.vectors.packs import Array


@routine
def steady_recruits(
    shape: tuple[int, ...], weight: float, parameters: Array, work: Workspace
) -> int:
    """Each log recruitment's distance from its area's mean, times the weight."""
    years, areas, ages = shape
    row = 0
    for area in range(areas if weight > 0 else 0):
        first = area * (ages + years - 1) + ages
        mean = parameters[first : first + years - 1].sum() / (years - 1)
        for place in range(first, first + years - 1):
            clear(work.jacobian[row])
            for other in range(first, first + years - 1):
                work.jacobian[row, other] = weight * ((other == place) - 1 / (years - 1))
            work.residuals[row] = weight * (parameters[place] - mean)
            row += 1
    return row


@routine
def hold_unmet_recruits(
    shape: tuple[int, ...], is_unmet: Array, parameters: Array, work: Workspace, row: int
) -> int:
    """At the arithmetic mean of the others, which a failed year class cannot drag to zero."""
    years, areas, ages = shape
    for area in range(areas):
        first = area * (ages + years - 1)
        for unmet in range(1, years):
            if not is_unmet[area, unmet]:
                continue
            slopes, total, count = work.jacobian[row], 0.0, 0
            clear(slopes)
            for year in range(years):
                if not is_unmet[area, year]:
                    place = first + ages - 1 + year if year else first
                    slopes[place] = np.exp(parameters[place])
                    total, count = total + slopes[place], count + 1
            set_times(slopes, -1.0 / total, slopes)
            slopes[first + ages - 1 + unmet] = 1.0
            work.residuals[row] = parameters[first + ages - 1 + unmet] - np.log(total / count)
            row += 1
    return row
