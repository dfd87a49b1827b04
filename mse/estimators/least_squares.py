"""Levenberg and Marquardt's method, compiled, for any problem with residuals and slopes."""

from typing import Any, NamedTuple

import numpy as np

from operating_models.vectors.compiling import routine
from operating_models.vectors.packs import Array

_MOST_STEPS = 400
_LONGEST_STEP = 2.0  # Parameters are logarithms, or of that order.

# Rows of `Workspace.vectors`.
_GRADIENT, _STEP, _TRIAL = range(3)


class Workspace(NamedTuple):
    residuals: Array
    jacobian: Array  # by residual and parameter
    normal: Array  # JᵀJ, in its upper triangle
    factor: Array
    vectors: Array


def make_workspace(residuals: int, parameters: int) -> Workspace:
    squares = np.zeros((2, parameters, parameters))
    return Workspace(
        np.zeros(residuals),
        np.zeros((residuals, parameters)),
        squares[0],
        squares[1],
        np.zeros((3, parameters)),
    )


def evaluate(problem: Any, parameters: Array, work: Workspace) -> int:
    """Fill in the residuals and the Jacobian, and return their number of rows."""
    raise NotImplementedError("Each kind of problem implements this, in compiled code.")


@routine
def sum_of_squares(work: Workspace, rows: int) -> float:
    total = 0.0
    for row in range(rows):
        total += work.residuals[row] ** 2
    return total


@routine
def add_times(target: Array, factor: float, source: Array) -> None:
    if factor != 0.0:
        for place in range(len(target)):
            target[place] += factor * source[place]


@routine
def set_times(target: Array, factor: float, source: Array) -> None:
    for place in range(len(target)):
        target[place] = factor * source[place]


@routine
def clear(target: Array) -> None:
    for place in range(len(target)):
        target[place] = 0.0


@routine
def _normal_equations(work: Workspace, rows: int) -> None:
    """Each residual depends on few of the parameters, and `add_times` skips the others."""
    gradient = work.vectors[_GRADIENT]
    clear(gradient)
    for one in range(len(gradient)):
        clear(work.normal[one])
    for row in range(rows):
        slopes = work.jacobian[row]
        add_times(gradient, work.residuals[row], slopes)
        for one in range(len(slopes)):
            if slopes[one] != 0.0:
                add_times(work.normal[one, one:], slopes[one], slopes[one:])


@routine
def _solve(work: Workspace, damping: float, right: Array, solution: Array) -> float:
    """Solve (JᵀJ + damping) x = right by Cholesky's method, and return right · x."""
    upper, size = work.factor, len(right)
    for one in range(size):
        set_times(upper[one], 1.0, work.normal[one])
        upper[one, one] += damping
    set_times(solution, 1.0, right)
    product = 0.0
    for one in range(size):
        scale = 1.0 / np.sqrt(max(upper[one, one], damping))
        set_times(upper[one, one:], scale, upper[one, one:])
        upper[one, one] = 1.0 / scale
        solution[one] *= scale
        product += solution[one] ** 2
        add_times(solution[one + 1 :], -solution[one], upper[one, one + 1 :])
        for other in range(one + 1, size):
            add_times(upper[other, other:], -upper[one, other], upper[one, other:])
    for one in range(size - 1, -1, -1):
        for other in range(one + 1, size):
            solution[one] -= upper[one, other] * solution[other]
        solution[one] /= upper[one, one]
    return product


@routine
def minimise(
    problem: Any, parameters: Array, tolerance: float, work: Workspace
) -> tuple[bool, int]:
    """Improve the parameters in place. Return whether that converged, and the number of residuals.

    It has converged when a step promises under `tolerance` of the sum of squares. The workspace is
    left as evaluated at the result.
    """
    gradient, step, trial = work.vectors[_GRADIENT], work.vectors[_STEP], work.vectors[_TRIAL]
    rows, damping, is_current, converged = evaluate(problem, parameters, work), 1e-4, True, False
    best = sum_of_squares(work, rows)
    for _ in range(_MOST_STEPS if np.isfinite(best) else 0):
        if is_current:
            _normal_equations(work, rows)
        if _solve(work, damping, gradient, step) <= tolerance * best + 1e-20:
            converged = True
            break
        for place in range(len(step)):
            trial[place] = parameters[place] - min(max(step[place], -_LONGEST_STEP), _LONGEST_STEP)
        tried_rows = evaluate(problem, trial, work)
        tried = sum_of_squares(work, tried_rows)
        is_current = tried < best
        damping = max(damping / 10, 1e-9) if is_current else max(damping * 10, 1e-2)
        if is_current:
            best, rows = tried, tried_rows
            set_times(parameters, 1.0, trial)
    if not is_current:
        evaluate(problem, parameters, work)
    return converged, rows


@routine
def variance_of(slopes: Array, work: Workspace) -> float:
    """After `minimise`, that of a function with these slopes, if each residual has variance 1."""
    return _solve(work, 1e-8, slopes, work.vectors[_STEP])
