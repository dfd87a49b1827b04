"""The forecast's input catches and Fs, as years that are fixed in advance."""

from typing import Any

import numpy as np

from mse.common.errors import listed
from mse.importers.ss3.fleets import Fleets
from mse.importers.ss3.forecast_f import MeanF
from mse.importers.ss3.forecast_file import AS_F, DEAD, RETAINED, Settings
from mse.importers.ss3.population import Population
from mse.importers.ss3.report import Report
from operating_models.vectors.packs import Array


def _counting_fish(report: Report) -> set[int]:
    """The fleets whose catches are stated in numbers. The versions list them in three ways."""
    units = enumerate(report.after("Catch_units(1=bio;2=num)"), 1)
    found = {fleet for fleet, unit in units if unit == "2"}
    for pattern in (
        r"^\s*(\d{1,4})\s+[12]\s+\S+\s+\d+\s+2\s+(?:[-+.\de]+\s+){3}\S+\s*$",
        r"^\s*[12]\s+\S+\s+\d+\s+2\s.*# Fleet:_(\d{1,4})_",
    ):
        found |= {int(row[1]) for row in report.lines_with(pattern, 400)}
    return found


class Inputs:
    """`relative` is the forecast's share of F, by fleet and season."""

    def __init__(
        self,
        settings: Settings,
        population: Population,
        fleets: Fleets,
        mean_f: MeanF,
        relative: Array,
    ) -> None:
        self._settings, self._population, self._fleets = settings, population, fleets
        self._mean_f, self._relative = mean_f, relative
        self._numbers = list(map(int, fleets.numbers))
        self._is_counted = np.isin(self._numbers, list(_counting_fish(population.report)))
        self.notes = list[str]()

    def fixed_years(self) -> dict[int, dict[str, Any]]:
        years = sorted({year for year, _, _ in self._settings.inputs})
        found = {year: self._year(year) for year in years}
        return {year: own for year, own in found.items() if own}

    def _year(self, year: int) -> dict[str, Any]:
        settings, fleets = self._settings, self._fleets
        amounts, bases = np.zeros(self._relative.shape), np.zeros(self._relative.shape, int)
        for (own, season, fleet), given in settings.inputs.items():
            if own == year:
                place = self._numbers.index(fleet), season - 1
                amounts[place], bases[place] = given
        if kept := [fleets.names[n] for n in np.flatnonzero(fleets.is_bycatch & bases.any(axis=1))]:
            self.notes.append(f"The forecast's inputs for bycatch are left out: {listed(kept)}.")
        amounts[fleets.is_bycatch] = bases[fleets.is_bycatch] = 0
        if not bases.any():
            return {}
        kinds = set(bases[amounts > 0].tolist()) or {DEAD}
        if (self._relative > 0)[bases == 0].any():
            why = "leave some fleets or seasons to the control rule"
        elif len(kinds) > 1:
            why = "are of more than one kind"
        elif settings.method > 2 and settings.buffers[year] != 1:
            why = "are cut by its buffer"
        elif kinds == {AS_F}:
            return {"f": self._mean_f.setting(self._mean_f.of_rates(amounts, year))}
        elif amounts[self._is_counted].any():
            why = "count fish in numbers"
        else:
            return {"landings" if kinds == {RETAINED} else "catch": self._by_fleet(amounts.sum(1))}
        self.notes.append(
            f"The forecast's inputs for {year} {why}, which a policy cannot state. That year is "
            "fixed at the report's own dead catches, so its comparison is no independent check."
        )
        catches = fleets.dead[year - self._population.years[0]] * ~fleets.is_bycatch
        return {"catch": self._by_fleet(catches)}

    def _by_fleet(self, catches: Array) -> float | dict[str, float]:
        names, directed = self._fleets.names, self._mean_f.is_directed
        if lost := [names[n] for n in np.flatnonzero(catches * ~directed)]:
            self.notes.append(
                "The forecast gives a catch to fleets that are left out, so the others take it: "
                f"{listed(lost)}."
            )
        if len(self._fleets.fishing) == 1 or (lost and not catches[directed].any()):
            return float(catches.sum())
        scale = catches.sum() / catches[directed].sum() if lost else 1.0
        return {names[n]: float(catches[n] * scale) for n in np.flatnonzero(directed)}
