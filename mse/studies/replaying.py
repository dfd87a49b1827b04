"""Running one replicate again, up to one year, to see its estimator's data and result."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mse.common.errors import InputError, quoted, suggestion
from mse.management.assessed import Assessment, checked
from mse.management.assessments.assessor import Estimator
from mse.management.history import INDEX
from mse.management.observation.data import Data, Monitoring, series_of
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.scenario.loading import Source, load
from mse.simulation.loop import simulate_block
from mse.studies.publishing import written

_SERIES = ("catch", "cpue", "catch_at_age", "survey", "survey_at_age")


@dataclass
class _Watched:
    """An estimator that keeps what it saw in one year."""

    estimator: Estimator
    year: int
    seen: tuple[dict[str, Any], Assessment, str] | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.estimator, name)

    def estimate(self, data: Data) -> Assessment:
        found = self.estimator.estimate(data)
        if data.year == self.year:
            why = str(data.notes.get("why", ["it gave no biomass of 0 or more"])[0])
            series = series_of(data).by_name
            tables = {
                name: np.array(series[name])[..., 0]
                for name in series
                if name in _SERIES or name.startswith(INDEX)
            }
            self.seen = tables, found, why
        return found


def replay(
    scenario: Source,
    policy: str,
    *,
    replicate: int,
    year: int,
    case: str | None = None,
    out: Folder | None = None,
) -> Estimated:
    """One estimate of a run, alone: its data, and its biomass beside the truth.

    `scenario` may be the run's results.h5, or its folder. Replicates count from 1.
    """
    reserve(out, "replay")
    loaded = load(scenario)
    cases = {own.name: own for own in loaded.cases}
    if case not in cases and (case is not None or len(cases) > 1):
        raise InputError(f"--case: name one of the cases. {suggestion(case or '', cases)}")
    chosen = cases[case or next(iter(cases))]
    own, run = chosen.policy(policy, loaded.place), chosen.run
    first, last = run.first_year - run.burn_in, run.first_year + run.years - 1
    earliest = first - chosen.history.length  # A late estimate may be of a year before the start.
    if own.estimator is None:
        raise InputError(f"{quoted(policy)} has no estimate to replay. Name a policy that has.")
    if not (1 <= replicate <= run.replicates and earliest <= year <= last):
        raise InputError(
            f"Give a replicate from 1 to {run.replicates:,}, and a year from {earliest} to {last}."
        )
    alone = replace(
        run,
        first_year=first,
        burn_in=0,
        years=max(year - first + 1, 1),
        keep_trajectories=replicate,
    )
    conditions = replace(chosen.conditions(with_kobe=False), run=alone, windows=())
    watched = _Watched(own.estimator, year)
    (record,) = simulate_block(
        conditions,
        [replace(own, estimator=watched, is_users=False)],
        range(replicate - 1, replicate),
    )
    if watched.seen is None:
        raise InputError(f"{quoted(policy)} made no estimate in {year}. Name the year of one.")
    (series, found, why), structure = watched.seen, chosen.stock.structure
    failed = bool(np.any(checked(found, (len(structure.areas), 1)).failed))
    true = structure.total(record.trajectories["exploitable_biomass"], "area")[:, -1, 0]
    true = true if year >= first else np.full_like(true, np.nan)
    summary = pd.DataFrame({"area": structure.areas, "exploitable_biomass": true})
    tables = {
        "summary": summary.assign(estimated=np.ravel(found.exploitable_biomass), failed=failed)
    }
    if own.monitoring.indices:
        tables["indices"] = _indices(own.monitoring, series, year)
    for name, values in ((name, series[name]) for name in _SERIES if name in series):
        end = year + name.startswith("survey")
        levels = {"year": range(end - len(values), end), "area": structure.areas}
        if own.monitoring.biology is not None and values.ndim == 3:
            levels["age"] = own.monitoring.biology.ages.tolist()
        index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        column = "numbers" if values.ndim == 3 else "biomass" if name == "survey" else name
        tables[name] = pd.DataFrame({column: values.ravel()}, index).dropna().reset_index()
    if "cpue" in tables:
        catch = tables["cpue"].merge(tables["catch"], "left")["catch"]
        tables["cpue"]["effort"] = catch / tables["cpue"]["cpue"]
    return written(Estimated(tables, [f"The estimate failed: {why}."] * failed), out, "replay")


def _indices(plan: Monitoring, series: dict[str, Any], year: int) -> pd.DataFrame:
    """An index of spawning biomass has no age."""
    assert plan.biology is not None
    tables = []
    for index in plan.indices:
        values = series[INDEX + index.name]
        ages = plan.biology.ages[list(index.ages)] if index.ages else [None]
        levels = [[index.name], range(year + 1 - len(values), year + 1), pd.array(ages, "Int64")]
        labels = pd.MultiIndex.from_product(levels, names=["survey", "year", "age"])
        table = pd.DataFrame({"numbers": values.ravel()}, labels).dropna().reset_index()
        tables.append(table.assign(time=index.time))
    return pd.concat(tables, ignore_index=True)
