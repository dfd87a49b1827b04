"""A simulation's results, in the terms that tables, figures and prose share."""

from functools import cached_property
from typing import Any

import numpy as np

from mse.common.formats import amount, settings_in_words
from mse.results.results import Results, Table, tables_of, weighted
from operating_models.vectors.packs import Array


class View:
    def __init__(self, results: Results) -> None:
        self.results, self.tables = results, tables_of(results)
        self.about: dict[str, Any] = results.about
        self.command: str = self.about["command"]
        self.unit: str = self.about["unit"]
        self.summary: Table = self.tables["summary"]
        self.cases: list[str] = list(self.summary["case"])

    @cached_property
    def policies(self) -> list[str]:
        """Their names, or along a curve or tuning, their values."""
        summary = self.summary
        if self.command == "run":
            return list(summary["policy"])
        if self.command == "optimise":
            settings = self.tables["settings"]
            return [settings_in_words(settings["setting"], settings["value"])]
        values = summary["nearest_value" if self.command == "tune" else "value"]
        owners = [f"{name}, " * (len(self.varied) > 1) for name in summary["policy"]]
        parts = zip(owners, summary["vary"], values, strict=True)
        return [f"{owner}{key} = {value:.4g}" for owner, key, value in parts]

    @property
    def varied(self) -> list[str]:
        """The names of the policies that a curve or a tuning varied."""
        return list(dict.fromkeys(self.summary["policy"]))

    @property
    def is_random(self) -> bool:
        errors = [self.summary[key] for key in ("yield_se", "spawning_biomass_se", "risk_se")]
        return not (np.array(errors) <= 1e-12 * self.summary["mean_biomass"].max()).all()

    def mean(self, column: str, table: str = "summary") -> Array:
        """Over the cases, by their weights."""
        if "decision" in self.tables and column == "risk_worst_year":
            values = self.tables["decision"][column][-2]
            return values if table == "by_window" else values[:, 0]
        return weighted(self.results, table, column)

    def error(self, column: str) -> Array:
        """The standard error of `mean`, for which cases that share their draws are paired."""
        if len(self.cases) == 1 or self.about["replicates"] == 1:
            return self.mean(f"{column.removeprefix('mean_')}_se")
        kept = self.mean(column, "by_replicate")[:, 0]
        return kept.std(axis=1, ddof=1) / np.sqrt(self.about["replicates"])

    @cached_property
    def beaten_by(self) -> dict[int, int]:
        """For each dominated policy, the one of most yield among those that beat it.

        That one is no worse in yield or risk, and better in one by over two standard errors.
        """
        if "differences" not in self.tables:
            return {}
        table, yields = self.tables["differences"], self.mean("mean_yield")
        more, more_se, riskier, riskier_se = (
            table[f"{stem}_difference{end}"][-1, ..., 0]
            for stem in ("yield", "risk")
            for end in ("", "_se")
        )
        rounding = 1e-9 * yields.max()
        clearly = (more > 2 * more_se + rounding) | (-riskier > 2 * riskier_se + 1e-12)
        beats = (more >= -rounding) & (riskier <= 1e-12) & clearly
        return {
            int(loser): int(np.where(beats[:, loser], yields, -np.inf).argmax())
            for loser in np.flatnonzero(beats.any(axis=0))
        }

    @property
    def advice_year(self) -> int | None:
        """The first year that the policies set, if it is counted."""
        year: int = self.about["first_advice_year"]
        return year if year in self.tables["by_year"]["year"] else None

    @property
    def main_case(self) -> int:
        return int(self.tables["cases"]["weight"].argmax())

    def with_unit(self, label: str) -> str:
        return f"{label} ({self.unit})" if self.unit else label

    def quantity(self, value: float) -> str:
        return f"{amount(value)} {self.unit}".rstrip()

    def level(self, column: str) -> str:
        """A column of `cases` in words: one biomass, or its range over the cases."""
        values = self.tables["cases"][column].reshape(len(self.cases), -1)[:, 0]
        low, high = amount(values.min()), amount(values.max())
        return (
            self.quantity(values.max())
            if low == high
            else f"{low} to {self.quantity(values.max())}"
        )

    def meaning(self, column: str, varies: str) -> str:
        """As `level`, saying how it varies."""
        level, dynamic = (
            self.level(column),
            self.tables["cases"].columns.get(f"{column}_dynamic_share"),
        )
        if dynamic is not None and np.ptp(dynamic.values) == 0:
            return f"{100 * dynamic.values[0]:g}% of that year's level without any fishing"
        if self.tables["cases"][varies].any():
            return f"each replicate's own level (median {level})"
        return level + (" (by case)" if " to " in level else "")
