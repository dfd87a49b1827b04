"""What each fleet catches at age, and how hard it fishes in the report's benchmark."""

from typing import Any, NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.errors import listed
from mse.importers.ss3.benchmarks import Profile, read_profile
from mse.importers.ss3.biology import Biology
from mse.importers.ss3.report import Table
from mse.importers.ss3.schedules import Schedules
from mse.tables.names import name_key
from operating_models.vectors.packs import Array

_NO_DISCARDS = 1e-4  # a share of the catch that rounding could make
_LEAST_SHARE = 1e-9


class _Fates(NamedTuple):
    """Each is by fleet, season, morph and age. Weights are over that of the fish caught."""

    retained: Array
    discard_mortality: Array
    landed_weight: Array
    discard_weight: Array


class Fleets:
    """`selectivity` and `weight` are by era, fleet, season, morph and age.

    `rates` are yearly rates of F at full selection, and `effort` is the benchmark's F over each
    season, by fleet and season. The efforts of the fleets that are not bycatch have no set scale.
    """

    def __init__(self, schedules: Schedules, at_age: Table, biology: Biology) -> None:
        self._schedules, self._notes = schedules, schedules.notes
        self._population = population = schedules.population
        report, header = population.report, population.series.header
        columns = [name for name in header if name.startswith(("f:_", "hrate:_"))]
        self.numbers = [name.partition("_")[2] for name in columns]
        if not columns or self.numbers != [own[9:] for own in header if own[:9] == "dead(b):_"]:
            raise report.damaged("TIME_SERIES does not have a catch and an F for each fleet")
        self.is_pope = columns[0].startswith("hrate")
        years = [*population.years, *population.forecast]
        by_area = population.of_series(columns, years)
        self.rates = by_area.sum(axis=2).mT  # by year, fleet and season
        self.homes = by_area.sum(axis=(0, 1)).argmax(axis=0)
        self.dead, self.landed = (
            population.of_series([f"{key}(b):_{n}" for n in self.numbers], years).sum(axis=(1, 2))
            for key in ("dead", "retain")
        )
        self.names = self._read_names()
        self._read_schedules(at_age, biology)
        self.profile = read_profile(report, len(self.numbers))
        self.is_bycatch = _is_bycatch(self.profile, len(self.numbers))
        self.effort = self._read_effort(at_age, biology)
        self.printed_killing = self.killing  # before any harvest rates become F
        if self.is_pope:
            self._make_continuous()
        self.fishing = np.flatnonzero(self.effort.any(axis=1))
        if self.is_bycatch[self.fishing].all():
            raise report.error(
                "no fleet but bycatch ever fishes, so no policy can act. Import a run with a catch."
            )

    def _read_names(self) -> list[str]:
        report = self._population.report
        names = {str(n): own for n, own in enumerate(report.after("fleet_names"), 1)}
        rows = report.lines_with(r"^\s*(\d+)\s+[1-4]\s+(?:[-+.\de]+\s+){6}(\S+)\s*$", 400)
        if any(report.lines_with("^Fleet fleet_type", 400)):
            names |= {row[1]: row[2] for row in reversed(list(rows))}
        found = [names.get(number, f"fleet {number}")[:60] for number in self.numbers]
        keys = list(map(name_key, found))
        named = zip(found, keys, self.numbers, strict=True)
        is_taken = set(map(name_key, ["all", *self._schedules.areas])).__contains__
        return [f"{own} {n}" if keys.count(k) > 1 or is_taken(k) else own for own, k, n in named]

    def _of(self, rows: Table, year: int = 0) -> Array:
        own = self._population
        return rows.grid(own.ages, fleet=self.numbers, seas=own.seasons, morph=own.morph_numbers)

    def _read_schedules(self, at_age: Table, biology: Biology) -> None:
        schedules = self._schedules
        self.selectivity, _ = schedules.by_era(
            at_age.where(factor="Asel2"), self._of, "selectivities"
        )
        self.selectivity *= self._population.has_settled[-1]
        table = at_age.where(factor="bodywt")
        self.weight, is_own = schedules.by_era(table, self._of, None)
        if self._population.forecast and not is_own[1]:
            change = np.where(
                biology.last_weight > 0, ratio(biology.weight, biology.last_weight), 1
            )
            self.weight[~is_own] *= change[~is_own, None]
            self._notes.append(
                "The report has no catch weights for its forecast. They are its last year's, "
                "changed as the stock's weights change."
            )
        factors = ("sel_nums", "sel*ret_nums", "dead_nums", "sel*wt", "sel*ret*wt", "dead*wt")
        caught, kept, dead, caught_mass, kept_mass, dead_mass = (
            self._of(at_age.where(factor=factor)) for factor in factors
        )
        has_discards = caught - kept > _NO_DISCARDS * caught
        weight, killed = ratio(caught_mass, caught), np.maximum(dead - kept, 0.0)

        def relative(mass: Array, count: Array) -> Array:
            is_known = has_discards & (count > _NO_DISCARDS * caught) & (weight > 0)
            return np.where(is_known, ratio(np.maximum(mass, 0.0), count * weight), 1.0)

        self._fates = _Fates(
            np.where(has_discards, ratio(kept, caught), 1.0),
            np.where(has_discards, np.minimum(ratio(killed, caught - kept), 1.0), 1.0),
            relative(kept_mass, kept),
            relative(dead_mass - kept_mass, killed),
        )

    @property
    def killing(self) -> Array:
        """The selectivity of the fish that die."""
        fates = self._fates
        return self.selectivity * (fates.retained + (1 - fates.retained) * fates.discard_mortality)

    @property
    def dead_weight(self) -> Array:
        """What a fleet adds to its dead catch, for each fish in the sea and unit of F."""
        kept, dying, landed, discarded = self._fates
        return self.selectivity * self.weight * (kept * landed + (1 - kept) * dying * discarded)

    def _read_effort(self, at_age: Table, biology: Biology) -> Array:
        population = self._population
        steps = np.ones_like(population.lengths) if self.is_pope else population.lengths
        rows = at_age.where(factor="F", yr=population.benchmark)
        self._has_benchmark_rates = False
        if len(rows) and self.profile and (f := self._of(rows)).any():
            self._has_benchmark_rates = True
            selected = self._of(at_age.where(factor="Asel2", yr=population.benchmark))
            effort = ratio(f.max(axis=(2, 3)), selected.max(axis=(2, 3))) * steps
            self.shared_as = "the report's benchmark"
            return np.where(effort > _LEAST_SHARE * effort.max(), effort, 0.0)
        # Each fleet's last year with fishing has its seasons, and a bycatch fleet's its F too.
        past = self.rates[: len(population.years)] * steps
        latest = len(past) - 1 - past.any(axis=2)[::-1].argmax(axis=0)
        effort = past[latest, np.arange(len(latest))]
        if self.profile is None:
            year = latest[effort.any(axis=1)].max(initial=0)
            self.shared_as = f"{population.years[year]}, since the report has no benchmark's shares"
            return np.asarray(past[year])
        # Under the lightest fishing, a fleet's catch is its F times the unfished fish it meets.
        catches = self.profile.catches[self.profile.multiples.argmin()]
        deaths = np.maximum(biology.mortality[0] * population.lengths[:, None, None], 1e-9)
        present = np.exp(-deaths / 2) if self.is_pope else -np.expm1(-deaths) / deaths
        met = population.unfished.swapaxes(0, 1)[self.homes] * present * self.dead_weight[0]
        scale = ratio(catches, (met.sum(axis=(2, 3)) * effort).sum(axis=1))
        self.shared_as = "the report's profile of equilibria"
        return np.asarray(effort * np.where(self.is_bycatch, 1.0, scale)[:, None])

    def _make_continuous(self) -> None:
        """A harvest rate u is an F of −ln(1 − u), so selectivity is steeper as F than as u.

        The benchmark's is turned at its own rates, if they are printed, and the rest at the last.
        """
        rates = np.tile(self.rates[len(self._population.years) - 1], (len(self.selectivity), 1, 1))
        if self._has_benchmark_rates:
            rates[0] = self.effort
        is_alongside = self.homes[:, None] == self.homes
        u = np.einsum("gf,efsma,efs->egsma", is_alongside, self.killing, rates).clip(1e-9, 0.95)
        self.selectivity *= -np.log1p(-u) / u

    def settings(self, f_weights: Array) -> tuple[list[dict[str, Any]], Array]:
        """The [[fleet]] tables, and the benchmark's mean F by fleet, on the scale of `effort`.

        `f_weights` are by morph and age. A scenario shares a mean F out as the first year's
        selectivities do, so a fleet's availability is what gives it its share in the benchmark.
        """
        benchmark, first = np.einsum("efsma,fs,ma->ef", self.killing[:2], self.effort, f_weights)
        levels = self.effort.sum(axis=1) * np.where(first > 0, ratio(benchmark, first), 1.0)
        highest, found = levels[~self.is_bycatch].max(), []
        for fleet in self.fishing:
            table = self._table(int(fleet))
            if self.is_bycatch[fleet]:
                table["bycatch_f"] = benchmark[fleet]
            elif levels[fleet] != highest:
                table["availability"] = levels[fleet] / highest
            found.append(table)
        self._add_notes()
        return found, benchmark

    def _table(self, fleet: int) -> dict[str, Any]:
        schedules, name, fates = self._schedules, self.names[fleet], self._fates
        table: dict[str, Any] = {"name": name}
        if len(schedules.areas) > 1:
            table["area"] = schedules.areas[self.homes[fleet]]
        weight = self.weight[:, fleet]
        values = {"selectivity": self.selectivity[:, fleet]}
        values["weight"] = weight * fates.landed_weight[fleet]
        if (fates.retained[fleet] < 1).any():
            values["retained"] = np.broadcast_to(fates.retained[fleet], weight.shape)
            values["discard_weight"] = weight * fates.discard_weight[fleet]
            values["discard_mortality"] = np.broadcast_to(
                fates.discard_mortality[fleet], weight.shape
            )
        for key, own in values.items():
            table[key] = schedules.setting(own, f"fleet {self.numbers[fleet]} {key}")
        if len(schedules.seasons) > 1:
            table["season_shares"] = list(self.effort[fleet] / self.effort[fleet].sum())
        return table

    def _add_notes(self) -> None:
        notes = self._notes
        if len(self.numbers) * len(self._schedules.seasons) > 1:
            notes.append(f"One F is shared out among fleets and seasons as in {self.shared_as}.")
        if idle := [name for n, name in enumerate(self.names) if n not in self.fishing]:
            notes.append(f"These fleets have no share of the F, and are left out: {listed(idle)}.")
        if fixed := [self.names[n] for n in self.fishing if self.is_bycatch[n]]:
            notes.append(f"These bycatch fleets keep their F under every policy: {listed(fixed)}.")
        if (self._fates.retained[self.fishing] < 1).any():
            notes.append(
                "Yield counts dead discards. Retention and the survival of discards are those of "
                "the report's first forecast year, for the reference points too."
            )
        if self.is_pope:
            notes.append(
                "The report takes its catch at mid-season, by Pope's approximation. The scenario "
                "fishes all through the season, with the pattern of F at age that kills as many."
            )


def _is_bycatch(profile: Profile | None, fleets: int) -> Array:
    """Those whose F is not scaled with the others'. The profile leaves them out of some rows."""
    if profile is None or not len(profile.without_bycatch):
        return np.zeros(fleets, bool)
    return np.asarray(profile.catches.any(axis=0) & ~profile.without_bycatch.any(axis=0))
