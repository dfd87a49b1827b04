"""The equations' sum of squares and its derivatives, for one pack of fits.

Every equation but the walk of F has one form, so one piece of code differentiates them all:

    residual = observed + target − log q − log Σ exp(term)
    term = log N + offset − time × F,  plus log(F (1 − e^−Z) / Z) if the fish are caught

An equation of survival or recruitment has a state as its target, and an observation has none.
"""

from typing import NamedTuple

from operating_models.vectors.compiling import inline, kernel, routine
from operating_models.vectors.decay import decay
from operating_models.vectors.exponential import exp
from operating_models.vectors.lanes import adjacent
from operating_models.vectors.logarithm import log
from operating_models.vectors.packs import Array, Pack, filled, where


class Equations(NamedTuple):
    # By equation. −1 stands for none.
    first_term: Array  # with one more, that ends the last
    target: Array  # a state
    catchability: Array  # a parameter
    sigma: Array  # a parameter
    # By term.
    states: Array  # two each: log N and log F, or log N again for an age that is not fished
    offset: Array
    time: Array
    natural_mortality: Array  # negative unless the fish are caught
    # By year and group of ages.
    f_states: Array
    f_reach: int  # how far from its diagonal the precision of the steps in log F goes


class Point(NamedTuple):
    """The data and the values at which the equations are worked out. Lanes are last."""

    observed: Array  # by equation: a logarithm, 0 for survival and recruits, and NaN if missing
    is_open: Array  # by year: 0 where there was no fishing
    ties: Array  # by age: the precision of the first year's log N about that of the age before
    parameters: Array
    precision: Array  # by parameter: 1 / σ², of those that are a log σ
    f_precision: Array  # of a year's steps in log F
    states: Array


class Room(NamedTuple):
    """What the kernels work in."""

    f: Array  # by state, and 0 for those that are numbers
    terms: Array  # by term of one equation: its share of the sum, and three derivatives in log F
    slopes: Array  # of the log of the sum, for each of the terms' states
    spread: Array  # likewise


@inline
def _set_f(equations: Equations, point: Point, f: Array) -> None:
    at = adjacent(0)
    for year in range(len(equations.f_states)):
        for state in equations.f_states[year]:
            f[state, at] = exp(point.states[state, at]) * point.is_open[year, at]


@routine
def _residual(equations: Equations, point: Point, room: Room, row: int) -> tuple[Pack, Pack]:
    """An equation's residual and weight, which is 0 if it is missing. It fills in the room."""
    at, terms, first = adjacent(0), room.terms, equations.first_term[row]
    count, predicted = equations.first_term[row + 1] - first, filled(-1e300)
    for j in range(count):
        numbers, log_f = equations.states[2 * (first + j)], equations.states[2 * (first + j) + 1]
        f = room.f[log_f, at]
        slope = bend = twist = -equations.time[first + j] * f
        value = point.states[numbers, at] + equations.offset[first + j] + slope
        if equations.natural_mortality[first + j] >= 0:
            z = max(f + equations.natural_mortality[first + j], 1e-12)
            mean, survival = decay(z)
            share = f / z
            odds = share * survival / mean  # F / (e^Z − 1)
            once = odds - share
            twice = share * share - odds * (f + odds)
            thrice = odds * (f + odds) * (f + 2.0 * odds) - 2.0 * share * share * share
            value += point.states[log_f, at] + log(mean)
            slope, bend, twist = 1.0 + once, once + twice, once + 3.0 * twice + thrice
        terms[j, 0, at], terms[j, 1, at] = value, slope
        terms[j, 2, at], terms[j, 3, at] = bend, twist
        predicted = max(value, predicted)
    total = filled(1.0)
    if count == 1:
        terms[0, 0, at] = total
    else:
        total = filled(0.0)
        for j in range(count):
            terms[j, 0, at] = exp(terms[j, 0, at] - predicted)
            total += terms[j, 0, at]
        predicted += log(total)
        total = 1.0 / total
    for j in range(count):
        terms[j, 0, at] = room.slopes[2 * j, at] = share = terms[j, 0, at] * total
        room.slopes[2 * j + 1, at] = share * terms[j, 1, at]
    observed = point.observed[row, at]
    residual = observed - predicted
    if equations.target[row] >= 0:
        residual += point.states[equations.target[row], at]
    if equations.catchability[row] >= 0:
        residual -= point.parameters[equations.catchability[row], at]
    is_there = observed == observed
    weight = point.precision[equations.sigma[row], at]
    return where(is_there, residual, 0.0), where(is_there, weight, 0.0)


@kernel
def residuals(equations: Equations, point: Point, room: Room, out: Array, slopes: Array) -> None:
    """Each equation's residual, and the slope of its prediction in each of its terms' states."""
    at = adjacent(0)
    _set_f(equations, point, room.f)
    for row in range(len(equations.target)):
        out[row, at] = _residual(equations, point, room, row)[0]
        first = 2 * equations.first_term[row]
        for k in range(2 * equations.first_term[row + 1] - first):
            slopes[first + k, at] = room.slopes[k, at]


@inline
def _add_walk(equations: Equations, point: Point, gradient: Array, band: Array) -> Pack:
    at, reach, total = adjacent(0), equations.f_reach, filled(0.0)
    years, groups = equations.f_states.shape
    for year in range(1, years):
        now, then = equations.f_states[year, 0], equations.f_states[year - 1, 0]
        for k in range(groups):
            pull = filled(0.0)
            for m in range(max(k - reach, 0), min(k + reach + 1, groups)):
                precision = point.f_precision[k, m, at]
                pull += precision * (point.states[now + m, at] - point.states[then + m, at])
                band[now + k, now + k - then - m, at] -= precision
                if m <= k:
                    band[now + k, k - m, at] += precision
                    band[then + k, k - m, at] += precision
            total += pull * (point.states[now + k, at] - point.states[then + k, at])
            gradient[now + k, at] += pull
            gradient[then + k, at] -= pull
    return total


@inline
def _add_ties(point: Point, gradient: Array, band: Array) -> Pack:
    at, total = adjacent(0), filled(0.0)
    for age in range(1, len(point.ties)):
        precision, apart = point.ties[age, at], point.states[age, at] - point.states[age - 1, at]
        total += precision * apart * apart
        gradient[age, at] += precision * apart
        gradient[age - 1, at] -= precision * apart
        band[age, 0, at] += precision
        band[age - 1, 0, at] += precision
        band[age, 1, at] -= precision
    return total


@kernel
def linearise(
    equations: Equations,
    point: Point,
    room: Room,
    is_exact: Array,
    half_squares: Array,
    gradient: Array,
    band: Array,
) -> None:
    """Half the weighted sum of squares, with its gradient and its Hessian in the states.

    Where `is_exact` is 0, the Hessian is Gauss-Newton's, which cannot be negative.
    """
    at, states, slopes, terms = adjacent(0), equations.states, room.slopes, room.terms
    for i in range(len(band)):
        gradient[i, at] = filled(0.0)
        for k in range(band.shape[1]):
            band[i, k, at] = filled(0.0)
    _set_f(equations, point, room.f)
    total = _add_walk(equations, point, gradient, band) + _add_ties(point, gradient, band)
    for row in range(len(equations.target)):
        residual, weight = _residual(equations, point, room, row)
        first, target = 2 * equations.first_term[row], equations.target[row]
        count = 2 * equations.first_term[row + 1] - first
        pull = weight * residual
        curved = pull * is_exact[at]
        total += pull * residual
        if target >= 0:
            gradient[target, at] += pull
            band[target, 0, at] += weight
        for k in range(count):
            state, slope = states[first + k], slopes[k, at]
            gradient[state, at] -= pull * slope
            if target >= 0:
                band[target, target - state, at] -= weight * slope
            slope *= weight + curved
            for m in range(count):
                if states[first + m] <= state:
                    band[state, state - states[first + m], at] += slope * slopes[m, at]
        for j in range(count // 2):
            numbers, log_f = states[first + 2 * j], states[first + 2 * j + 1]
            own, slope = curved * terms[j, 0, at], terms[j, 1, at]
            band[numbers, 0, at] -= own
            band[log_f, log_f - numbers, at] -= own * slope
            band[log_f, 0, at] -= own * (slope * slope + terms[j, 2, at])
    half_squares[at] = 0.5 * total


class Derivatives(NamedTuple):
    """Of Laplace's approximation, with the states held still. The walk of F is left out."""

    by_state: Array  # of half the log determinant
    by_parameter: Array
    information: Array  # by parameter: what it would be if the states were known
    mixed: Array  # of the half sum of squares, by state and parameter


@inline
def _covariance(inverse: Array, one: int, other: int) -> Pack:
    return inverse[max(one, other), abs(one - other), adjacent(0)]


@inline
def _term_variance(inverse: Array, terms: Array, j: int, numbers: int, log_f: int) -> Pack:
    """The trace of the covariance times the second derivatives of exp(term), over exp(term)."""
    at = adjacent(0)
    slope = terms[j, 1, at]
    return (
        inverse[numbers, 0, at]
        + 2.0 * slope * inverse[log_f, log_f - numbers, at]
        + (slope * slope + terms[j, 2, at]) * inverse[log_f, 0, at]
    )


@kernel
def differentiate(
    equations: Equations, point: Point, room: Room, inverse: Array, out: Derivatives
) -> None:
    """`inverse` is the band of the states' covariance Σ. `out` must hold zeros.

    An equation adds w (J J′ − r B) to the Hessian, where J is the gradient of its residual r, and
    B is the Hessian of its prediction. So it adds w (J′ Σ J − r tr Σ B) / 2 to the part of the
    approximation that changes with the log determinant, and that is what is differentiated.
    """
    at, states, slopes, terms = adjacent(0), equations.states, room.slopes, room.terms
    _set_f(equations, point, room.f)
    for row in range(len(equations.target)):
        residual, weight = _residual(equations, point, room, row)
        first, target = 2 * equations.first_term[row], equations.target[row]
        count = 2 * equations.first_term[row + 1] - first
        sigma, catchability = equations.sigma[row], equations.catchability[row]
        pull = weight * residual

        of_prediction = with_target = mean_spread = of_terms = filled(0.0)
        for k in range(count):
            state, slope = states[first + k], slopes[k, at]
            covariance = filled(0.0)
            for m in range(count):
                covariance += _covariance(inverse, state, states[first + m]) * slopes[m, at]
            shared = _covariance(inverse, target, state) if target >= 0 else filled(0.0)
            room.spread[k, at] = spread = (1.0 + residual) * covariance - shared
            of_prediction += slope * covariance
            with_target += slope * shared
            mean_spread += slope * spread
            out.mixed[state, sigma, at] += 2.0 * pull * slope
            if catchability >= 0:
                out.mixed[state, catchability, at] += weight * slope
        for j in range(count // 2):
            numbers, log_f = states[first + 2 * j], states[first + 2 * j + 1]
            of_terms += terms[j, 0, at] * _term_variance(inverse, terms, j, numbers, log_f)
        trace, variance = of_terms - of_prediction, of_prediction - 2.0 * with_target

        for j in range(count // 2):
            numbers, log_f = states[first + 2 * j], states[first + 2 * j + 1]
            share, slope, bend = weight * terms[j, 0, at], terms[j, 1, at], terms[j, 2, at]
            of_f, f_spread = inverse[log_f, 0, at], room.spread[2 * j + 1, at]
            excess = _term_variance(inverse, terms, j, numbers, log_f) - of_terms
            along = room.spread[2 * j, at] + slope * f_spread - mean_spread
            along += 0.5 * (trace - residual * excess)
            turning = bend * (inverse[log_f, log_f - numbers, at] + slope * of_f)
            turning += 0.5 * terms[j, 3, at] * of_f
            out.by_state[numbers, at] += share * along
            out.by_state[log_f, at] += share * (slope * along + bend * f_spread)
            out.by_state[log_f, at] -= share * residual * turning

        if target >= 0:
            variance += inverse[target, 0, at]
            out.by_state[target, at] -= 0.5 * weight * trace
            out.mixed[target, sigma, at] -= 2.0 * pull
        if catchability >= 0:
            out.by_parameter[catchability, at] += 0.5 * weight * trace - pull
            out.information[catchability, at] += weight
        counted = where(weight > 0.0, 1.0, 0.0)
        out.by_parameter[sigma, at] += counted - pull * (residual - trace) - weight * variance
        out.information[sigma, at] += 2.0 * pull * residual


@kernel
def walk_moments(
    equations: Equations,
    states: Array,
    inverse: Array,
    precision_slopes: Array,
    squares: Array,
    variances: Array,
    mixed: Array,
) -> None:
    """Sums over the years of the products and the covariances of the steps in log F.

    The walk's parameters are the last of `mixed`, and `precision_slopes` has a matrix for each.
    """
    at, reach = adjacent(0), equations.f_reach
    (years, groups), before = equations.f_states.shape, mixed.shape[1] - len(precision_slopes)
    for year in range(1, years):
        now, then = equations.f_states[year, 0], equations.f_states[year - 1, 0]
        for k in range(groups):
            own = states[now + k, at] - states[then + k, at]
            for m in range(groups):
                step = states[now + m, at] - states[then + m, at]
                squares[k, m, at] += own * step
                if abs(k - m) > reach:
                    continue
                variances[k, m, at] += (
                    _covariance(inverse, now + k, now + m)
                    + _covariance(inverse, then + k, then + m)
                    - _covariance(inverse, now + k, then + m)
                    - _covariance(inverse, then + k, now + m)
                )
                for parameter in range(len(precision_slopes)):
                    pull = precision_slopes[parameter, k, m, at] * step
                    mixed[now + k, before + parameter, at] += pull
                    mixed[then + k, before + parameter, at] -= pull


@kernel
def along_parameters(mixed: Array, by_state: Array, out: Array) -> None:
    """The product of `mixed` with a vector by state."""
    at = adjacent(0)
    for i in range(len(mixed)):
        for parameter in range(mixed.shape[1]):
            out[parameter, at] += mixed[i, parameter, at] * by_state[i, at]


@kernel
def along_states(mixed: Array, by_parameter: Array, out: Array) -> None:
    """The product of `mixed` with a vector by parameter."""
    at = adjacent(0)
    for i in range(len(mixed)):
        total = filled(0.0)
        for parameter in range(mixed.shape[1]):
            total += mixed[i, parameter, at] * by_parameter[parameter, at]
        out[i, at] = total
