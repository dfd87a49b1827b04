"""What an input asks: its thresholds, a rebuilding F, and the catches at given chances (P*)."""

from typing import Any

import numpy as np

from mse.importers.agepro.blocks import Blocks
from mse.importers.agepro.general import General
from mse.importers.agepro.harvest import F, Harvest
from mse.importers.assessed import Question

_OWN = "AGEPRO harvest"
_KINDS_OF_BIOMASS = ("spawning biomass", "1 January biomass", "mean biomass")


class Questions:
    """A scenario's policies and [risk] keys, and the tunings that give AGEPRO's answers."""

    def __init__(self, blocks: Blocks, general: General, notes: list[str]) -> None:
        if "REBUILD" in blocks and "PSTAR" in blocks:
            raise blocks["PSTAR"].place.error("AGEPRO takes it or [REBUILD], not both. Keep one.")
        self._blocks, self._general, self._notes = blocks, general, notes
        self.harvest = Harvest(blocks["HARVEST"], general)
        self.f_shares = self.harvest.f_shares(general.years[-1])
        self.threshold: float | None = None
        self.risk: dict[str, Any] = {}
        self.policies: list[dict[str, Any]] = []
        self.asked: list[Question] = []
        if "REFPOINT" in blocks:
            self._thresholds()
        if "REBUILD" in blocks:
            self._rebuilding()
        elif "PSTAR" in blocks:
            self._p_star()
        else:
            self._add_own(general.years[-1])

    def _add_own(self, typical: int, apart: int | None = None) -> list[int]:
        """Its rule is the `typical` year's harvest. Return the years that the rule has."""
        years = self.harvest.years
        ruled = [y for y, own in years.items() if own.is_like(years[typical]) and y != apart]
        if "REBUILD" in self._blocks:
            ruled = [y for y in ruled if self._general.years[0] < y <= typical] or [typical]
        rule = self.harvest.rule(years[typical], self.f_shares)
        self.policies.append(self.harvest.policy(_OWN, rule, ruled))
        return ruled

    def _thresholds(self) -> None:
        what = "the thresholds of spawning, 1 January and mean biomass, and of F"
        spawning, *biomasses, f = map(float, self._blocks["REFPOINT"].row(4, what))
        if spawning:
            self.threshold = self.risk["rebuilding_target"] = spawning
        if f:
            self.risk["kobe"] = {"f": f} | ({"spawning_biomass": spawning} if spawning else {})
        for kind, level in zip(_KINDS_OF_BIOMASS[1:], biomasses, strict=True):
            if level:
                self._notes.append(f"The threshold of {kind}, {level:g} t, is left out.")

    def _rebuilding(self) -> None:
        block, harvest, years = self._blocks["REBUILD"], self.harvest, self.harvest.years
        row = block.row(4, "the year, the biomass, its kind and the percent chance")
        year, target = self._general.year(row[0], block), block.positive(row[1], "the biomass")
        kind = _KINDS_OF_BIOMASS[block.whole(row[2], "the kind of biomass", 0, 2)]
        if row[3] > 100:
            raise block.error(f"the chance is {row[3]:g}%. Give at most 100.")
        # AGEPRO keeps the first year's harvest, any quotas, and the years after the target's.
        free = [y for y in self._general.years[1:] if y <= year and years[y].kind == F]
        self.f_shares = harvest.f_shares(year)
        ruled = self._add_own(free[-1] if free else year)
        if kind == _KINDS_OF_BIOMASS[0]:
            self.risk["rebuilding_target"] = target
        if reason := self._why_no_rebuilding(kind, free):
            self._notes.append(f"[REBUILD] is left out, since {reason}.")
            return
        name = _OWN
        if ruled != free:
            rule = harvest.rule(years[free[-1]], self.f_shares)
            self.policies.append(harvest.policy(name := "rebuilding F", rule, free))
        self._notes.append(f'"{_OWN}" has the F of the input. AGEPRO reports at the rebuilding F.')
        words = ["--policy", name, "--measure", "below_target", "--year", str(year)]
        question = f"The F with a {row[3]:g}% chance of at least {target:,.10g} t in {year}"
        self.asked.append(Question(question, "tune", [*words, "--risk", f"{1 - row[3] / 100:.6g}"]))

    def _why_no_rebuilding(self, kind: str, free: list[int]) -> str | None:
        if kind != _KINDS_OF_BIOMASS[0]:
            return f"its target is of {kind}, and mse rebuilds spawning biomass"
        if not free:
            return "no year from the second to the target's is fished at an F"
        for values in (self.harvest.years[year].values for year in free):
            if not values.any() or not np.allclose(values / values.sum(), self.f_shares, 1e-6, 0):
                return "the fleets' shares of F are 0, or change, in the years of rebuilding"
        return None

    def _p_star(self) -> None:
        block, harvest, what = self._blocks["PSTAR"], self.harvest, "the number of chances"
        count = block.whole(block.row(1, what)[0], what, 1, 100)
        chances = block.row(count, "the chances of overfishing", high=1)
        limit = block.positive(block.row(1, "the F of overfishing")[0], "the F of overfishing")
        year = self._general.year(block.row(1, "the year")[0], block)
        if (stated := self.risk.get("kobe", {}).get("f", limit)) != limit:
            self._notes.append(f"The Kobe F is that of [PSTAR], and not [REFPOINT]'s {stated:g}.")
        self.risk["kobe"] = self.risk.get("kobe", {}) | {"f": limit}
        self._add_own(self._general.years[-1], apart=year)
        kind, values = harvest.years[year]
        if kind == F or not values.any():
            self._notes.append(f"[PSTAR] is left out, since the harvest of {year} is not a catch.")
            return
        name, key = _OWN, f"fixed_years.{year}.{kind}"
        if len(values) > 1:  # One number must stand for the catch, with the fleets' shares kept.
            rule = harvest.rule(harvest.years[year], self.f_shares)
            rule |= {"catch": values.sum(), "shares": harvest.by_fleet(values / values.sum())}
            name, key = "P* catch", "catch"
            self.policies.append(harvest.policy(name, rule, [year]))
        self._notes.append(f'"{_OWN}" has the catch of the input. AGEPRO reports at the last P*.')
        words = ["--policy", name, "--vary", key, "--measure", "overfishing", "--year", str(year)]
        words += [word for chance in chances for word in ("--risk", f"{chance:g}")]
        question = f"The {kind} in {year} with each chance of an F above {limit:g}"
        self.asked.append(Question(question, "tune", words))
