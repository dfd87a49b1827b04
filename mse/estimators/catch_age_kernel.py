"""The residuals of a separable catch-at-age model, and their derivatives, carried forward with it.

A source of data is a fleet or a survey, in one area. Parameters are, in order: for each area the
log numbers at each age in the first year and then the later recruits; each fleet's log f by year;
and those of the selectivities and catchabilities, where the model points.
"""

from typing import NamedTuple

import numpy as np

from mse.estimators.catch_age_recruits import hold_unmet_recruits, steady_recruits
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

# Columns of `Model.curves`: where a selectivity's parameters are, or -1.
FREE, FREE_COUNT, RISING, FALLING = range(4)
# Columns of `Model.sources`.
AREA, CATCHABILITY, IS_COMPOSITION = range(3)
# Columns of `Model.settings`. The weights multiply residuals.
TIME, CELL_WEIGHT, TOTAL_WEIGHT, EFFORT_WEIGHT = range(4)
# Rows of `Observed.by_year`.
TOTAL, EFFORT, SAMPLE_SIZE, OFFSET, IS_FISHED = range(5)


class Model(NamedTuple):
    natural_mortality: Array
    weight: Array  # by year and age
    migration: Array  # by age, origin and destination
    misreading: Array  # by true age and age read
    has_plus_group: bool
    fleets: int  # The sources after these are surveys.
    sources: Array
    settings: Array
    curve_of: Array  # by source and year
    curves: Array
    is_selected: Array  # by curve and age: 1, or 0 at an age that is known not to be fished
    recruitment_weight: float  # of each log recruitment's distance from its area's mean
    is_unmet: Array  # by area and year: recruits of which there are no data


class Observed(NamedTuple):
    """NaN is missing. For several replicates, each array has an axis of them in front."""

    at_age: Array  # by source, year and age
    by_year: Array  # by row, source and year


class Fitted(NamedTuple):
    numbers: Array  # by year, area and age, after migration
    at_age: Array  # predicted, as `Observed.at_age`
    totals: Array  # by source and year
    selectivity: Array  # by curve and age
    biomass_slopes: Array  # of log biomass, by year and parameter


class Scratch(NamedTuple):
    """The last axis holds a value's slopes by each parameter, and then the value itself."""

    numbers: Array  # by area and age
    moved: Array  # by area
    z: Array  # by area and age
    log_selectivity: Array  # by curve and age
    cells: Array  # by age: as caught, and as read
    total: Array


class Problem(NamedTuple):
    model: Model
    observed: Observed
    fitted: Fitted
    scratch: Scratch


@routine
def _add_logistic(target: Array, parameters: Array, first: int, age: int, sign: float) -> None:
    """Add the log of a logistic, whose parameters are its inflection and its log slope."""
    slope = sign * np.exp(parameters[first + 1])
    x = slope * (age - parameters[first])
    rest = 1.0 / (1.0 + np.exp(x))
    target[-1] += min(x, 0.0) - np.log1p(np.exp(-abs(x)))
    target[first] -= rest * slope
    target[first + 1] += rest * x


@routine
def _selectivities(problem: Problem, parameters: Array) -> None:
    for curve, places in enumerate(problem.model.curves):
        logs, highest = problem.scratch.log_selectivity[curve], 0
        for age in range(len(logs)):
            clear(logs[age])
            if age < places[FREE_COUNT]:
                logs[age, places[FREE] + age], logs[age, -1] = 1.0, parameters[places[FREE] + age]
            if places[RISING] >= 0:
                _add_logistic(logs[age], parameters, places[RISING], age, 1.0)
            if places[FALLING] >= 0:
                _add_logistic(logs[age], parameters, places[FALLING], age, -1.0)
            highest = age if logs[age, -1] > logs[highest, -1] else highest
        set_times(problem.scratch.total, 0.0 if places[FREE_COUNT] else 1.0, logs[highest])
        for age in range(len(logs)):
            add_times(logs[age], -1.0, problem.scratch.total)
            is_selected = problem.model.is_selected[curve, age]
            problem.fitted.selectivity[curve, age] = is_selected * np.exp(logs[age, -1])


@routine
def _enter(cell: Array, parameters: Array, place: int) -> None:
    clear(cell)
    cell[place] = cell[-1] = np.exp(parameters[place])


@routine
def _begin_year(problem: Problem, parameters: Array, year: int) -> None:
    """Recruit, migrate and measure."""
    model, fitted, scratch = problem.model, problem.fitted, problem.scratch
    (years, areas, ages), numbers = fitted.numbers.shape, scratch.numbers
    clear(scratch.total)
    for age in range(ages):
        for area in range(areas if year == 0 or age == 0 else 0):
            place = area * (ages + years - 1) + (age if year == 0 else ages - 1 + year)
            _enter(numbers[area, age], parameters, place)
        for area in range(areas if areas > 1 else 0):
            set_times(scratch.moved[area], 1.0, numbers[area, age])
            clear(numbers[area, age])
        for area in range(areas):
            for origin in range(areas if areas > 1 else 0):
                add_times(
                    numbers[area, age], model.migration[age, origin, area], scratch.moved[origin]
                )
            fitted.numbers[year, area, age] = numbers[area, age, -1]
            add_times(scratch.total, model.weight[year, age], numbers[area, age])
    set_times(fitted.biomass_slopes[year], 1.0 / scratch.total[-1], scratch.total)


@routine
def _place_of_f(problem: Problem, fleet: int, year: int) -> int:
    years, areas, ages = problem.fitted.numbers.shape
    return int(areas * (ages + years - 1) + fleet * years + year)


@routine
def _add_exponential(target: Array, value: float, logs: Array, place: int) -> None:
    """Add a value whose logarithm has the slopes in `logs`, and 1 by the parameter at `place`."""
    add_times(target[:-1], value, logs)
    target[-1] += value
    if place >= 0:
        target[place] += value


@routine
def _level(problem: Problem, parameters: Array, source: int, year: int) -> tuple[float, int]:
    """A fleet's f or a survey's catchability, and where its logarithm is among the parameters."""
    if source < problem.model.fleets:
        place = _place_of_f(problem, source, year)
        return np.exp(parameters[place]) * problem.observed.by_year[IS_FISHED, source, year], place
    place = problem.model.sources[source, CATCHABILITY]
    return np.exp(parameters[place]) if place >= 0 else 1.0, place


@routine
def _mortality(problem: Problem, parameters: Array, year: int) -> None:
    model, scratch = problem.model, problem.scratch
    for by_age in scratch.z:
        for age in range(len(by_age)):
            clear(by_age[age])
            by_age[age, -1] = model.natural_mortality[age]
    for fleet in range(model.fleets):
        (f, place), curve = _level(problem, parameters, fleet, year), model.curve_of[fleet, year]
        for age, z in enumerate(scratch.z[model.sources[fleet, AREA]]):
            fishing = f * problem.fitted.selectivity[curve, age]
            _add_exponential(z, fishing, scratch.log_selectivity[curve, age], place)


@routine
def _predict(problem: Problem, parameters: Array, source: int, year: int) -> None:
    """A source's numbers at age, into the scratch cells."""
    model, scratch = problem.model, problem.scratch
    area, curve = model.sources[source, AREA], model.curve_of[source, year]
    (level, place) = _level(problem, parameters, source, year)
    (caught, read) = (scratch.cells[0], scratch.cells[1])
    for age in range(len(caught)):
        z, fish = scratch.z[area, age], scratch.numbers[area, age]
        if source < model.fleets:  # Baranov's equation, and the slope of its logarithm by Z
            alive = -np.expm1(-z[-1]) / z[-1]
            by_z = (np.exp(-z[-1]) / alive - 1.0) / z[-1]
        else:
            alive = np.exp(-model.settings[source, TIME] * z[-1])
            by_z = -model.settings[source, TIME]
        share = level * problem.fitted.selectivity[curve, age] * alive
        set_times(caught[age, :-1], share, fish)
        caught[age, -1] = 0.0
        _add_exponential(caught[age], share * fish[-1], scratch.log_selectivity[curve, age], place)
        add_times(caught[age, :-1], share * fish[-1] * by_z, z)
    for age in range(len(read)):
        clear(read[age])
        for true in range(len(read)):
            add_times(read[age], model.misreading[true, age], caught[true])
        problem.fitted.at_age[source, year, age] = read[age, -1]


@routine
def _log_residual(
    work: Workspace, row: int, weight: float, seen: float, cell: Array, offset: float
) -> int:
    work.residuals[row] = weight * np.log((seen + offset) / (cell[-1] + offset))
    set_times(work.jacobian[row], -weight / (cell[-1] + offset), cell)
    return row + 1


@routine
def _compare(problem: Problem, source: int, year: int, work: Workspace, row: int) -> int:
    """Add a source's residuals: logs of its cells, or the multinomial deviance of their shares."""
    model, by_year, total = problem.model, problem.observed.by_year, problem.scratch.total
    seen, read = problem.observed.at_age[source, year], problem.scratch.cells[1]
    weight, total_weight = model.settings[source, CELL_WEIGHT], model.settings[source, TOTAL_WEIGHT]
    is_composition, total_seen = model.sources[source, IS_COMPOSITION], 0.0
    clear(total)
    for age in range(len(seen)):
        if seen[age] >= 0:
            add_times(total, 1.0, read[age])
            total_seen += seen[age]
    for age in range(len(seen) if total_seen > 0 else 0):
        if seen[age] >= 0 and not is_composition:
            row = _log_residual(
                work, row, weight, seen[age], read[age], by_year[OFFSET, source, year]
            )
        elif seen[age] >= 0:
            found, share = seen[age] / total_seen, max(read[age, -1] / total[-1], 1e-200)
            excess = found / share - 1.0
            size = weight * np.sqrt(by_year[SAMPLE_SIZE, source, year] * share)
            # The deviance residual is size × excess × bend, where the bend is 1 at a perfect fit.
            bend = np.sqrt(2.0) if found == 0 else 1.0 - excess / 6 + 5 * excess**2 / 72
            if found > 0 and abs(excess) > 1e-3:
                bend = np.sqrt(2.0 * (found / share * np.log(found / share) - excess)) / abs(excess)
            work.residuals[row] = size * excess * bend
            set_times(work.jacobian[row], -size / bend / (share * total[-1]), read[age])
            add_times(work.jacobian[row], size / bend / total[-1], total)
            row += 1
    if source >= model.fleets:  # A survey's total is its biomass.
        total_seen = by_year[TOTAL, source, year]
        clear(total)
        for age in range(len(seen)):
            add_times(total, model.weight[year, age], problem.scratch.cells[0, age])
    problem.fitted.totals[source, year] = total[-1]
    if total_seen > 0 and total_weight > 0:
        row = _log_residual(work, row, total_weight, total_seen, total, 0.0)
    return row


@routine
def _compare_effort(
    problem: Problem, parameters: Array, fleet: int, year: int, work: Workspace, row: int
) -> int:
    """log f − log(q × effort) (Quinn, Deriso and Hoag 1985, equation 3)."""
    effort = problem.observed.by_year[EFFORT, fleet, year]
    weight = problem.model.settings[fleet, EFFORT_WEIGHT]
    q, f = problem.model.sources[fleet, CATCHABILITY], _place_of_f(problem, fleet, year)
    if q < 0 or not effort > 0 or not problem.observed.by_year[IS_FISHED, fleet, year]:
        return row
    clear(work.jacobian[row])
    work.residuals[row] = weight * (parameters[f] - parameters[q] - np.log(effort))
    work.jacobian[row, f], work.jacobian[row, q] = weight, -weight
    return row + 1


@routine
def _survive(problem: Problem) -> None:
    for area, numbers in enumerate(problem.scratch.numbers):
        last = len(numbers) - 1
        for age in range(last, -1, -1):
            z, fish = problem.scratch.z[area, age], numbers[age]
            add_times(fish[:-1], -fish[-1], z)
            if age == last:
                set_times(fish, np.exp(-z[-1]) * problem.model.has_plus_group, fish)
            else:
                if age + 1 < last:
                    clear(numbers[age + 1])
                add_times(numbers[age + 1], np.exp(-z[-1]), fish)


@implements(evaluate, Problem)
def _evaluate(problem: Problem, parameters: Array, work: Workspace) -> int:
    _selectivities(problem, parameters)
    model, shape = problem.model, problem.fitted.numbers.shape
    row = steady_recruits(shape, model.recruitment_weight, parameters, work)
    row = hold_unmet_recruits(shape, model.is_unmet, parameters, work, row)
    for year in range(len(problem.fitted.numbers)):
        _begin_year(problem, parameters, year)
        _mortality(problem, parameters, year)
        for source in range(len(problem.model.sources)):
            _predict(problem, parameters, source, year)
            row = _compare(problem, source, year, work, row)
            if source < problem.model.fleets:
                row = _compare_effort(problem, parameters, source, year, work, row)
        _survive(problem)
    return row


@kernel
def fit_each(
    problem: Problem,
    observed: Observed,
    parameters: Array,
    tolerance: float,
    work: Workspace,
    numbers: Array,
    selectivity: Array,
    outcomes: Array,
) -> None:
    """Fit each replicate from its own parameters. An infinite tolerance only evaluates them.

    Its outcome is whether it converged, its number of residuals, their sum of squares, and the
    variance of the last year's log biomass if each had variance 1.
    """
    fitted = problem.fitted
    for replicate in range(len(parameters)):
        own = Observed(observed.at_age[replicate], observed.by_year[replicate])
        converged, rows = minimise(
            Problem(problem.model, own, fitted, problem.scratch),
            parameters[replicate],
            tolerance,
            work,
        )
        outcomes[replicate, 0], outcomes[replicate, 1] = converged, rows
        outcomes[replicate, 2] = sum_of_squares(work, rows)
        outcomes[replicate, 3] = variance_of(fitted.biomass_slopes[-1], work)
        for year in range(len(fitted.numbers)):
            for area in range(fitted.numbers.shape[1]):
                set_times(numbers[replicate, year, area], 1.0, fitted.numbers[year, area])
        for curve in range(len(fitted.selectivity)):
            set_times(selectivity[replicate, curve], 1.0, fitted.selectivity[curve])
