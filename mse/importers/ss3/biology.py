"""Natural mortality, weight, fecundity and movement."""

from typing import Any

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.importers.ss3.population import Population
from mse.importers.ss3.report import Table
from mse.importers.ss3.schedules import Schedules, same
from operating_models.vectors.packs import Array

_MATCHED = 1e-3


class Biology:
    """`mortality`, `weight` and `fecundity` are schedules."""

    def __init__(self, schedules: Schedules, at_age: Table, parameters: dict[str, float]) -> None:
        """`at_age` is the table AGE_SELEX."""
        self._schedules, self._population = schedules, schedules.population
        self._report, self._notes = schedules.population.report, schedules.notes
        self.mortality = self._read_mortality()
        self.weight, self.last_weight = self._read_weight()
        fecund = at_age.where(factor="Fecund")
        self.female_share = self._female_share(fecund, parameters)
        self.fecundity = self._read_fecundity(fecund)
        self.movement = self._read_movement(parameters)

    def _read_mortality(self) -> Array:
        report = self._report
        table = report.table("Natural_Mortality", "gp", "sex", "seas", "0")
        if "yr" in table.header:
            what = "natural mortalities" if "era" in table.header else None
            return self._schedules.by_era(table, self._mortality_in, what)[0]
        tables = (report.find(f"Natural_Mortality_{era}", "0") for era in ("Bmark", "endyr"))
        benchmark, last = (self._mortality_in(own or table, 0) for own in tables)
        last = last if last.any() else self._mortality_in(table, 0)
        future = [last] * len(self._schedules.years)
        return np.stack([benchmark if benchmark.any() else last, *future])

    def _mortality_in(self, table: Table, year: int) -> Array:
        """Platoons share their rows."""
        population, found = self._population, {}
        timing = "settlement" if "settlement" in table.header else "birthseas"
        areas = {"area": population.areas} if "area" in table.header else {}
        for morph in population.morphs:
            when = morph.settlement if timing == "settlement" else morph.season
            rows = table.where(gp=morph.pattern, sex=morph.sex, **{timing: when})
            values = rows.grid(population.ages, **areas, seas=population.seasons)
            if areas and not same(values, values[0]):
                raise self._report.error(
                    "its natural mortality differs by area, as with predators, which the import "
                    "cannot represent. Import a run without them."
                )
            found[morph] = values[0] if areas else values
        return np.stack(list(found.values()), axis=1)

    def _read_weight(self) -> tuple[Array, Array]:
        """At the start of the year: the schedule, and the last fitted year's.

        A brief report has it only as biomass over numbers.
        """
        population, report = self._population, self._report
        axes: dict[str, Any] = {"seas": [1], "morph": population.morph_numbers}

        def read(rows: Table, year: int) -> Array:
            if "area" not in rows.header:
                return rows.grid(population.ages, **axes)
            biomass = rows.grid(population.ages, area=population.areas, **axes).sum(axis=0)
            return ratio(biomass, population.numbers([year])[0, :1].sum(axis=1))

        table = report.find("MEAN_BODY_WT(Begin)", "morph", "yr", "0")
        table = table or report.table("BIOMASS_AT_AGE", "morph", "yr", "when", "0").where(when="B")
        weight, is_own = self._schedules.by_era(table, read, None)
        rows = table.where(yr=population.years[-1])
        last = read(rows, population.years[-1]) if rows else weight[1].copy()
        if population.forecast and not is_own.any():  # One year's weights may be far from usual.
            years = sorted(set(table.integers("yr")) & set(population.years))
            past = np.array([read(table.where(yr=year), year) for year in years])
            weight[:] = ratio(past.sum(axis=0), (past > 0).sum(axis=0))
            self._notes.append(
                "The report has no stock weights for its forecast or its benchmark, so the mean of "
                "its past years is used."
            )
        return weight, last

    def _fecundity_in(self, rows: Table, year: int) -> Array:
        population = self._population
        females = population.morph_numbers[:: population.sexes]
        return np.repeat(rows.grid(population.ages, morph=females), population.sexes, axis=0)[None]

    def _spawners(self, year: int) -> Array:
        """By morph and age, the females that live to spawn."""
        population, season = self._population, self._population.spawning_season
        start, middle = (population.numbers([year], when)[0, season] for when in "BM")
        halves = 2 * population.spawning_delay / population.lengths[season]
        is_female = np.array([morph.sex == 1 for morph in population.morphs])
        return np.asarray((start * ratio(middle, start) ** halves).sum(axis=0) * is_female[:, None])

    def _read_fecundity(self, table: Table) -> Array:
        """Some versions print the last year's again for the forecast, whatever that has used.

        It is then told from the others that it could be by the report's own spawning biomass.
        """
        population = self._population
        fecundity, is_own = self._schedules.by_era(table, self._fecundity_in, "fecundities")
        if not population.forecast or is_own[2:3].any():
            return fecundity
        theirs = population.spawning_biomass([population.first])[0]
        spawners = self._spawners(population.first) * self.female_share
        printed, benchmark = (abs((spawners * own).sum() - theirs) for own in fecundity[1::-1])
        if benchmark < _MATCHED * theirs < printed:
            self._notes.append(
                "The fecundity that the report prints for its forecast does not give its spawning "
                "biomass. The benchmark's does, and is used."
            )
            fecundity[1:] = fecundity[0]
        return fecundity

    def _female_share(self, fecund: Table, parameters: dict[str, float]) -> float:
        """A one-sex model may count only its females, and the report does not flag that."""
        population = self._population
        share = next((own for key, own in parameters.items() if key.startswith("FracFemale")), 1.0)
        if population.sexes == 2 or not 0 < share < 1:
            return 1.0
        year = population.years[-1]
        whole = (self._spawners(year) * self._fecundity_in(fecund.where(yr=year), year)).sum()
        theirs = population.spawning_biomass([year])[0]
        return share if abs(whole * share - theirs) < abs(whole - theirs) else 1.0

    def unfished_per_recruit(self, shares: Array, era: int) -> float:
        """The spawning biomass of recruits that settle in these shares by morph."""
        population = self._population
        season, m = population.spawning_season, self.mortality[era]
        deaths = m * population.lengths[:, None, None] * population.has_settled
        yearly = deaths.sum(axis=0)
        numbers = np.exp(yearly - yearly.cumsum(axis=-1))
        numbers[:, -1] /= np.maximum(-np.expm1(-yearly[:, -1]), 1e-12)
        numbers *= np.exp(-deaths[:season].sum(axis=0) - m[season] * population.spawning_delay)
        eggs = (numbers * population.has_settled[season] * self.fecundity[era, 0]).sum(axis=-1)
        return float((shares * eggs)[:: population.sexes].sum() * self.female_share)

    def _read_movement(self, parameters: dict[str, float]) -> Array | None:
        """By the season at whose end fish move, and by group, origin, destination and age."""
        population, report = self._population, self._report
        table = report.find("MOVEMENT", "seas", "gp", "source_area", "dest_area", "0")
        if not table:
            if any(label.startswith("MoveParm") for label in parameters):
                report.table("MOVEMENT", "seas", "gp", "source_area", "dest_area", "0")
            return None
        patterns, areas = [group[0] for group in population.groups], len(population.areas)
        rates = np.zeros(
            (len(population.seasons), len(patterns), areas, areas, len(population.ages))
        )
        keys = zip(*map(table.integers, ("seas", "gp", "source_area", "dest_area")), strict=True)
        for (season, pattern, *ends), own in zip(keys, table.numbers(population.ages), strict=True):
            if season not in population.seasons or not set(ends) <= set(population.areas):
                raise report.damaged("MOVEMENT has a season or an area that TIME_SERIES has not")
            rates[season - 1, np.equal(patterns, pattern), ends[0] - 1, ends[1] - 1] = own
        if np.abs(rates.sum(axis=3) - 1).max() > 0.001:
            raise report.damaged("the rates of MOVEMENT from some area do not sum to 1")
        return rates

    def settings(self) -> dict[str, Any]:
        """Keys of [stock]."""
        population, schedules = self._population, self._schedules
        # Recruits that settle a year older than the others wait, weightless, at the first age.
        is_old_enough = population.has_settled[-1]
        found = {
            name: schedules.setting(values * is_old_enough, name)
            for name, values in (
                ("natural_mortality", self.mortality),
                ("weight", self.weight),
                ("fecundity", self.fecundity),
            )
        }
        found["maturity"] = 1
        if 0.4 < ratio(self.fecundity[1, 0, 0, -1], self.weight[1, 0, 0, -1]) < 1.5:
            found["unit"] = "t"
        else:
            self._notes.append(
                "Spawning biomass is the report's spawning output, which counts eggs or young. "
                "Catches are in tonnes, so the scenario states no one unit."
            )
        if self.female_share < 1:
            found["female_fraction"] = self.female_share
        if len(population.seasons) > 1:
            found["seasons"] = dict(zip(schedules.seasons, population.lengths, strict=True))
            found["spawning_season"] = schedules.seasons[population.spawning_season]
        if population.spawning_delay:
            length = population.lengths[population.spawning_season]
            found["spawning_time"] = population.spawning_delay / length
        if len(population.areas) > 1:
            found["areas"] = schedules.areas
        if self.movement is not None:
            found["migration"] = _migration(self.movement, population, schedules)
        return found


def _migration(movement: Array, population: Population, schedules: Schedules) -> pd.DataFrame:
    """The report moves fish as a season ends, and a scenario as the next one begins."""
    rates, staying = np.roll(movement, 1, axis=0), np.eye(len(population.areas))
    rates[0] = np.roll(rates[0], 1, axis=-1)
    rates[0, ..., -1] = movement[-1, ..., -1]
    was_there = np.roll(population.has_settled[:, :: population.sexes], 1, axis=0)
    was_there[0] = np.roll(was_there[0], 1, axis=-1)
    was_there[0, :, 0] = False
    rates = np.where(was_there[:, :, None, None], rates, staying[..., None])
    if not same(movement[-1, ..., -1], movement[-1, ..., -2]):
        schedules.notes.append(
            "Fish that join the plus group move as those that are already in it."
        )
    rows = []
    for season, group, origin, destination in np.ndindex(rates.shape[:-1]):
        own = rates[season, group, origin, destination]
        firsts = [a for a in range(len(own)) if not a or own[a] != own[a - 1]]
        places = schedules.areas[origin], schedules.areas[destination]
        for first, end in zip(firsts, [*firsts[1:], len(own)], strict=True):
            named = schedules.seasons[season], schedules.groups[group]
            rows.append((*named, first, end - 1, *places, own[first]))
    columns = ["season", "group", "first_age", "last_age", "from_area", "to_area", "rate"]
    is_kept = [len(schedules.seasons) > 1, len(schedules.groups) > 1, *[True] * 5]
    return pd.DataFrame(rows, columns=columns).loc[:, is_kept]
