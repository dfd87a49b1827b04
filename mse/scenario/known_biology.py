"""What an assessment is told of a stock: one sex, one group and one season, and no draws."""

from functools import reduce

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.observation.data import Biology, Fleets
from operating_models.ages import yearly
from operating_models.ages.schedules import AXES, Schedules
from operating_models.ages.stock import AgeStructured
from operating_models.vectors.packs import Array


class KnownByYear:
    """All policies of a block ask for the same year in turn, so the last answer is kept."""

    def __init__(self, stock: AgeStructured) -> None:
        self._stock, self._last = stock, (0, known(stock, 0))

    def __call__(self, year: int) -> tuple[Biology, Fleets]:
        if (last := self._last)[0] != year:
            self._last = last = year, known(self._stock, year)
        return last[1]


def known(stock: AgeStructured, year: int) -> tuple[Biology, Fleets]:
    """Medians over any uncertainty, and means over the kinds of fish by their unfished numbers."""
    calendar, structure = stock.calendar, stock.structure
    own = _typical(yearly.told(stock.schedules, year, stock.recent_years), calendar.kinds)
    is_present = np.ones_like(own.natural_mortality)  # Recruits are not, until they settle.
    is_present[:, 0] = calendar.settling.any(axis=1).cumsum(axis=0)
    m, vulnerability = own.natural_mortality * is_present, own.vulnerability * is_present[:, None]
    excess = m.sum(axis=0) - m.sum(axis=0).min(axis=1, keepdims=True)
    shares = np.median(np.atleast_2d(stock.recruit_shares.sum(axis=-2)), axis=0)
    alive = shares * np.exp(excess - excess.cumsum(axis=0)) + 1e-300
    alive /= alive.sum(axis=1, keepdims=True)

    def mean(values: Array) -> Array:
        return np.asarray((values * alive).sum(axis=-1))

    def before_spawning(by_season: Array, share: Array) -> Array:
        season, by_season = calendar.spawning_season, by_season + 1e-100
        before = by_season[:season].sum(axis=0) + share * by_season[season]
        return mean(before) / mean(by_season.sum(axis=0))

    vulnerability = vulnerability + 1e-12 / calendar.seasons
    dying, caught, landed = (
        mean(vulnerability * each).sum(axis=0) for each in (1, own.fleet_weight, own.landed_weight)
    )
    weight, by_area = mean(own.weight * is_present[0]), structure.total(dying, "area")
    shares_before = np.array(
        [
            before_spawning(vulnerability.sum(axis=1), own.f_before_spawning),
            before_spawning(m, own.m_before_spawning),
        ]
    )
    migration = reduce(np.matmul, calendar.migration)
    migration = migration.reshape(*alive.shape, *migration.shape[1:])
    biology = Biology(
        stock.ages,
        mean(m.sum(axis=0)),
        weight,
        mean(own.spawning_weight * is_present[calendar.spawning_season]),
        np.where(by_area > 0, ratio(structure.total(caught, "area"), by_area), weight),
        migration[:, 0] + np.einsum("ak,akij->aij", alive, migration - migration[:, :1]),
        float(shares_before[:, 1:].mean().round(12)),
        shares_before,
        calendar.plus_group,
    )
    f_weights = (
        None if stock.f_weights is None else stock.f_weights.reshape(alive.shape).sum(axis=1)
    )
    return biology, Fleets(
        structure, dying, caught / dying, own.counted_share, landed / dying, f_weights
    )


def _typical(schedules: Schedules, kinds: int) -> Schedules:
    """With an axis of ages and one of kinds, in place of the classes."""
    *by_class, counted_share = (
        np.median(values, axis=0) if values.ndim > axes else values
        for values, axes in zip(schedules, AXES, strict=True)
    )
    split = [values.reshape(*values.shape[:-1], -1, kinds) for values in by_class]
    return Schedules._make([*split, counted_share])
