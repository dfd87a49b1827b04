"""Where yield is lost when fish are taken from a moving stock of one sex and one season."""

import numpy as np

from operating_models.ages.per_recruit import SteadyYear
from operating_models.ages.stock import AgeStructured
from operating_models.vectors.packs import Array


def _future_yield(year: SteadyYear) -> Array:
    """The yield to come from one fish at the start of a year: by age, its area and the yield's."""
    areas, (migration,) = len(year.structure.areas), year.calendar.migration
    taken = year.structure.total((year.share_caught * year.schedules.fleet_weight)[0], "area")
    this_year = migration * taken.T[:, None, :]
    onward = migration * np.exp(-year.mortality[0]).T[:, None, :]
    future = [np.linalg.solve(np.eye(areas) - onward[-1], this_year[-1])]
    for age in range(len(migration) - 2, -1, -1):
        future.append(this_year[age] + onward[age] @ future[-1])
    return np.array(future[::-1])


def yield_transfer(stock: AgeStructured, f: Array) -> tuple[Array, Array]:
    """Where the yield would have been taken, of fish that are caught, and of lost recruits.

    Each is by the area of the removal and the area that loses yield, with rows that sum to 1.
    """
    year = stock.steady_year(f)
    future, (numbers,) = (
        _future_yield(year),
        year.seasons(year.steady_numbers(stock.recruit_shares)),
    )
    caught = numbers * stock.structure.total(year.share_caught[0], "area")
    spared = np.einsum("ia,aij->ij", caught, np.concatenate([future[1:], future[-1:]]))
    return spared / spared.sum(axis=1)[:, None], future[0] / future[0].sum(axis=1)[:, None]
