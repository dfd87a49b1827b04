"""What an age-structured stock holds and yields under steady recruitment and fishing."""

from typing import NamedTuple

import numpy as np

from operating_models.age_structured import AgeStructured
from operating_models.equilibrium import migrated, steady_numbers
from operating_models.packs import Array


class SteadyState(NamedTuple):
    biomass: float
    spawning_biomass: float
    yields: Array  # by fleet


def _share_caught(stock: AgeStructured, f: Array) -> Array:
    """Of the fish in its area, the share that each fleet takes in a year, by age."""
    z = np.maximum(stock.mortality(f), 1e-300)[list(stock.structure.fleet_area)]
    return f[:, None] * stock.vulnerability * -np.expm1(-z) / z


def _numbers(stock: AgeStructured, f: Array, recruits: Array) -> Array:
    return migrated(steady_numbers(recruits, stock.mortality(f), stock.migration), stock.migration)


def steady_state(stock: AgeStructured, f: Array, recruits: Array) -> SteadyState:
    """For an `f` by fleet and recruits by area."""
    numbers = _numbers(stock, f, recruits)
    caught = numbers[list(stock.structure.fleet_area)] * _share_caught(stock, f)
    return SteadyState(
        float((numbers @ stock.weight).sum()),
        float((numbers @ stock.spawning_weight).sum()),
        (caught * stock.fleet_weight).sum(axis=1),
    )


def _future_yield(stock: AgeStructured, f: Array) -> Array:
    """The yield to come from one fish at the start of a year: by age, its area and the yield's."""
    areas = len(stock.structure.areas)
    taken = stock.structure.total(_share_caught(stock, f) * stock.fleet_weight, "area")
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
    caught = _numbers(stock, f, stock.recruitment.unfished) * stock.structure.total(
        _share_caught(stock, f), "area"
    )
    spared = np.einsum("ia,aij->ij", caught, np.concatenate([future[1:], future[-1:]]))
    return spared / spared.sum(axis=1)[:, None], future[0] / future[0].sum(axis=1)[:, None]
