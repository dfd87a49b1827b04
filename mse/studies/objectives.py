"""Judging policies by objectives: each one's value, Monte Carlo error and margin."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.results.results import Column, Table, texts
from mse.scenario.case import Case
from mse.scenario.loading import LoadedScenario
from mse.scenario.objectives import (
    MEETS,
    MET,
    NOT_MET,
    SHARES,
    TOO_CLOSE,
    WEIGHTED,
    WORST,
    Objective,
)
from mse.simulation.statistics.precision import ERRORS, KOBE, QUANTILES, measuring
from mse.simulation.trial import Conditions
from mse.studies.intervals import REACH, Interval, interval_of
from operating_models.equilibria.reference_points import DYNAMIC
from operating_models.vectors.packs import Array

_ROUNDING = 1e-9  # A policy that fishes at exactly the bound must not miss it by rounding.


class Measured(NamedTuple):
    """By policy."""

    value: Array
    error: Array  # the Monte Carlo standard error, or NaN with one random replicate


class Judged(NamedTuple):
    """By policy."""

    value: Array
    error: Array  # the standard error, on the side of the bound
    margin: Array  # at least 0 where the objective is met, and -inf where the value is missing
    is_close: Array  # whether Monte Carlo error could turn the verdict
    case: Array  # the name of the case that decides, or "" for the weighted cases


def conditions_for(case: Case, statistics: Collection[str]) -> Conditions:
    """The cheapest that measure these statistics and their errors, in every window."""
    quick = replace(case.conditions_for_curves(), thresholds=case.thresholds[:1])
    own = {name: kind for name, kind in case.statistics.items() if name in statistics}
    if not {"rebuilt", "year_rebuilt", f"mean_{DYNAMIC}"} & set(statistics):
        quick = replace(quick, rebuilding_target=None)
    return also_measuring(replace(quick, statistics=own), case, statistics)


def also_measuring(conditions: Conditions, case: Case, statistics: Collection[str]) -> Conditions:
    """Conditions of that case, with whatever more these statistics and their errors need."""
    if {*KOBE, f"mean_{DYNAMIC}"} & set(statistics):  # A Kobe level may be what is dynamic.
        conditions = replace(conditions, kobe=case.kobe)
    if set(QUANTILES) & set(statistics):
        conditions = replace(conditions, run=replace(conditions.run, keep_sample=True))
    return measuring(conditions, statistics)


def measure(
    tables: dict[str, Table],
    scenario: LoadedScenario,
    statistic: str,
    window: str | None = None,
    cases: str = WEIGHTED,
    worst_is_lowest: bool = True,
) -> Measured:
    """A statistic with no bound. `tables` are from conditions that measure it."""
    objective = Objective(statistic, window=window, cases=cases)
    sign = -1 if worst_is_lowest else 1
    (value, low, high), _ = _highest(_intervals(tables, scenario, objective), sign)
    return Measured(sign * value, (high - low) / (2 * REACH))


def measure_weighted(
    tables: dict[str, Table], scenario: LoadedScenario, statistic: str, window: int, weights: Array
) -> Measured:
    """As `measure`, with the window by its number and the cases by any weights."""
    periods = scenario.first_case.conditions(with_kobe=False).periods
    value, low, high = interval_of(tables, statistic, statistic in SHARES, weights, periods, window)
    return Measured(value, (high - low) / (2 * REACH))


def judge(tables: dict[str, Table], scenario: LoadedScenario, objective: Objective) -> Judged:
    """`tables` are from conditions that measure the objective's statistic."""
    intervals = _intervals(tables, scenario, objective)
    bounds = {1: objective.at_most, -1: objective.at_least}
    first, *others = (
        _against(intervals, sign, bound) for sign, bound in bounds.items() if bound is not None
    )
    for other in others:  # Of two bounds, the one that is further from being clearly met.
        rank, other_rank = (
            np.where(o.margin < 0, -1, 1) * (2 - o.is_close) for o in (first, other)
        )
        is_worse = np.where(rank == other_rank, other.margin < first.margin, other_rank < rank)
        first = Judged(*(np.where(is_worse, *pair) for pair in zip(other, first, strict=True)))
    return first


def _intervals(
    tables: dict[str, Table], scenario: LoadedScenario, objective: Objective
) -> dict[str, Interval]:
    """Those of which the worst counts, by the name of their case."""
    names, periods = scenario.case_names, scenario.first_case.conditions(with_kobe=False).periods
    alone = dict(zip(names, np.eye(len(names)), strict=True))
    if objective.cases == WEIGHTED:
        alone = {"": scenario.weights}
    elif objective.cases != WORST:
        alone = {objective.cases: alone[objective.cases]}
    name, window = objective.statistic, objective.window
    number = 0 if window is None else [period.name for period in periods].index(window)
    return {
        case: interval_of(tables, name, name in SHARES, weights, periods, number)
        for case, weights in alone.items()
    }


def _highest(intervals: dict[str, Interval], sign: int) -> tuple[Interval, Array]:
    """The highest of the values times `sign`, and its case. One that is missing is the highest."""
    values, lows, highs = sign * np.array(list(intervals.values())).swapaxes(0, 1)
    lows, highs = (lows, highs) if sign > 0 else (highs, lows)
    highest = Interval(values.max(axis=0), lows.max(axis=0), highs.max(axis=0))
    return highest, texts(intervals)[values.argmax(axis=0)]


def _against(intervals: dict[str, Interval], sign: int, bound: float) -> Judged:
    """`sign` is 1 for an upper bound, and -1 for a lower."""
    (value, low, high), case = _highest(intervals, sign)
    limit, rounding = sign * bound, _ROUNDING * abs(bound)
    margin = np.where(np.isnan(value), -np.inf, limit - value)
    margin[abs(margin) <= rounding] = 0.0
    is_met = margin >= 0
    is_clear = np.where(is_met, high <= limit + rounding, low > limit + rounding)
    # A missing value is not met. Only a year that lies just beyond the run can still be close.
    could_come = (low <= limit) & (sign > 0)
    is_close = np.where(np.isnan(value), could_come, ~is_clear)
    error = np.where(is_met, high - value, value - low) / REACH
    error[error <= 1e-3 * _ROUNDING * abs(value)] = 0.0
    return Judged(sign * value, error, margin, is_close, case)


def with_verdicts(tables: dict[str, Table], scenario: LoadedScenario) -> dict[str, Table]:
    """The table of objectives in place of that of errors, and the summary with its verdict."""
    rest = {name: table for name, table in tables.items() if name != ERRORS}
    if not scenario.objectives or "objectives" in tables:
        return rest
    table, summary = _verdicts(tables, scenario, scenario.objectives), tables["summary"]
    meets = np.tile(table["met"].all(axis=1), (len(summary["case"]), 1))
    columns = summary.columns | {MEETS: Column(("case", "policy"), meets)}
    return rest | {"summary": Table(summary.labels, columns), "objectives": table}


def _verdicts(
    tables: dict[str, Table], scenario: LoadedScenario, objectives: Sequence[Objective]
) -> Table:
    summary = tables["summary"]
    judged = [judge(tables, scenario, objective) for objective in objectives]
    value, error, margin, is_close, case = (np.array(own).T for own in zip(*judged, strict=True))
    table = Table({"policy": summary["policy"], "objective": texts(o.name for o in objectives)})
    if "vary" in summary.columns:  # Along a curve or a tuning, the policies share their name.
        setting = summary["nearest_value" if "nearest_value" in summary.columns else "value"]
        table.columns["vary"] = summary.columns["vary"]
        table.columns["setting"] = Column(("policy",), setting)
    windows = tables["by_window"]["window"]
    of_objectives = {
        "statistic": texts(own.statistic for own in objectives),
        "window": texts(own.window or windows[0] for own in objectives),
        "cases": texts(own.cases for own in objectives),
        "at_least": np.array([own.at_least for own in objectives], float),
        "at_most": np.array([own.at_most for own in objectives], float),
    }
    verdict = np.where(is_close, TOO_CLOSE, np.where(margin >= 0, MET, NOT_MET))
    of_both = {
        "value": value,
        "standard_error": error,
        "margin": np.where(np.isnan(value), np.nan, margin),
        "deciding_case": case,
        "met": margin >= 0,
        "verdict": verdict.astype(object),
    }
    table.columns |= {k: Column(("objective",), own) for k, own in of_objectives.items()}
    table.columns |= {k: Column(("policy", "objective"), own) for k, own in of_both.items()}
    return table
