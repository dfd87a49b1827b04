"""How recruits are split among areas and morphs, and the numbers that a run starts from."""

from typing import Any

import numpy as np

from mse.common.arithmetic import ratio
from mse.importers.ss3.biology import Biology
from mse.importers.ss3.report import Table
from mse.importers.ss3.schedules import Schedules
from operating_models.vectors.packs import Array

_NOTABLE = 0.005  # a difference in a share of the recruits
_LEAST_SHARE = 1e-9


class Settlement:
    """Recruits that settle inside a season are counted as at its start, before the deaths between.

    `entering` is how many such fish one of the report's recruits makes, by era, area and morph.
    """

    def __init__(self, schedules: Schedules, biology: Biology) -> None:
        self._schedules, self._biology = schedules, biology
        self._population = population = schedules.population
        columns = ("settle_timing#", "gp", "area", "time_w/in_seas")
        usual = population.report.find("RECRUITMENT_DIST", *columns)
        late = np.zeros(len(population.morphs))
        if usual:
            late = self._by_place(usual, ["time_w/in_seas"], -1.0).T
            late = late[np.arange(len(late)), np.abs(late).argmax(axis=1)]
        factors = np.exp(population.at_settling(biology.mortality[:, :, None]) * late)

        shares = population.at_settling(population.numbers(population.forecast[:1])).sum(axis=0)
        shares = (
            shares if shares.any() else population.at_settling(population.past[-1])
        ) / factors[1]
        if not shares.any():
            raise population.report.damaged("NUMBERS_AT_AGE has no recruits in its last year")
        shares /= shares.sum()
        table = population.report.find("RECRUITMENT_DIST_Bmark", *columns)
        if table and (benchmark := self._as_in(table, shares)) is not None:
            if np.abs(benchmark - shares).max() > _NOTABLE:
                schedules.notes.append(
                    "Recruits are split among areas and groups as in the report's benchmark, which "
                    "differs in that from its last year."
                )
            shares = benchmark
        self.entering = shares * factors
        self.shares = self.entering[1] / self.entering[1].sum()

    def _by_place(self, table: Table, columns: list[str], least: float = 0.0) -> Array:
        """By area and morph, the sum of some columns of a table of settlements."""
        population = self._population
        keys = zip(*map(table.integers, ("area", "gp", "settle_timing#")), strict=True)
        values = dict(zip(keys, table.numbers(columns, least).sum(axis=1), strict=True))
        rows = [
            [
                values.get((area, morph.pattern, morph.settlement), 0.0)
                for morph in population.morphs
            ]
            for area in population.areas
        ]
        return np.array(rows)

    def _as_in(self, table: Table, shares: Array) -> Array | None:
        """The table has the share of the females of all platoons, and `shares` the rest."""
        morphs = self._population.morphs
        column = table.header[min(table.header.index("time_w/in_seas") + 1, len(table.header) - 1)]
        is_counted = [[a.group[:2] == b.group[:2] and a.sex == 1 for b in morphs] for a in morphs]
        within = ratio(shares.sum(axis=0), shares.sum(axis=0) @ np.array(is_counted))
        found = self._by_place(table, [column]) * within
        return found / found.sum() if found.any() else None

    def settings(self) -> dict[str, Any]:
        """Keys of [stock]."""
        population, schedules = self._population, self._schedules
        sexes, found = population.sexes, dict[str, Any]()
        joint = self.shares.reshape(len(population.areas), -1, sexes)
        if sexes == 2:
            found |= {"sexes": 2, "female_fraction": (females := joint[..., 0].sum())}
            if np.abs(joint[..., 0] - females * joint.sum(axis=2)).max() > 1e-4:
                schedules.notes.append("All groups of recruits take their mean share of females.")
        by_area = np.maximum(joint.sum(axis=2), _LEAST_SHARE * ~joint.any(axis=(0, 2)))
        if len(schedules.groups) > 1:
            found["groups"] = dict(zip(schedules.groups, by_area.sum(axis=0), strict=True))

        def by_group(values: list[Any]) -> Any:
            is_same = all(own == values[0] for own in values)
            split = dict(zip(schedules.groups, values, strict=True))
            return values[0] if is_same else {"by_group": split}

        if len(population.areas) > 1:
            found["recruitment_shares"] = by_group((by_area / by_area.sum(axis=0)).T.tolist())
        seasons = np.array([morph.season - 1 for morph in population.morphs])
        seasons[population.settling_ages > population.youngest] = len(population.seasons) - 1
        if seasons.any():
            found["settlement_season"] = by_group([schedules.seasons[n] for n in seasons[::sexes]])
        if population.youngest and population.forecast:  # They were spawned in the fitted years.
            found["keep_initial_recruits"] = True
        spawning = (population.spawning_season, population.spawning_delay > 0)
        if not population.youngest and spawning > (seasons.min(), False):
            schedules.notes.append(
                "Recruits of age 0 are counted from before the year's spawning, so they follow the "
                "spawning biomass of the year before."
            )
        return found

    def initial_numbers(self) -> Array:
        """By area, morph and age. A run begins by moving its fish, so these have yet to move."""
        population = self._population
        numbers = population.survivors.copy()
        if population.forecast:
            printed = population.numbers([population.first])[0]
            if self._biology.movement is None:
                numbers = printed[0].copy()
            is_new = population.settling_ages > 0
            morphs, ages = np.flatnonzero(is_new), population.settling_ages[is_new]
            numbers[:, morphs, ages] = population.at_settling(printed)[:, is_new]
        return numbers
