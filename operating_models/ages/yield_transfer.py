"""Where yield is lost when fish are taken from a one-sex stock that moves between areas."""

import numpy as np

from operating_models.ages.stock import AgeStructured
from operating_models.equilibria.age_structure import migrated
from operating_models.vectors.packs import Array


def _future_yield(stock: AgeStructured, f: Array) -> Array:
    """The yield to come from one fish at the start of a year: by age, its area and the yield's."""
    areas = len(stock.structure.areas)
    taken = stock.structure.total(stock.share_caught(f) * stock.fleet_weight, "area")
    this_year = stock.migration * taken.T[:, None, :]
    onward = stock.migration * np.exp(-stock.mortality(f)).T[:, None, :]
    future = [np.linalg.solve(np.eye(areas) - onward[-1], this_year[-1])]
    for age in range(len(stock.ages) - 2, -1, -1):
        future.append(this_year[age] + onward[age] @ future[-1])
    return np.array(future[::-1])


def yield_transfer(stock: AgeStructured, f: Array) -> tuple[Array, Array]:
    """Where the yield would have been taken, of fish that are caught, and of lost recruits.

    Each is by the area of the removal and the area that loses yield, with rows that sum to 1.
    """
    future = _future_yield(stock, f)
    caught = migrated(stock.numbers_per_recruit(f), stock.migration) * stock.structure.total(
        stock.share_caught(f), "area"
    )
    spared = np.einsum("ia,aij->ij", caught, np.concatenate([future[1:], future[-1:]]))
    return spared / spared.sum(axis=1)[:, None], future[0] / future[0].sum(axis=1)[:, None]
