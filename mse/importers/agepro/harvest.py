"""AGEPRO's harvest, as a policy."""

from typing import Any, NamedTuple

import numpy as np

from mse.importers.agepro.blocks import Block
from mse.importers.agepro.general import General
from operating_models.vectors.packs import Array

F = "f"
_KINDS = (F, "landings", "catch")  # by AGEPRO's numbers, as keys of fixed_years
_HIGHEST_F = 5.0  # at which AGEPRO fishes a fleet for its quota
_HIGHEST_MAX_F = 100.0


class Year(NamedTuple):
    kind: str
    values: Array  # by fleet

    def is_like(self, other: "Year") -> bool:
        return self.kind == other.kind and np.array_equal(self.values, other.values)


class Harvest:
    def __init__(self, block: Block, general: General) -> None:
        row = block.row(len(general.years), "the kind of harvest in each year")
        kinds = [_KINDS[block.whole(own, "a kind of harvest", 0, 2)] for own in row]
        if not general.has_discards:
            kinds = [own if own == F else "catch" for own in kinds]
        values = block.rows(len(general.fleets), len(row), "a fleet's harvest in each year")
        self.fleets, self._block = general.fleets, block
        self.years = dict(zip(general.years, map(Year, kinds, values.T), strict=True))

    def f_shares(self, until: int) -> Array:
        """The fleets' shares in the latest year with an F for each, or else equal ones."""
        efforts = [own.values for y, own in self.years.items() if own.kind == F and y <= until]
        latest = [np.ones(len(self.fleets)), *(own for own in efforts if own.all())][-1]
        return np.asarray(latest / latest.sum())

    def max_f(self, shares: Array) -> float:
        """Of the fleets' sum. It lets each fish as hard as AGEPRO would, as far as mse allows."""
        efforts = [own.values / shares for own in self.years.values() if own.kind == F]
        if (stated := float(np.max(efforts, initial=0.0))) > _HIGHEST_MAX_F:
            raise self._block.place.error(
                f"an F is as hard as one of {stated:g} for all fleets, and mse allows "
                f"{_HIGHEST_MAX_F:g}. Check each year's kind of harvest, since 0 means an F."
            )
        return float(min(np.ceil(max(_HIGHEST_F / shares.min(), stated) - 1e-9), _HIGHEST_MAX_F))

    def by_fleet(self, values: Array) -> Any:
        return values[0] if len(values) == 1 else dict(zip(self.fleets, values, strict=True))

    def rule(self, year: Year, shares: Array) -> dict[str, Any]:
        """One that repeats a year's harvest. An F that follows the `shares` is one number."""
        if year.kind == F:
            is_shared = np.allclose(year.values, year.values.sum() * shares, 1e-9, 0)
            f = year.values.sum() if is_shared else self.by_fleet(year.values)
            return {"rule": "constant_effort", "f": f}
        on_landings = {"limit_on": "landings"} if year.kind == "landings" else {}
        return {"rule": "constant_catch", "catch": self.by_fleet(year.values)} | on_landings

    def policy(self, name: str, rule: dict[str, Any], ruled: list[int]) -> dict[str, Any]:
        """The `rule` has the `ruled` years, and the others are fixed."""
        fixed = {
            str(year): {own.kind: self.by_fleet(own.values)}
            for year, own in self.years.items()
            if year not in ruled
        }
        return {"name": name} | rule | ({"fixed_years": fixed} if fixed else {})
