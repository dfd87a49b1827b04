"""The years whose catch or F is fixed in advance, for all policies or for one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.common.errors import Place, quoted
from mse.common.ranges import ByName
from mse.management.fixed import Fixed
from mse.management.observation.past_stock import Past
from mse.scenario.by_name import by_name
from mse.scenario.in_memory import check_index
from mse.scenario.references import References
from mse.scenario.validation import Settings, as_table, validate
from operating_models.interface import Structure

_KINDS = {"f": "f", "catch": "yield", "landings": "yield"}  # of reference point


class _Year(Settings):
    f: ByName | None = None
    catch: ByName | None = None
    landings: ByName | None = None


class _Known(Settings):
    catches: list[ByName]


@dataclass(frozen=True)
class FixedYears:
    """Reads them for one stock. Each is by the number of its year, from 0."""

    years: range  # all that are simulated
    structure: Structure
    past: Past | None
    references: References

    def of_stock(self, stock: Mapping[str, Any], place: Place) -> dict[int, Fixed]:
        known = self._known_catches(stock.get("known_catches"), place.then("known_catches"))
        fixed = self.read(stock.get("fixed_years"), place.then("fixed_years"))
        for year in known.keys() & fixed.keys():
            raise place.then("fixed_years").error(
                f"known_catches has {self.years[year]} too. Keep one."
            )
        return known | fixed

    def _known_catches(self, given: Any, place: Place) -> dict[int, Fixed]:
        if given is None:
            return {}
        if not isinstance(given, list):
            raise place.error("give a list with a catch for each year, such as [251, 309].")
        if len(given) > len(self.years):
            raise place.error(f"there are {len(given)} years, more than the run has. Give fewer.")
        check_index(given, self.years[: len(given)], "first years of the run", place)
        named = [by_name("catch", catch, self.structure, place) for catch in given]
        catches = validate(_Known, {"catches": named}, place).catches
        return {year: Fixed(catch=catch) for year, catch in enumerate(catches)}

    def read(self, given: Any, place: Place) -> dict[int, Fixed]:
        found = {}
        for label, entry in as_table({} if given is None else given, place).items():
            year = int(label) if label.removeprefix("-").isdecimal() and len(label) < 9 else None
            if year is None or year not in self.years or self.years.index(year) in found:
                raise place.error(
                    f"{quoted(label)} is not a simulated year of its own. Give years from "
                    f"{self.years[0]} to {self.years[-1]}."
                )
            found[self.years.index(year)] = self._year(entry, year, place.then(label))
        return found

    def _year(self, entry: Any, year: int, place: Place) -> Fixed:
        if not isinstance(entry, Mapping) or len(entry) != 1 or not entry.keys() <= _KINDS.keys():
            raise place.error("give one of f, catch and landings, as { catch = 250 }.")
        ((key, value),) = entry.items()
        if (key, value) == ("f", "last"):
            return Fixed(self.last_f(place) if year == self.years[0] else None)
        if isinstance(value, str):
            value = self.references.typical(
                self.references.read(value, _KINDS[key], place.then(key))
            )
        value = by_name(key.replace("landings", "catch"), value, self.structure, place.then(key))
        table = validate(_Year, {key: value}, place)
        catch = table.catch if table.landings is None else table.landings
        return Fixed(table.f, catch, key == "landings")

    def last_f(self, place: Place) -> float:
        if self.past is None or np.isnan(self.past.last_f):
            raise place.error(
                f"the F of {self.years[0] - 1} is not known. Give it in a [history], or fix the "
                f"F or the catch of {self.years[0]}."
            )
        return self.past.last_f
