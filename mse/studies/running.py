"""The three things to do with a scenario: run it, draw a curve, and tune a policy."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mse.common.errors import InputError, quoted
from mse.management.policy import Policy
from mse.results.output import Folder, replacing
from mse.results.results import Column, Results, Table, texts
from mse.scenario.loading import Changes, Scenario, Source, curve_values, load
from mse.scenario.schema import CurveTable
from mse.simulation.checkpoints import Checkpoints
from mse.simulation.simulator import Simulator
from mse.simulation.statistics.tabulating import tabulate
from mse.simulation.trial import Conditions, Trial
from mse.simulation.workers import Cluster
from mse.studies.assembly import assemble, fingerprint
from mse.studies.capacity import refuse_too_large
from mse.studies.publishing import publish
from mse.studies.tuning_search import TOLERANCE, find_values
from mse.studies.tuning_target import RiskTarget, search_grid
from operating_models.vectors.packs import Array

Tables: TypeAlias = dict[str, Table]


def run(
    scenario: Source,
    *,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """Run every case and policy of a scenario, and its curves.

    `changes` replaces settings, as in {"run.replicates": 5000}. With `out`, the results and tables
    are written to that folder, and so are the report and figures unless `report` is False. By
    default a long run uses every core. `cluster` is a Dask scheduler's address, or any
    `concurrent.futures.Executor`. `resume` carries on from the blocks that an unfinished run saved.
    """
    loaded = load(scenario, changes)
    cases = loaded._cases
    if not cases[0].policies:
        raise loaded._place.error("there is no policy to run. Add a [[policy]].")

    def study(simulator: Simulator) -> Results:
        by_case = loaded._conditions()
        tables = _compare(simulator, loaded, by_case, [case.policies for case in cases], {})
        curves = [_curve(simulator, loaded, *curve) for curve in loaded._curves]
        return assemble(loaded, "run", {}, tables | _as_curves(curves))

    how = _How(out, workers, progress, report, cluster, resume)
    return how.carry_out(study, loaded, {}, len(cases[0].policies))


def curve(
    scenario: Source,
    policy: str,
    *,
    vary: str = "f",
    start: float,
    stop: float,
    steps: int = 21,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """Risk and yield as one setting of a policy goes from `start` to `stop`, in `steps` values."""
    loaded = load(scenario, changes)
    asked = {"policy": policy, "vary": vary, "from": start, "to": stop, "steps": steps}
    along = loaded._read_curve(asked, loaded._place.then("curve"))

    def study(simulator: Simulator) -> Results:
        return assemble(loaded, "curve", asked, _curve(simulator, loaded, *along))

    how = _How(out, workers, progress, report, cluster, resume)
    return how.carry_out(study, loaded, asked, steps)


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
    cases, place = loaded._cases, loaded._place.then("tuning")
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
                _compare(simulator, loaded, quick, policies(values), {}, "Tuning")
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
        by_case = loaded._conditions()
        tables = _compare(simulator, loaded, by_case, policies(values), columns)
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

    how = _How(out, workers, progress, report, cluster, resume)
    return how.carry_out(study, loaded, asked, len(targets))


class _How(NamedTuple):
    """The arguments that do not change the results."""

    out: Folder | None
    workers: int | None
    progress: bool
    report: bool
    cluster: Cluster
    resume: bool

    def carry_out(
        self,
        study: Callable[[Simulator], Results],
        scenario: Scenario,
        asked: dict[str, Any],
        policies: int,
    ) -> Results:
        case = scenario._cases[0]
        size = (
            case.conditions_for_curves() if "steps" in asked else case.conditions(),
            len(scenario._cases),
            policies,
        )
        if self.out is None and self.resume:
            raise InputError("resume needs the folder of the unfinished run. Give it as out.")
        with Simulator(self.workers, self.progress, self.cluster) as simulator:
            if self.out is None:
                refuse_too_large(*size, None)
                return study(simulator)
            with replacing(self.out) as staging:  # A folder that cannot be written shows first.
                refuse_too_large(*size, staging.parent)
                saved = Checkpoints(staging.parent, fingerprint(scenario, asked), self.resume)
                simulator.checkpoints = saved
                results = study(simulator)
                publish(results, staging, self.report)
        saved.discard()
        return results


def _compare(
    simulator: Simulator,
    scenario: Scenario,
    by_case: list[Conditions],
    policies: list[list[Policy]],
    columns: dict[str, Array],
    label: str = "Simulating",
) -> Tables:
    """Try each case's policies in that case's conditions."""
    trials = [
        Trial(conditions, policy)
        for conditions, own in zip(by_case, policies, strict=True)
        for policy in own
    ]
    return tabulate(
        simulator.outcomes(trials, label),
        by_case[0],
        scenario._unit,
        [case.name for case in scenario._cases],
        [policy.name for policy in policies[0]],
        columns,
    )


def _curve(
    simulator: Simulator, scenario: Scenario, table: CurveTable, policies: list[list[Policy]]
) -> Tables:
    by_case = [case.conditions_for_curves(table.replicates) for case in scenario._cases]
    columns = {"vary": texts([table.vary] * table.steps), "value": np.array(curve_values(table))}
    return _compare(simulator, scenario, by_case, policies, columns, "Curve")


def _as_curves(curves: list[Tables]) -> Tables:
    """The main tables of a scenario's curves, joined end to end along their policies."""
    joined: Tables = {}
    for name in ("summary", "by_fleet", "by_threshold") if curves else ():
        parts = [tables[name] for tables in curves]
        labels = parts[0].labels | {"policy": np.concatenate([part["policy"] for part in parts])}
        numbers = np.repeat(np.arange(1, len(parts) + 1), [len(part["policy"]) for part in parts])
        columns = {"curve": Column(("policy",), numbers)}
        for key, column in parts[0].columns.items():
            axis = column.dimensions.index("policy")
            values = np.concatenate([part[key] for part in parts], axis=axis)
            columns[key] = column._replace(values=values)
        joined["curves" if name == "summary" else f"curves_{name}"] = Table(labels, columns)
    return joined
