"""A report's years, seasons, areas and morphs, and the numbers of fish in them.

A morph is a sex, a growth pattern, a time of settlement and a platoon. Its group is the same
without the sex.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.importers.ss3.report import Report, Table
from operating_models.vectors.packs import Array


class Morph(NamedTuple):
    number: int
    sex: int
    pattern: int
    season: int  # in which it settles
    settlement: int
    platoon: int

    @property
    def group(self) -> tuple[int, int, int]:
        return self.pattern, self.settlement, self.platoon


class Population:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.series = report.table("TIME_SERIES", "area", "yr", "era", "seas")
        fitted = self.series.where(era="TIME")
        self.years = self._counted(fitted, "yr", None)
        self.areas, self.seasons = (self._counted(fitted, key, 1) for key in ("area", "seas"))
        self.first = self.years[-1] + 1  # of the run
        future = self.series.where(era="FORE")
        self.forecast = self._counted(future, "yr", self.first) if len(future) else range(0)
        # The report keeps these two among the years before its first.
        self.benchmark, self.virgin = self.years[0] - 3, self.years[0] - 2
        self._numbers = report.table("NUMBERS_AT_AGE", "morph", "yr", "when", "era", "0")
        if self._counted(self._numbers.where(era="TIME"), "yr", None) != self.years:
            raise report.damaged("TIME_SERIES and NUMBERS_AT_AGE differ in their years")
        self.ages = self._numbers.ages
        self.morphs = self._read_morphs()
        self.sexes = len({morph.sex for morph in self.morphs})
        self.groups = sorted({morph.group for morph in self.morphs})
        kinds = [(group, sex + 1) for group in self.groups for sex in range(self.sexes)]
        if [(morph.group, morph.sex) for morph in self.morphs] != kinds:
            raise report.damaged("the morphs of NUMBERS_AT_AGE are not one of each sex and group")
        self.lengths = self._read_lengths()
        self.past, self.past_middle = (self.numbers(self.years, when) for when in "BM")
        self.unfished = self.numbers([self.virgin])[0]

    def _counted(self, table: Table, column: str, first: int | None) -> range:
        found = sorted(set(table.integers(column)))
        if not found or found[-1] - found[0] >= len(found) or first not in (None, found[0]):
            raise self.report.damaged(f"{table.section} has a gap in its column {column}")
        return range(found[0], found[-1] + 1)

    def _read_morphs(self) -> list[Morph]:
        """In the scenario's order: by group, and then by sex."""
        rows = self._numbers.where(yr=self.virgin)
        settlement = "settlement" if "settlement" in rows.header else "birthseas"
        columns = ("morph", "sex", "gp", "birthseas", settlement, "platoon")
        morphs = set(map(Morph._make, zip(*map(rows.integers, columns), strict=True)))
        is_placed = all(morph.season in self.seasons for morph in morphs)
        if not morphs or not is_placed or len(morphs) != len(set(self._numbers.text("morph"))):
            raise self.report.damaged("NUMBERS_AT_AGE has other morphs in its unfished stock")
        return sorted(morphs, key=lambda morph: (morph.group, morph.sex))

    def _read_lengths(self) -> Array:
        words = self.report.after("Season_Durations")
        lengths = np.array([self.report.number(word, "a season's length") for word in words])
        if len(lengths) != len(self.seasons) or not (lengths > 0).all():
            raise self.report.damaged("its Season_Durations are not those of its seasons")
        if abs(lengths.sum() - 1) > 0.001:
            raise self.report.error(
                f"its years last {12 * lengths.sum():.3g} months, as when seasons stand for years. "
                "The import cannot represent that. Import a run with years of twelve months."
            )
        return np.asarray(lengths / lengths.sum())

    @property
    def morph_numbers(self) -> list[int]:
        return [morph.number for morph in self.morphs]

    def numbers(self, years: range | list[int], when: str = "B") -> Array:
        """By year, season, area, morph and age, as each season begins or at its middle."""
        return self._numbers.where(when=when).grid(
            self.ages, yr=years, seas=self.seasons, area=self.areas, morph=self.morph_numbers
        )

    def of_series(self, columns: list[str], years: range | list[int]) -> Array:
        """By year, season, area and column."""
        return self.series.grid(columns, yr=years, seas=self.seasons, area=self.areas)

    @cached_property
    def spawning_season(self) -> int:
        """Counted from 0."""
        rows = self.series.where(era="TIME")
        seasons = set(rows.rows(rows.text("spawnbio") != "_").integers("seas"))
        if len(seasons) != 1:
            raise self.report.damaged("TIME_SERIES does not spawn in one season")
        return seasons.pop() - 1

    def spawning_biomass(self, years: range | list[int]) -> Array:
        rows = self.series.where(seas=self.spawning_season + 1)
        return np.asarray(rows.grid(["spawnbio"], yr=years, area=self.areas).sum(axis=(1, 2)))

    @cached_property
    def spawning_delay(self) -> float:
        """The part of a year from the start of the spawning season to spawning."""
        words = self.report.after("spawntiming")[-1:] or self.report.after("Spawn_timing_in_season")
        delay = self.report.number(words[0], "the time of spawning") if words else 0.0
        if not -1e-5 < delay < self.lengths[self.spawning_season]:
            raise self.report.error(
                f"it spawns {delay:g} of a year into its spawning season, and so outside it. "
                "Run the model again in a later version, or with spawning at a season's start."
            )
        return max(delay, 0.0)

    @cached_property
    def settling_ages(self) -> Array:
        """By morph."""
        ages = self.past.any(axis=(0, 1, 2)).argmax(axis=-1)
        is_there = self.past.any(axis=(0, 1, 2, 4))
        if not is_there.any() or not self.unfished.any():
            raise self.report.damaged("NUMBERS_AT_AGE has no fish")
        ages = np.where(is_there, ages, ages[is_there].min())
        # Those that settle as they turn 1 can be taken to have waited since age 0.
        times = {(age, morph.season) for age, morph in zip(ages, self.morphs, strict=True) if age}
        if np.ptp(ages) and times != {(1, 1)}:
            raise self.report.error(
                "its recruits settle at different ages, some after the first season of age 1. The "
                "import cannot represent that. Import a run with settlements closer together."
            )
        return np.asarray(ages)

    @property
    def youngest(self) -> int:
        return int(self.settling_ages.min())

    @cached_property
    def has_settled(self) -> Array:
        """By season, morph and age."""
        seasons = np.array([morph.season for morph in self.morphs])
        ages = np.arange(len(self.ages)) - self.settling_ages[:, None]
        is_time = np.array(self.seasons)[:, None] >= seasons
        return np.asarray((ages > 0) | ((ages == 0) & is_time[..., None]))

    def at_settling(self, values: Array) -> Array:
        """From values by season, area, morph and age, those by area and morph."""
        own = zip(self.morphs, self.settling_ages, strict=True)
        return np.stack(
            [values[..., m.season - 1, :, n, age] for n, (m, age) in enumerate(own)], -1
        )

    @cached_property
    def survivors(self) -> Array:
        """By area, morph and age: the last year's fish a year older, before they move."""
        left = ratio(self.past_middle[-1, -1] ** 2, self.past[-1, -1])
        older = np.zeros_like(left)
        older[..., 1:] = left[..., :-1]
        older[..., -1] += left[..., -1]
        return older
