"""`mse advise`: the table of catch options, with a row for each case and policy."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.management.fixed import Fixed
from mse.management.policy import Policy
from mse.results.csv_files import write_csv
from mse.results.estimated import Estimated
from mse.results.output import Folder
from mse.scenario.case import Case
from mse.scenario.loading import Changes, LoadedScenario, Source, load, outline
from mse.scenario.size import of_options
from mse.scenario.warnings import scenario_warnings
from mse.simulation.simulator import Simulator
from mse.simulation.statistics.performance import Tables
from mse.simulation.trial import Conditions, Trial, Window
from mse.simulation.workers import Cluster
from mse.studies.advice_notes import notes_of
from mse.studies.borrowed_catches import policies_by_case
from mse.studies.execution import Execution
from mse.studies.warnings import of_references
from operating_models.interface import Structure


def advise(
    scenario: Source,
    *,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Estimated:
    """What each policy takes in the first year that it sets, and what that leaves.

    Values are medians over the replicates, and changes are fractions. With `out`, summary.csv is
    written to that folder, and so is report.html unless `report` is False. The other arguments are
    those of `run`.
    """
    loaded = outline(scenario, changes)
    if not loaded.first_case.policies:
        raise loaded.place.error("there is no policy to advise on. Add a [[policy]].")
    how = Execution(out, workers, progress, report, cluster, resume)
    return how.carry_out("advise", partial(_options, loaded), loaded, {}, of_options, _write)


def _options(scenario: LoadedScenario, simulator: Simulator) -> Estimated:
    loaded = _long_enough(scenario)
    by_case = zip(loaded.cases, policies_by_case(simulator, loaded.cases), strict=True)
    rows = [row for case, own in by_case for row in _rows(simulator, case, own)]
    table = pd.DataFrame(rows)
    # The notes come last, and a column that no row has is left out.
    table = table[sorted(table, key="note".__eq__)].dropna(axis=1, how="all")
    table.attrs = {"title": loaded.title, "unit": loaded.unit, "notes": loaded.first_case.top.notes}
    table.attrs["thresholds"] = {case.name: case.thresholds[0].in_words() for case in loaded.cases}
    table.attrs["replicates"] = (
        loaded.first_case.run.replicates if table.pop("is_random").any() else 0
    )
    warnings = [*loaded.notes, *scenario_warnings(loaded.cases), *of_references(loaded.cases)]
    return Estimated({"summary": table}, list(dict.fromkeys(warnings)))


def _write(found: Estimated, folder: Path, with_report: bool) -> None:
    write_csv(found.summary, folder / "summary.csv")
    if with_report:
        from mse.report.options import write_options

        write_options(found, folder)


def _long_enough(scenario: LoadedScenario) -> LoadedScenario:
    """The table looks a year beyond the advice, and the scenario's tables must reach that far."""
    years = max(
        policy.first_year + 2 - case.run.burn_in
        for case in scenario.cases
        for policy in case.policies
    )
    return load(scenario, {"run.years": years} if years > scenario.first_case.run.years else None)


def _rows(simulator: Simulator, case: Case, policies: list[Policy]) -> Iterator[dict[str, Any]]:
    pairs = zip(case.policies, policies, strict=True)
    for year, group in groupby(pairs, lambda pair: pair[0].first_year):
        conditions = _conditions(case, year)
        # A spawning that follows some of next year's fishing is taken at the same F, as ICES does.
        held = [replace(own, fixed_years={year + 1: Fixed()} | own.fixed_years) for _, own in group]
        outcomes = simulator.outcomes([Trial(conditions, policy) for policy in held])
        rows, as_one_catch = [], {}
        for number, (policy, outcome) in enumerate(zip(held, outcomes, strict=True)):
            rows.append({"case": case.name} | _row(case, policy, conditions, outcome.tables))
            if catch := _one_catch(case.stock.structure, outcome.tables):
                fixed = replace(policy, fixed_years=policy.fixed_years | {year: catch})
                as_one_catch[number] = Trial(conditions, fixed)
        outcomes = simulator.outcomes(list(as_one_catch.values()))
        for number, outcome in zip(as_one_catch, outcomes, strict=True):
            rows[number]["risk_of_catch"] = _risk(outcome.tables)
        yield from rows


def _one_catch(structure: Structure, tables: Tables) -> Fixed | None:
    """The median catch of the advice year, if the replicates differ in it.

    A rule fits each replicate's catch to its own stock, but a council sets one catch for all that
    the stock may be. The directed fleets share it as they do on average, and bycatch goes on.
    """
    by_fleet = tables["trajectories_by_fleet"]["yield"][structure.is_directed, -2]
    total = by_fleet.sum(axis=0)
    if any(np.ptp(own) <= 1e-6 * own.max() for own in (total, tables["trajectories"]["yield"][-2])):
        return None
    catches = np.median(total) * by_fleet.sum(axis=1) / total.sum()
    return Fixed(catch=dict(zip(structure.directed, catches.tolist(), strict=True)))


def _risk(tables: Tables) -> float:
    return float(tables["by_year"]["risk"][-1])


def _conditions(case: Case, year: int) -> Conditions:
    """The counted years are that of the advice, the one after, and any one before."""
    run = case.run_for_options(year)
    window = Window("advice", range(run.years - 2, run.years - 1))
    usual = replace(case.conditions(with_kobe=False), rebuilding_target=None, statistics={})
    return replace(usual, run=run, windows=(window,), records_f=True)


def _row(case: Case, policy: Policy, conditions: Conditions, tables: Tables) -> dict[str, Any]:
    paths, run = tables["trajectories"], conditions.run
    median = {name: np.median(own, axis=1) for name, own in paths.items()}
    catch, (now, following) = median["yield"][-2], median["spawning_biomass"][-2:]
    landings = median.get("landings", median["yield"])[-2]
    before = median["yield"][0] if run.years > 2 else np.append(np.nan, case.catch_history)[-1]
    advised = landings if policy.limits_landings else catch
    return {
        "policy": policy.name,
        "year": run.first_year + run.years - 2,
        "catch": catch,
        "landings": landings,
        "discards": catch - landings,
        "f": median["f"][-2],
        "spawning_biomass": now,
        "next_spawning_biomass": following,
        **{name: median[name][-2] for name in ("ofl", "abc") if name in median},
        "spawning_biomass_change": _change(following, now),
        "catch_change": _change(catch, before),
        "advice_change": _change(advised, conditions.last_advice or np.nan),
        "risk": _risk(tables),
        "risk_of_catch": _risk(tables),
        "note": " ".join(notes_of(policy, case.stock.structure, tables)),
        "is_random": bool(np.ptp(paths["spawning_biomass"], axis=1).any()),
    }


def _change(new: float, old: float) -> float:
    return new / old - 1 if old > 0 else np.nan
