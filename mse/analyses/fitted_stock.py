"""A stock whose history has been estimated, and the scenario that carries on from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mse.analyses.catch_age_data import Frame
from mse.common.errors import InputError
from mse.scenario.writing import Draft
from operating_models.vectors.packs import Array


@dataclass
class Fitted:
    frame: Frame
    biology: pd.DataFrame  # age, natural_mortality, weight and maturity
    migration: Array
    numbers: Array  # by year, area and age, after migration
    fishing: dict[str, Array]  # each fleet's F, by year and age
    homes: list[int]  # each fleet's area
    is_assumed: Array  # by year: recruits that are not estimates

    def draft(self, title: str, averaged: int, notes: list[str]) -> Draft:
        """From the year after the last catch, with the selectivity of the last `averaged` years."""
        frame, table, areas = self.frame, self.biology.copy(), self.frame.areas
        fishing, in_area = np.array(list(self.fishing.values())), np.eye(len(areas))[:, self.homes]
        survivors = self.numbers[-1] * np.exp(
            -table["natural_mortality"].to_numpy() - in_area @ fishing[:, -1]
        )
        # The last year's recruits rest on one catch alone. The first age is taken before it
        # migrates.
        known = np.flatnonzero(~self.is_assumed[:-1])
        if not len(known):
            raise InputError(
                "No year class is old enough to show its recruitment. Give more years."
            )
        recruits = np.linalg.lstsq(self.migration[0].T, self.numbers[known, :, 0].T)[0].clip(0)
        years = frame.years[0] + known
        numbers = np.column_stack([recruits.mean(axis=1), survivors[:, :-1]])
        numbers[:, -1] += survivors[:, -1] * frame.has_plus_group
        ends = [f" {n}" * (len(areas) > 1) for n in range(1, len(areas) + 1)]
        starts, columns = ([name + end for end in ends] for name in ("numbers", "recruits"))
        table[starts] = numbers.T
        history = pd.DataFrame({"year": years} | dict(zip(columns, recruits, strict=True)))
        tables = {"at_age.csv": table, "recruitment.csv": history}
        stock: dict[str, Any] = {key: key for key in ("natural_mortality", "weight", "maturity")}
        stock |= {
            "initial_numbers": "numbers",
            "recruitment": {"model": "resample", "file": "recruitment.csv"},
        }
        if len(areas) > 1:
            stock |= {"areas": areas, "migration": "migration.csv"}
            stock["initial_numbers"] = dict(zip(areas, starts, strict=True))
            stock["recruitment"]["columns"] = columns
            tables["migration.csv"] = self._migration_table()
        recent_f = float((in_area @ fishing[:, -averaged:].mean(axis=1)).max())
        window = f"the last {averaged} years"
        if not recent_f and fishing.any():  # A closed fishery shows no selectivity.
            fishing = fishing[:, fishing.any(axis=(0, 2))]
            window += " with fishing"
        recent, fleets = fishing[:, -averaged:].mean(axis=1), []
        overall = float((in_area @ recent).max()) or 1.0
        for number, (name, home) in enumerate(zip(self.fishing, self.homes, strict=True)):
            table[column := f"selectivity {number + 1}"] = recent[number] / overall
            fleets.append(
                {"name": name, "selectivity": column}
                | ({"area": areas[home]} if len(areas) > 1 else {})
            )
        notes = [
            *notes,
            f"Numbers at age are point estimates for the start of {frame.years[-1] + 1}, without "
            "their uncertainty.",
            f"Recruits are resampled from {years[0]} to {years[-1]}, and do not depend "
            "on spawning biomass.",
            f"Selectivity is the mean F at age of {window}, scaled so that f is the highest F.",
        ]
        if not frame.has_plus_group:
            notes.append("The oldest age becomes a plus group, which it was not in the fit.")
        return Draft(title, frame.years[-1] + 1, stock, fleets, tables, recent_f, notes)

    def _migration_table(self) -> pd.DataFrame:
        ages, areas = self.frame.ages, self.frame.areas
        return pd.DataFrame(
            [
                (ages[a], ages[a], areas[i], areas[j], rate)
                for (a, i, j), rate in np.ndenumerate(self.migration)
            ],
            columns=["first_age", "last_age", "from_area", "to_area", "rate"],
        )
