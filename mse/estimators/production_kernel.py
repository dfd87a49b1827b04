"""The residuals of a production model, their slopes, and a search for where to start its fit.

Each index is its own q × the biomass at the start of the year. With measurement error the model
runs free and is compared with the indices. With process error it starts each year from them, and
predicts the next. The parameters are the logarithms of K, the productivity, the first year's B/K,
and each q.
"""

from typing import NamedTuple

import numpy as np

from mse.estimators.least_squares import (
    Workspace,
    add_times,
    clear,
    evaluate,
    minimise,
    set_times,
    sum_of_squares,
    variance_of,
)
from operating_models.vectors.compiling import implements, kernel, routine
from operating_models.vectors.packs import Array

K, PRODUCTIVITY, DEPLETION, FIRST_Q = range(4)
MOST_TAKEN = 0.98  # of the biomass, by a catch. A fit that needs more is pushed back.


class Problem(NamedTuple):
    """`biomass` and `escapement` end in a value's slopes by each parameter, and then the value."""

    catch: Array
    log_indices: Array  # by index and year, and NaN where missing
    weights: Array  # of each index's squared residuals
    is_schaefer: bool
    has_process_error: bool
    fits_depletion: bool
    survival: float
    rho: float
    delay: int
    biomass: Array  # by year, to the one after the last catch
    escapement: Array
    predicted: Array  # biomass by year, before process error
    compared: Array  # by year, the number of indices that give a residual


@routine
def _grow(problem: Problem, k: float, productivity: float, year: int) -> None:
    """Next year's biomass and its slopes, from this year's biomass and escapement."""
    now, left, after = problem.biomass[year], problem.escapement[year], problem.biomass[year + 1]
    slopes, b = after[:-1], now[-1]
    if problem.is_schaefer:
        set_times(slopes, 1.0, left)
        add_times(slopes, productivity * (1 - 2 * b / k), now)
        slopes[K] += productivity * b * b / k
        slopes[PRODUCTIVITY] += productivity * b * (1 - b / k)
        after[-1] = left[-1] + productivity * b * (1 - b / k)
    else:  # Before the first year, the escapement was the first year's biomass.
        survival, rho, first = problem.survival, problem.rho, problem.biomass[0]
        before = problem.escapement[year - 1] if year else first
        parents = (
            problem.escapement[year + 1 - problem.delay] if year + 1 >= problem.delay else first
        )
        shrink = rho * survival**2 * left[-1] * before[-1] / b
        crowding = productivity * parents[-1] / k
        per_parent = (1 - survival) * (1 - rho * survival) * np.exp(productivity - crowding)
        set_times(slopes, (1 + rho) * survival - shrink / left[-1], left)
        add_times(slopes, -shrink / before[-1], before)
        add_times(slopes, shrink / b, now)
        add_times(slopes, per_parent * (1 - crowding), parents)
        slopes[K] += per_parent * parents[-1] * crowding
        slopes[PRODUCTIVITY] += per_parent * parents[-1] * (productivity - crowding)
        after[-1] = (1 + rho) * survival * left[-1] - shrink + per_parent * parents[-1]
    if after[-1] < 1e-3 * left[-1]:
        set_times(after, 1e-3, left)


@routine
def _compare(problem: Problem, parameters: Array, year: int, work: Workspace, row: int) -> int:
    """Add a residual for each of the year's indices."""
    now = problem.biomass[year]
    for index in range(len(problem.weights)):
        seen = problem.log_indices[index, year]
        if not np.isnan(seen):
            scale = np.sqrt(problem.weights[index])
            work.residuals[row] = scale * (seen - parameters[FIRST_Q + index] - np.log(now[-1]))
            set_times(work.jacobian[row], -scale / now[-1], now)
            work.jacobian[row, FIRST_Q + index] -= scale
            row += 1
    return row


@routine
def _follow_indices(problem: Problem, parameters: Array, year: int) -> bool:
    """Set the biomass to the weighted geometric mean of index / q, if the year has an index."""
    total = logs = 0.0
    for index, weight in enumerate(problem.weights):
        seen = problem.log_indices[index, year]
        if not np.isnan(seen):
            total += weight
            logs += weight * (seen - parameters[FIRST_Q + index])
    if total == 0.0:
        return False
    now = problem.biomass[year]
    clear(now)
    now[-1] = np.exp(logs / total)
    for index, weight in enumerate(problem.weights):
        if not np.isnan(problem.log_indices[index, year]):
            now[FIRST_Q + index] = -now[-1] * weight / total
    return True


@implements(evaluate, Problem)
def _evaluate(problem: Problem, parameters: Array, work: Workspace) -> int:
    k, productivity = np.exp(parameters[K]), np.exp(parameters[PRODUCTIVITY])
    first, row, followed = problem.biomass[0], 0, 0
    clear(first)
    first[-1] = first[K] = k * np.exp(parameters[DEPLETION])
    first[DEPLETION] = first[-1] * problem.fits_depletion
    # A prediction from the indices needs as many years of them as the model looks back.
    needed = problem.has_process_error * (1 if problem.is_schaefer else max(problem.delay, 2))
    for year, now in enumerate(problem.biomass):
        problem.predicted[year], before = now[-1], row
        if followed >= needed:
            row = _compare(problem, parameters, year, work, row)
        problem.compared[year] = row - before
        if problem.has_process_error and (_follow_indices(problem, parameters, year) or followed):
            followed += 1
        if year == len(problem.catch):
            break
        left, excess = problem.escapement[year], problem.catch[year] / (MOST_TAKEN * now[-1])
        set_times(left, 1 - MOST_TAKEN if excess > 1 else 1.0, now)
        if excess > 1:
            work.residuals[row] = 10 * np.log(excess)
            set_times(work.jacobian[row], -10.0 / now[-1], now)
            row += 1
        else:
            left[-1] -= problem.catch[year]
        _grow(problem, k, productivity, year)
    return row


@routine
def _load(problem: Problem, catch: Array, log_indices: Array) -> None:
    set_times(problem.catch, 1.0, catch)
    for index in range(len(log_indices)):
        set_times(problem.log_indices[index], 1.0, log_indices[index])


@kernel
def fit_each(
    problem: Problem,
    catch: Array,
    log_indices: Array,
    parameters: Array,
    tolerance: float,
    work: Workspace,
    biomass: Array,
    outcomes: Array,
) -> None:
    """Fit each replicate from its own parameters. An infinite tolerance only evaluates them.

    Its outcome is whether it converged, its number of residuals, how many of those are of indices,
    their sum of squares, and the variance of the last log biomass if each had variance 1.
    """
    for replicate in range(len(catch)):
        outcome = outcomes[replicate]
        _load(problem, catch[replicate], log_indices[replicate])
        converged, rows = minimise(problem, parameters[replicate], tolerance, work)
        outcome[0], outcome[1], outcome[2] = converged, rows, problem.compared.sum()
        outcome[3], last = sum_of_squares(work, rows), problem.biomass[-1]
        outcome[4] = variance_of(last[:-1], work) / last[-1] ** 2
        for year in range(len(problem.biomass)):
            biomass[replicate, year] = problem.biomass[year, -1]


@routine
def _misfit(problem: Problem, parameters: Array, log_k: float, work: Workspace) -> float:
    """The sum of squares at this K with the best q, both of which are left in the parameters.

    It is infinite if the stock cannot give its catches.
    """
    parameters[K] = log_k
    if evaluate(problem, parameters, work) > problem.compared.sum():
        return np.inf
    misfit = 0.0
    for index, weight in enumerate(problem.weights):
        count = total = squares = 0.0
        for year, seen in enumerate(problem.log_indices[index]):
            if not np.isnan(seen):
                log_q = seen - np.log(problem.predicted[year])
                count, total, squares = count + 1, total + log_q, squares + log_q**2
        parameters[FIRST_Q + index] = total / max(count, 1.0)
        misfit += weight * (squares - total * parameters[FIRST_Q + index])
    return misfit


@routine
def _least_k(problem: Problem, parameters: Array, precision: float, work: Workspace) -> float:
    """The log of the smallest K that gives every catch, by bisection."""
    largest = 1e-12
    for catch in problem.catch:
        largest = max(largest, catch)
    low = np.log(largest) - parameters[DEPLETION] - 3.0
    high = np.log(2 * (largest + problem.catch.sum())) - parameters[DEPLETION]
    while high - low > precision:
        middle = (low + high) / 2
        if _misfit(problem, parameters, middle, work) < np.inf:
            high = middle
        else:
            low = middle
    return float(high)


@kernel
def place_starts(
    problem: Problem,
    catch: Array,
    log_indices: Array,
    margins: Array,
    starts: Array,
    misfits: Array,
    work: Workspace,
) -> None:
    """Give each start, by replicate, the K and q that suit its productivity and depletion.

    A stock that was fished far down fits only with a K just above the least that gives its catches.
    So log K is tried at these `margins` above that, the smallest first. The problem runs free.
    """
    for replicate in range(len(catch)):
        _load(problem, catch[replicate], log_indices[replicate])
        for number in range(starts.shape[1]):
            start = starts[replicate, number]
            least = _least_k(problem, start, margins[0], work)
            best, lowest = margins[-1], np.inf
            for margin in margins:
                misfit = _misfit(problem, start, least + margin, work)
                if misfit < lowest:
                    best, lowest = margin, misfit
            misfits[replicate, number] = _misfit(problem, start, least + best, work)
