"""Tuning one setting of a policy to a risk."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.common.errors import InputError, quoted
from mse.management.policy import Policy
from mse.results.output import Folder
from mse.results.results import Column, Results, Table, texts
from mse.scenario.loading import Changes, Source, load
from mse.simulation.simulator import Simulator
from mse.simulation.workers import Cluster
from mse.studies.assembly import assemble
from mse.studies.execution import Execution, compare
from mse.studies.tuning_search import TOLERANCE, find_values
from mse.studies.tuning_target import RiskTarget, search_grid


def tune(
    scenario: Source,
    policy: str,
    *,
    risks: Sequence[float] | None = None,
    vary: str = "f",
    measure: str = "risk",
    case: str | None = None,
    worst: bool = False,
    window: str | None = None,
    rebuild_by: int | None = None,
    start: float | None = None,
    stop: float | None = None,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """The value of one setting of a policy that meets each risk, searching `start` to `stop`.

    `measure` is risk, risk_ever or risk_worst_year, over all years or one `window`. With
    `rebuild_by`, the risk is that of not having reached the rebuilding target by that year, and is
    0.5 by default. It is the cases' weighted risk, that of one `case`, or that of the `worst`.

    Where no value comes within 0.002 of a risk, `met` is False and `value` is missing. That row
    then describes `nearest_value`.
    """
    loaded = load(scenario, changes)
    cases, place = loaded.cases, loaded.place.then("tuning")
    risk_target = RiskTarget(loaded, measure, case, worst, window, rebuild_by)
    if risks is None:
        risks = [] if rebuild_by is None else [0.5]
    targets = [float(risk) for risk in np.atleast_1d(risks)]
    if not targets or not all(0 <= target <= 1 for target in targets):
        raise InputError("--risk: give one or more fractions from 0 to 1, such as 0.05 for 5%.")
    grid = search_grid(loaded, policy, vary, start, stop, place)

    asked = {"policy": policy, "vary": vary, "risks": targets, "from": start, "to": stop}
    asked |= {"measure": measure, "case": case, "worst": worst, "window": window}
    asked |= {"rebuild_by": rebuild_by, "meaning": risk_target.meaning}

    def policies(values: Sequence[float]) -> list[list[Policy]]:
        return [[own.varied(policy, vary, value, place) for value in values] for own in cases]

    policies(grid)  # Any complaint comes before any work.

    def study(simulator: Simulator) -> Results:
        quick = [own.conditions_for_curves() for own in cases]
        quick = [replace(conditions, thresholds=conditions.thresholds[:1]) for conditions in quick]

        def risks_at(values: Sequence[float]) -> list[float]:
            return risk_target.risks(
                compare(simulator, loaded, quick, policies(values), {}, "Tuning")
            )

        values, tried = find_values(risks_at, grid, targets)
        met = np.abs([tried[value] for value in values] - np.array(targets)) <= TOLERANCE
        columns = {
            "vary": texts([vary] * len(values)),
            "target_risk": np.array(targets),
            "value": np.where(met, values, np.nan),
            "met": met,
            "tuned_risk": np.array([tried[value] for value in values]),
            "nearest_value": np.array(values),
        }
        by_case = loaded.conditions()
        tables = compare(simulator, loaded, by_case, policies(values), columns)
        ordered = np.array(sorted(tried))
        risk = Column(("value",), np.array([tried[value] for value in ordered]), "1")
        tables["search"] = Table({"value": ordered}, {"risk": risk})
        notes = [
            f"No {vary} from {grid[0]:g} to {grid[-1]:g} meets a risk of {target:g} for "
            f"{quoted(policy)}. The nearest is {tried[value]:.4f}, at {vary} = {value:.4g}."
            for target, value, ok in zip(targets, values, met, strict=True)
            if not ok
        ]
        return assemble(loaded, "tune", asked, tables, notes)

    how = Execution(out, workers, progress, report, cluster, resume)
    return how.carry_out(study, loaded, asked, len(targets))
