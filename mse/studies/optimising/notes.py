"""What a reader should know of a search and its answer."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.common.errors import quoted
from mse.common.formats import amount, counted
from mse.scenario.document import sets
from mse.scenario.objectives import Objective
from mse.studies.execution import Tables
from mse.studies.optimising.goal import YIELD, Goal, bound_of, quantity_of
from mse.studies.optimising.points import Point
from mse.studies.optimising.trying import Trying
from mse.studies.optimising.varying import Varied

_EDGE = 0.005  # of a range's width


def _wanted(constraint: Objective) -> str:
    return f"at {'least' if constraint.at_most is None else 'most'} {bound_of(constraint):.10g}"


def of_constraints(goal: Goal, risk: float | None) -> Iterator[str]:
    if not goal.constraints:
        yield "Nothing limits the risk of this answer. Give --risk, or add an [[objective]]."
    if risk is not None and goal.scenario.objectives:
        yield (
            "--risk takes the place of the scenario's objectives, which are reported but do not "
            "bind. To keep within them, leave it out and add the risk as an [[objective]]."
        )


def of_answer(trying: Trying, best: Point, own: Tables, fresh: Tables) -> Iterator[str]:
    goal, varied = trying.goal, trying.varied
    verdicts = list(zip(goal.constraints, goal.judged(own), goal.judged(fresh), strict=True))
    if misses := [
        f"{quantity_of(constraint).meaning} is {amount(first.value[0], 4)} and must be "
        f"{_wanted(constraint)}"
        for constraint, first, _ in verdicts
        if first.margin[0] < 0
    ]:
        yield (
            f"No values of {quoted(varied.name)} in these ranges were found to meet the "
            f"constraints. The nearest are {varied.in_words(best)}, where {'; '.join(misses)}."
        )
    for constraint, first, again in verdicts:
        if first.margin[0] >= 0 > again.margin[0] and not again.is_close[0]:
            yield (
                f"On fresh random numbers, {quantity_of(constraint).meaning} is "
                f"{amount(again.value[0], 4)} ±{amount(again.error[0], 2)} and must be "
                f"{_wanted(constraint)}. That misses by more than two standard errors, so the "
                "answer owes something to luck. Raise run.replicates."
            )


def of_settings(trying: Trying, best: Point, grid: Sequence[Point]) -> Iterator[str]:
    varied = trying.varied
    for axis, (key, own, value) in enumerate(zip(varied.keys, varied.ranges, best, strict=True)):
        nearest = min(own[:2], key=lambda end: abs(end - value))
        if _is_idle(trying, grid, axis):
            yield (
                f"From {own.low:g} to {own.high:g}, {quoted(key)} changed neither the aim, the "
                "constraints, the yield nor the risk, so its value means nothing."
            )
        elif abs(value - nearest) <= _EDGE * (own.high - own.low):
            yield (
                f"The answer has {quoted(key)} {'at' if value == nearest else 'near'} the "
                f"{'low' if nearest == own.low else 'high'} end of its range, {nearest:g}. If it "
                "can go further, a better one may lie there."
            )
    yield from _of_cases(varied)


def _is_idle(trying: Trying, grid: Sequence[Point], axis: int) -> bool:
    """Whether each line of the grid along one setting has the same values all the way."""
    lines: dict[Point, list[bytes]] = {}
    for point in grid:
        if point in trying.values:
            others = point[:axis] + point[axis + 1 :]
            lines.setdefault(others, []).append(trying.values[point].tobytes())
    compared = [line for line in lines.values() if len(line) > 1]
    return bool(compared) and all(len(set(line)) == 1 for line in compared)


def _of_cases(varied: Varied) -> Iterator[str]:
    for case in varied.scenario.first_case.top.case:
        for key in varied.keys:
            if any(sets(case, f'policy."{own}".{key}') for own in (varied.name, varied.number)):
                yield (
                    f"Case {quoted(case['name'])} has its own {quoted(key)}, and the search puts "
                    "one value in every case. To repeat the answer, remove the case's own."
                )


def of_search(
    trying: Trying, grid: Sequence[Point], equals: Sequence[Point], is_settled: bool
) -> Iterator[str]:
    """The `equals` are the points that are as good as the best."""
    goal, count = trying.goal, len(trying.values) + len(trying.refused)
    if trying.refused:
        point, reason = next(iter(trying.refused.items()))
        reason = reason.removeprefix(trying.varied.prefix).lstrip(": ")
        on_grid = sum(own in trying.refused for own in grid)
        yield (
            f"The policy refuses {len(trying.refused):,} of {counted(count, 'point')} "
            f"({on_grid:,} on the first grid), which are left out. At "
            f"{trying.varied.in_words(point)}, it says: {reason}"
        )
    if lacking := sum(not np.isfinite(own[0]) for own in trying.values.values()):
        yield f"There is no {goal.aim.meaning} at {counted(lacking, 'point')}. Those are left out."
    if len({trying.values[point][goal.quantities.index(YIELD)] for point in equals}) > 1:
        yield (
            f"{len(equals):,} points are equally good in {goal.aim.meaning}. The answer yields the "
            "most of them, though others that were not tried may yield more. To find those, bound "
            "this statistic with an [[objective]], and maximise the yield."
        )
    elif not is_settled:
        yield (
            f"The search stopped after {counted(count, 'point')}, before it could rule out one "
            "that is better by 0.2%. To look closer, narrow the ranges around the answer."
        )
