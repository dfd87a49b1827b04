"""The best values of several settings of a policy, within a risk or the scenario's objectives."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from mse.common.errors import InputError
from mse.common.idle_flags import Idle, idle_flags
from mse.results.output import Folder
from mse.scenario.case import Case
from mse.scenario.loading import Changes, LoadedScenario, Source, outline
from mse.scenario.size import Size, of_optimising
from mse.simulation.blocks import cost_of
from mse.simulation.simulator import Simulator
from mse.simulation.workers import Cluster
from mse.studies.assembly import assemble
from mse.studies.execution import Execution
from mse.studies.optimising import notes
from mse.studies.optimising.frontier import filling
from mse.studies.optimising.goal import YIELD, Goal
from mse.studies.optimising.points import Point, Tried, grid_of, nearness_of
from mse.studies.optimising.search import Effort, effort_for, search
from mse.studies.optimising.tabling import columns_of, with_search
from mse.studies.optimising.trying import Trying
from mse.studies.optimising.varying import Varied
from mse.studies.results import Results

_COSTLY = 2000  # years of one age class, for one year's advice
_LARGEST_GRID = 100_000


def optimise(
    scenario: Source,
    policy: str,
    *,
    vary: Mapping[str, Sequence[float]],
    risk: float | None = None,
    maximise: str | None = None,
    minimise: str | None = None,
    measure: str = "risk",
    window: str | None = None,
    worst: bool = False,
    steps: int | None = None,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """The values of a policy's settings that give the most yield, within some constraints.

    `vary` has a range for each setting, as in {"f": (0.1, 0.6), "trigger": (0, 900)}, and the
    first grid has `steps` values of each. `maximise` or `minimise` names another statistic as the
    aim. It is taken over all years, and weighted over the cases.

    The constraint is `risk`, or without it the scenario's objectives. `measure`, `window` and
    `worst` say which risk is meant, as for `tune`.

    The summary has a column for each setting. Where no values meet the constraints, `met` is False
    and the row describes the nearest. The tables `search`, `frontier` and `check` have every point
    that was tried, the most yield at each risk, and the answer on fresh random numbers.
    """
    if maximise is not None and minimise is not None:
        raise InputError("--maximise and --minimise are alternatives. Give one.")
    loaded = outline(scenario, changes)
    varied = Varied(loaded, policy, vary)
    aim = next(own for own in (maximise, minimise, YIELD.statistic) if own is not None)
    goal = Goal(loaded, aim, minimise is not None, risk, measure, window, worst)
    effort = _effort(varied, steps)
    grid = grid_of(varied.ranges, effort.steps)
    asked: dict[str, Any] = {"policy": policy, "risk": None if risk is None else float(risk)}
    # A list, since the order of the settings decides that of the points.
    asked["vary"] = [[key, *own[:2]] for key, own in zip(varied.keys, varied.ranges, strict=True)]
    asked |= {"maximise": None if minimise else aim, "minimise": minimise, "steps": effort.steps}
    asked |= {"measure": measure, "window": window, "worst": bool(worst)}

    def sizing(case: Case) -> Size:
        tries = len(grid) + (effort.refining + effort.evolving) // 2
        return of_optimising(case, varied.sample(grid), tries)

    def study(simulator: Simulator) -> Results:
        trying = Trying(simulator, varied, goal)
        tried, is_settled = search(trying.rows, varied.ranges, effort)
        tried.add(_along_the_frontier(trying, effort.gaps))
        best, *_ = equals = _best_points(trying, tried)
        own, (seed, fresh) = trying.in_full(best), trying.afresh(best)
        said = [
            *notes.of_answer(trying, best, own, fresh),
            *notes.of_constraints(goal, risk),
            *idle_flags(optimise, asked, _idle(loaded, risk)),
            *notes.of_settings(trying, best, grid),
            *notes.of_search(trying, grid, equals, is_settled),
        ]
        tables, names = with_search(own, fresh, trying, tried, best, len(grid)), columns_of(goal)
        columns = {"aim": names[goal.aim], "yield": names[YIELD], "risk": names[goal.risk]}
        about = asked | {"columns": columns, "fresh_seed": seed}
        return assemble(loaded, "optimise", about, tables, said, trying.policies(best))

    how = Execution(out, workers, progress, report, cluster, resume)
    return how.carry_out("optimise", study, loaded, asked, sizing)


def _effort(varied: Varied, steps: int | None) -> Effort:
    if steps is not None and not (isinstance(steps, Integral) and 2 <= steps <= _LARGEST_GRID):
        raise InputError(f"--steps: give a whole number from 2 to {_LARGEST_GRID:,}.")
    count, steps = len(varied.ranges), steps and int(steps)
    usual = effort_for(count, False, steps)
    if (size := math.prod(len(own.steps(usual.steps)) for own in varied.ranges)) > _LARGEST_GRID:
        raise InputError(
            f"--steps is {steps}, which makes a grid of {size:,} points. The most is "
            f"{_LARGEST_GRID:,}. Lower it, since the search refines the grid by itself."
        )
    sample = varied.sample(grid_of(varied.ranges, usual.steps))
    return effort_for(count, cost_of(sample) >= _COSTLY, steps)


def _along_the_frontier(trying: Trying, gaps: int) -> list[Point]:
    quantities = trying.goal.quantities
    values = np.reshape(list(trying.values.values()), (-1, len(quantities)))
    risks, yields = (values[:, quantities.index(own)] for own in (trying.goal.risk, YIELD))
    return filling(trying.varied.ranges, list(trying.values), risks, yields, gaps)


def _best_points(trying: Trying, tried: Tried) -> list[Point]:
    """Those of the greatest merit, in order of yield and then of safety."""
    goal, points = trying.goal, list(tried.rows)
    if not trying.values:
        raise InputError(next(iter(trying.refused.values())))
    if tried.best.nearness == -np.inf:
        raise InputError(
            f"No point that was tried has a value of {goal.aim.statistic}. Try other ranges, or "
            "another statistic."
        )
    rows = tried.at(points)
    are_best = (nearness_of(rows) == tried.best.nearness) & (rows[:, 0] == tried.best.aim)
    yields, risks = (goal.quantities.index(own) for own in (YIELD, goal.risk))
    return sorted(
        (points[number] for number in np.flatnonzero(are_best)),
        key=lambda point: (-trying.values[point][yields], trying.values[point][risks]),
    )


def _idle(scenario: LoadedScenario, risk: float | None) -> Idle:
    if len(scenario.cases) == 1:
        yield "worst", "there is only one case. Remove it."
    for keyword in ("measure", "window", "worst") if risk is None else ():
        yield keyword, "there is no --risk to bound, beyond choosing the risk that is shown."
