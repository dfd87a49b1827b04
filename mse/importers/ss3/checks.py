"""The report's own figures, and how the imported scenario gives each."""

import math
import re
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from mse.importers.assessed import Check
from mse.importers.imported import Imported
from mse.importers.ss3.benchmarks import Basis
from mse.importers.ss3.biology import Biology
from mse.importers.ss3.fleets import Fleets
from mse.importers.ss3.population import Population
from operating_models.vectors.packs import Array

FORECAST_YEARS = 3
_UNITS = {
    "biomass": "the catch over the summary biomass",
    "numbers": "the catch over the summary numbers",
    "sum": "the sum of the fleets' full F",
    "ages": "Z less M of the fish of its ages together",
    "unweighted": "the mean of Z less M over its ages",
}


class Checks:
    """`causes` are the likely reasons for a miss that are known beforehand, as sentences."""

    def __init__(
        self, population: Population, biology: Biology, fleets: Fleets, notes: list[str]
    ) -> None:
        self._of_spawning = "The report may not print the biology or time of spawning that it used."
        if not population.youngest and biology.fecundity[..., 0].any():
            self._of_spawning = (
                "The report counts eggs of fish of age 0, which spawn in no scenario."
            )
            notes.append("Fish of age 0 do not spawn, though the report gives them a fecundity.")
        self._population, self._fleets, self._notes = population, fleets, notes

    def of_benchmark(
        self, points: dict[str, float], basis: Basis, full_f: float, causes: list[str]
    ) -> list[Check]:
        """`full_f` is the directed fleets' sum of full F, where the scenario's `f` is 1."""
        point = self._point_of_msy(points)
        cause = " ".join(causes) or (
            "The report's benchmark may have another retention or split of its recruits than it "
            "prints, or its search may not have found the highest yield."
        )
        unfished = points["unfished"] if points["unfished"] > 0 else points["virgin"]
        if basis.kind and points["msy_f"] > 0:
            self._notes.append(f"f_msy_as_reported is in the report's unit, {_UNITS[basis.kind]}.")
        return [
            Check(
                "unfished_spawning_biomass",
                unfished,
                lambda imported: imported.point("unfished_spawning_biomass"),
                0.003,
                self._of_spawning,
            ),
            Check("msy", points["msy"], lambda own: own.point(f"yield_{point}"), 0.01, cause),
            Check(
                "f_msy_as_reported",
                points["msy_f"] if basis.kind else math.nan,
                partial(self._reported_f, f"f_{point}", basis, full_f),
                0.02,
                f"Yield is flat near its peak, so this F is loose. {' '.join(causes)}".strip(),
            ),
        ]

    def _point_of_msy(self, points: dict[str, float]) -> str:
        """The report prints a proxy under the name of MSY too."""
        msy, profile = points["msy"], self._fleets.profile
        targets = (points["spr_catch"], points["target_catch"])
        is_proxy = any(own > msy * (1 - 1e-5) for own in targets)
        is_proxy |= profile is not None and profile.catches.sum(axis=1).max() > 1.01 * msy
        if not (is_proxy and 0.001 < points["msy_spr"] < 0.99):
            return "msy"
        self._notes.append(
            f"The report's MSY is not its highest yield, but that at an SPR of "
            f"{points['msy_spr']:.1%}. The comparison is at that SPR, and the scenario's own msy "
            "is higher."
        )
        return f"spr{100 * points['msy_spr']:.4f}"

    def _reported_f(self, point: str, basis: Basis, full_f: float, imported: Imported) -> float:
        fleets = self._fleets
        references = imported.case.references
        model, f = references.model, references.values(point)
        if not basis.kind:
            return math.nan
        if basis.kind == "sum":
            return float(np.median(f) * full_f + fleets.effort[fleets.is_bycatch].sum())
        # A short table of draws goes round again.
        year = model.reference_year(
            np.resize(f, len(references.block.replicates)) if references.are_uncertain else f[0]
        )
        numbers = year.steady_numbers(model.recruit_shares)
        seasons, ages = year.seasons(numbers), np.repeat(model.ages, model.calendar.kinds)
        if basis.ages:
            start = seasons[..., 0, :, :].sum(axis=-2)
            left = (seasons[..., -1, :, :] * np.exp(-year.mortality[..., -1, :, :])).sum(axis=-2)
            spared = start * np.exp(-year.schedules.natural_mortality.sum(axis=-2))
            is_of = ages[:, None] == np.arange(basis.ages[0], basis.ages[1] + 1)
            is_of = is_of.any(axis=1, keepdims=True) if basis.kind == "ages" else is_of
            with np.errstate(all="ignore"):
                values = np.log((spared @ is_of) / (left @ is_of)).mean(axis=-1)
            return float(np.median(values))
        counted = seasons[..., 0, :, :].sum(axis=-2) * (ages >= self._summary_age())
        if basis.kind == "biomass":
            values = year.catch(seasons, False) / (counted * year.schedules.weight).sum(axis=-1)
        else:
            caught = seasons[..., model.structure.fleet_area, :] * year.share_caught
            values = caught.sum(axis=(-3, -2, -1)) / counted.sum(axis=-1)
        return float(np.median(values))

    def _summary_age(self) -> int:
        heading = " ".join(self._population.report.after("TIME_SERIES"))
        found = re.search(r"BioSmry_age:_(\d{1,4})", heading)
        return int(found[1]) if found else 0

    def of_forecast(self, spawning: Array, causes: list[str]) -> list[Check]:
        """`spawning` is the source's biomass in the first years. The catches are the report's."""
        population, fleets = self._population, self._fleets
        catches = fleets.dead[len(population.years) :][: len(spawning)]
        is_directed = np.isin(np.arange(len(fleets.names)), fleets.fishing) & ~fleets.is_bycatch
        known = []
        for own in catches:  # The fleets that remain take the catch of those that are left out.
            total = own[~fleets.is_bycatch].sum()
            scale = total / own[is_directed].sum() if own[is_directed].any() else 0.0
            known.append({fleets.names[n]: own[n] * scale for n in np.flatnonzero(is_directed)})
        stock: dict[str, Any] = {"max_f": 100, "recruitment": {"sigma": 0}}
        if known:
            stock["known_catches"] = known

        @cache
        def projected(imported: Imported) -> pd.DataFrame:
            return imported.projected(max(len(spawning), 1), {"stock": stock})

        def in_year(year: int, imported: Imported) -> float:
            column = (
                "spawning_biomass_q50"
                if imported.case.references.are_uncertain
                else "mean_spawning_biomass"
            )
            return float(projected(imported)[column][year])

        first = Check(
            "first_spawning_biomass",
            spawning[0] if len(spawning) else math.nan,
            partial(in_year, population.first),
            0.005,
            self._of_spawning,
        )
        cause = " ".join(causes) or (
            "The report's forecast may share its catch among the seasons, or retain its fish, "
            "otherwise than the scenario does."
        )
        later = (
            Check(f"forecast_spawning_biomass_{year}", own, partial(in_year, year), 0.01, cause)
            for year, own in zip(population.forecast[1:], spawning[1:], strict=False)
        )
        return [first, *later]
