"""One rule in one case, tried at many values of F."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mse.common.quantiles import quantiles
from mse.scenario.case import Case
from mse.simulation.simulator import Simulator
from mse.simulation.statistics.performance import Outcome
from mse.simulation.trial import Trial
from mse.studies.stochastic.method import ADVICE_RULE, Method, conditions_of, yield_of
from mse.studies.stochastic.search import Curves, first_values, next_values
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Scan:
    case: Case
    rule: str
    by_f: pd.DataFrame

    @cached_property
    def curves(self) -> Curves:
        return Curves(*(self.by_f[name].to_numpy() for name in ("f", "yield_q50", "risk")))

    def at(self, f: float, column: str) -> float:
        """It is NaN at an F that is."""
        return float(np.interp(f, self.by_f["f"], self.by_f[column]))

    def row_name(self, point: str) -> str:
        return point + "_with_rule" * (self.rule == ADVICE_RULE)

    @property
    def rows(self) -> dict[str, float]:
        """Its part of the summary."""
        points = self.curves.points
        at_peak = {
            "msy_median": self.at(points["f_msy_median"], "yield_q50"),
            "spawning_biomass_msy_median": self.at(points["f_msy_median"], "spawning_biomass_q50"),
        }
        return {self.row_name(name): value for name, value in (points | at_peak).items()}


def scanned(simulator: Simulator, method: Method, case: Case, rule: str) -> Scan:
    """Every F meets the same draws, so a search can add values between those that it has."""
    conditions, rows = conditions_of(case), list[dict[str, float]]()
    is_search, has_recruits = method.grid is None, case.top.stock["model"] != "production"
    values = method.grid or first_values(case.stock.structure.max_f)
    while values:
        trials = [Trial(conditions, method.policy(case, rule, f)) for f in values]
        for f, outcome in zip(values, simulator.outcomes(trials), strict=True):
            rows.append({"f": f} | _measured(outcome, yield_of(case), has_recruits))
        scan = Scan(case, rule, pd.DataFrame(rows).sort_values("f", ignore_index=True))
        values = next_values(scan.curves) if is_search else []
    return scan


def _measured(outcome: Outcome, yield_name: str, has_recruits: bool) -> dict[str, float]:
    """Pooled over the counted years and the replicates."""
    summary, kept = outcome.tables["summary"], outcome.tables["trajectories"]
    row = {name: summary[name] for name in ("risk", "risk_se")}
    row["mean_yield"] = summary[f"mean_{yield_name}"]
    row |= quantiles(kept[yield_name].ravel(), "yield_")
    row |= quantiles(kept["spawning_biomass"].ravel(), "spawning_biomass_")
    if has_recruits:
        row |= quantiles(kept["recruits"].ravel(), "recruits_")
    row |= {"at_max_f": summary["at_max_f"]} | _drift(kept["spawning_biomass"])
    return {name: float(value) for name, value in row.items()}


def _drift(spawning_biomass: Array) -> dict[str, Array]:
    """From the first half of the years to the second, the change in the mean over the mean."""
    earlier, later = (half.mean(axis=0) for half in np.array_split(spawning_biomass, 2))
    changes = (later - earlier) / (spawning_biomass.mean() or 1.0)
    return {"drift": changes.mean(), "drift_se": changes.std() / np.sqrt(max(changes.size - 1, 1))}
