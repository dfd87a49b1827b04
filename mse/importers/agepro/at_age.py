"""Weights, mortality, maturity, selectivity and discards, as a scenario's values at age."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.importers.agepro.blocks import Block, Blocks
from mse.importers.agepro.general import General
from operating_models.vectors.packs import Array

# A source of -1 repeats the first of these, -2 the second, and so on.
_WEIGHTS = ("STOCK_WEIGHT", "SSB_WEIGHT", "MEAN_WEIGHT", "CATCH_WEIGHT", "DISC_WEIGHT")
_OF_FLEETS = ("CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY", "DISCARD")
_USUAL_BOUNDS = (10.0, 1.0)  # of a weight and of natural mortality


class Drawn(NamedTuple):
    """Lognormal values, each age's drawn on its own, and again if it is above the bound."""

    name: str
    means: Array  # by year and age; one row stands for all years
    cv: Array
    bound: float
    each_year: bool

    def setting(self, general: General, is_shared: bool = False) -> Any:
        mean = _by_year(self.means, general)
        if not self.cv.any():
            return mean
        setting = {"distribution": "lognormal", "mean": mean, "cv": self.cv, "high": self.bound}
        setting |= {"age_correlation": 0} | ({"each_year": True} if self.each_year else {})
        return setting | ({"drawn_with": self.name} if is_shared else {})


def _by_year(rows: Array, general: General) -> Any:
    if (rows == rows[0]).all():
        return rows[0]
    columns = dict(zip(map(str, general.ages), rows.T, strict=True))
    table = pd.DataFrame({"year": general.years} | columns)
    return {"by_year": table, "future": "sequence", "known": True}


class AtAge:
    """Each table has one `Drawn`, or one for each fleet."""

    def __init__(self, blocks: Blocks, general: General) -> None:
        self._general, self.tables = general, dict[str, list[Drawn]]()
        weight, mortality = _USUAL_BOUNDS
        if "BOUNDS" in blocks:
            weight, mortality = blocks["BOUNDS"].row(2, "the most that a weight and M may be", 1e-9)
        bounds = dict.fromkeys(_WEIGHTS, weight) | {"NATMORT": mortality}
        for keyword in (*_WEIGHTS, "NATMORT", "MATURITY", "FISHERY", "DISCARD"):
            if general.has_discards or not keyword.startswith("DISC"):
                self.tables[keyword] = self._read(keyword, blocks[keyword], bounds.get(keyword))
        self._spawning_time = self._read_spawning_time(blocks["BIOLOGICAL"])

    def _read(self, keyword: str, block: Block, bound: float | None) -> list[Drawn]:
        general = self._general
        names = general.fleets if keyword in _OF_FLEETS else [""]
        earlier = _WEIGHTS.index(keyword) if keyword in _WEIGHTS else 0
        row = block.row(2, "the source, and the flag for varying by year", -9)
        source = block.whole(row[0], "the source", -earlier, 1)
        each_year = bool(block.whole(row[1], "the flag for varying by year", 0, 1))
        if source == 1:
            raise block.error(
                "its draws come from a file of their own, which mse does not import. Give means "
                "and CVs, with a source of 0."
            )
        if source < 0:
            repeated = self.tables[_WEIGHTS[-source - 1]]
            return repeated * (len(names) // len(repeated))
        count, means = len(general.ages), []
        for _ in range(len(names) * (len(general.years) if each_year else 1)):
            means.append(block.row(count, "a mean for each age"))
            if means[-1].max() > (bound or 1):
                mend = "Correct it, or raise the bound in [BOUNDS]." if bound else "Correct it."
                raise block.error(
                    f"{means[-1].max():g} is above its bound of {bound or 1:g}. {mend}"
                )
            if keyword == "FISHERY" and not means[-1].any():
                raise block.error("no age is selected. Give some age a selectivity above 0.")
        cvs = block.rows(len(names), count, "a CV for each age", 10)
        by_fleet = np.reshape(means, (len(names), -1, count))
        return [
            Drawn(f"{keyword.lower()} {name}".strip(), own, cv, float(bound or 1), each_year)
            for name, own, cv in zip(names, by_fleet, cvs, strict=True)
        ]

    def _read_spawning_time(self, block: Block) -> dict[str, Any]:
        what, years, shares = "the flag for varying by year", self._general.years, {}
        count = len(years) if block.whole(block.row(1, what)[0], what, 0, 1) else 1
        for key in "fm":
            row = block.row(count, f"the share of {key.upper()} before spawning", high=1)
            shares[key] = _by_year(np.outer(row, np.ones(len(self._general.ages))), self._general)
        return shares

    def _of(self, keyword: str, fleet: int = 0) -> Any:
        own = self.tables[keyword][fleet]
        used = (
            other for key, table in self.tables.items() if key != "MEAN_WEIGHT" for other in table
        )
        return own.setting(self._general, sum(other is own for other in used) > 1)

    def biology(self) -> dict[str, Any]:
        """Keys of [stock]."""
        return {
            "natural_mortality": self._of("NATMORT"),
            "weight": self._of("STOCK_WEIGHT"),
            "spawning_weight": self._of("SSB_WEIGHT"),
            "maturity": self._of("MATURITY"),
            "spawning_time": self._spawning_time,
        }

    def fleet(self, number: int) -> dict[str, Any]:
        """Keys of a [[fleet]]."""
        keys = {"selectivity": self._of("FISHERY", number), "rescale_selectivity": True}
        keys["weight"] = self._of("CATCH_WEIGHT", number)
        if self._general.has_discards:
            keys["discarded"] = self._of("DISCARD", number)
            keys["discard_weight"] = self._of("DISC_WEIGHT", number)
        return keys

    @property
    def fleets_discard_alike(self) -> bool:
        first, *others = self.tables.get("DISCARD", self.tables["NATMORT"])
        return all(np.array_equal(own.means, first.means) for own in others)
