"""Finding the parameters of greatest likelihood, for many sets of data at once."""

from typing import NamedTuple

import numpy as np

from mse.estimators.state_space import banded
from mse.estimators.state_space.laplace import Evaluation, Laplace
from mse.estimators.state_space.model import CATCH, Model
from operating_models.vectors.packs import WIDTH, Array, empty

_MOST_STEPS = 150
_SHORTEST = 1e-4  # share of a step that is still tried
_LONGEST = 1.5  # step in a log catchability
_REMEMBERED = 4  # steps whose curvature corrects the average information
_SHORT = 2.0  # the squared length, in standard errors, of the longest step that does so


class Values(NamedTuple):
    """By fit."""

    parameters: Array
    states: Array

    def of(self, fits: Array) -> "Values":
        return Values(self.parameters[:, fits], self.states[:, fits])


class Fits(NamedTuple):
    """Each ends in the fit."""

    parameters: Array
    states: Array
    value: Array  # the negative log-likelihood
    is_converged: Array
    last_variance: Array  # of the logarithm of the last year's spawning biomass, roughly

    @property
    def values(self) -> Values:
        return Values(self.parameters, self.states)


def cold_start(
    model: Model, fits: Array, f: float | Array = 0.3, sigma: float | Array = 0.4
) -> Values:
    """The same F at all ages and in all years, and the numbers that give the mean catch with it."""
    layout, ages = model.parameters, model.observed.ages
    logs = model.logs[:, fits]
    is_seen = ~np.isnan(logs)

    def means(groups: Array, count: int, values: Array) -> Array:
        members = 1.0 * (groups == np.arange(count)[:, None])
        counts = members @ is_seen
        return np.asarray(members @ np.nan_to_num(values) / np.where(counts, counts, np.nan))

    catches = means(np.where(model.source == CATCH, model.age, -1), ages, logs)
    usual = np.fmax.reduce(catches, axis=0)
    states = np.zeros((model.size, len(fits))) + np.log(f)
    states[model.numbers] = np.nan_to_num(np.where(np.isnan(catches), usual, catches) - np.log(f))
    parameters = np.zeros((layout.count, len(fits)))
    parameters[layout.sigmas], parameters[layout.sigmas.stop :] = np.log(sigma), 0.5

    equations = model.equations  # An index's first guess is as if no fish died before it.
    terms = states[equations.states[::2]] + equations.offset[:, None]
    predicted = np.logaddexp.reduceat(terms, equations.first_term[:-1])
    ratios = means(equations.catchability, layout.catchabilities, logs - predicted)
    parameters[: layout.catchabilities] = np.nan_to_num(ratios)
    return Values(parameters, states)


def fit(
    model: Model, start: Values, fits: Array, tolerance: float | Array, held: Array | None = None
) -> Fits:
    """Fit the data of those `fits`, until the likelihood can gain no more than the `tolerance`.

    `held` names a parameter for each fit, which keeps its starting value.
    """
    parts, tolerances = [], np.broadcast_to(tolerance, len(fits))
    for first in range(0, len(fits), WIDTH):
        lanes = np.minimum(np.arange(first, first + WIDTH), len(fits) - 1)
        own, layout = start.of(lanes), model.parameters
        bounds = np.array([layout.low, layout.high])[..., None].repeat(WIDTH, axis=2)
        if held is not None:
            places = held[lanes], np.arange(WIDTH)
            bounds[0][places] = bounds[1][places] = own.parameters[places]
        with np.errstate(all="ignore"):  # A trial step may overflow, and is then turned down.
            parts.append(_fit_pack(Laplace(model, fits[lanes]), own, bounds, tolerances[lanes]))
    joined = (np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))
    return Fits(*(own[..., : len(fits)] for own in joined))


def _fit_pack(laplace: Laplace, start: Values, bounds: Array, tolerance: Array) -> Fits:
    """Newton's method within the bounds, with a step that is shortened until it gains."""
    low, high = bounds
    parameters, states = np.clip(start.parameters, low, high), start.states.copy()
    lowest, gradient = np.full(WIDTH, np.inf), np.zeros_like(parameters)
    step, shift, length = np.zeros_like(parameters), np.zeros_like(states), np.zeros(WIDTH)
    is_done, is_converged = np.zeros((2, WIDTH), bool)
    secants = np.zeros((_REMEMBERED, 2, *parameters.shape))
    trial, guess = parameters.copy(), states.copy()
    for _ in range(_MOST_STEPS):
        found = laplace.evaluate(trial, guess, tolerance)
        gains = ~is_done & np.isfinite(found.value) & (found.value <= lowest + 0.1 * tolerance)
        newest = np.array([trial - parameters, found.gradient - gradient])
        np.copyto(secants, np.concatenate([secants[1:], [newest]]), where=gains)
        for kept, new in zip(
            (parameters, states, lowest, gradient),
            (trial, found.states, found.value, found.gradient),
            strict=True,
        ):
            np.copyto(kept, new, where=gains)

        curvature = _Curvature(laplace.model, trial, bounds, found, secants)
        newton = curvature.step()
        has_arrived = gains & (-0.5 * (gradient * newton).sum(axis=0) < tolerance)
        np.copyto(step, np.clip(trial + newton, low, high) - trial, where=gains)
        np.copyto(shift, laplace.shift(step), where=gains)
        length = np.where(gains, 1.0, 0.3 * length)
        is_converged |= has_arrived
        is_done |= has_arrived | (length < _SHORTEST)
        if is_done.all():
            break
        # A lane that is done repeats its last evaluation, however long its neighbours take.
        np.copyto(trial, parameters + length * step, where=~is_done)
        np.copyto(guess, states + length * shift, where=~is_done)
    variance = np.where(is_converged, _last_variance(laplace, curvature, states), np.inf)
    # The last step is too small to need checking, and still brings the answer nearer.
    parameters, states = parameters + is_converged * step, states + is_converged * shift
    return Fits(parameters, states, lowest, is_converged, variance)


class _Curvature:
    """An estimate of the Hessian of the parameters that are free to move."""

    def __init__(
        self, model: Model, parameters: Array, bounds: Array, found: Evaluation, secants: Array
    ) -> None:
        layout, gradient, count = model.parameters, found.gradient, len(parameters)
        self._split, matrix = layout.catchabilities, found.information.copy()
        diagonal = np.einsum("iil->il", matrix)
        is_held = (parameters <= bounds[0] + 1e-9) & (gradient > 0)
        is_held |= (parameters >= bounds[1] - 1e-9) & (gradient < 0)
        self._is_free = ~is_held & (diagonal != 0)  # A parameter without data has no information.
        self._gradient = gradient
        # The average information vanishes faster than the gradient as a σ nears zero.
        diagonal[self._split :] += np.abs(gradient[self._split :])
        for moved, change in secants:
            if moved.any():
                _correct(matrix, moved, change)
        matrix *= self._is_free * self._is_free[:, None]
        diagonal += ~self._is_free

        rows = np.arange(count)[:, None]
        self._factors = matrix[rows, rows - rows.T]  # a band, whose corner is never read
        banded.factor(self._factors, empty(count, WIDTH), *empty(2, WIDTH))

    def solve(self, by_parameter: Array) -> Array:
        found = np.ascontiguousarray(by_parameter * self._is_free)
        banded.solve(self._factors, found)
        return found

    def step(self) -> Array:
        step = -self.solve(self._gradient)
        return np.asarray(step / np.maximum(np.abs(step).max(axis=0) / _LONGEST, 1.0))


def _correct(matrix: Array, moved: Array, change: Array) -> None:
    """The BFGS update, where a step is short and showed a curvature near the matrix's own."""
    expected = np.einsum("ijl,jl->il", matrix, moved)
    thought, shown = (expected * moved).sum(axis=0), (change * moved).sum(axis=0)
    is_used = (thought > 0) & (thought < _SHORT) & (shown > 0.05 * thought)
    added = np.where(is_used, change / np.sqrt(shown), 0.0)
    removed = np.where(is_used, expected / np.sqrt(thought), 0.0)
    matrix += added * added[:, None] - removed * removed[:, None]


def _last_variance(laplace: Laplace, curvature: _Curvature, states: Array) -> Array:
    model = laplace.model
    spawners = model.spawners(*model.at_age(states[-model.per_year :], laplace.fits))[0]
    slopes = np.zeros_like(states)
    slopes[model.numbers[-1]] = spawners / spawners.sum(axis=0)
    spread = laplace.solve(slopes)
    through = laplace.along_parameters(spread)
    variance = (slopes * spread).sum(axis=0) + (through * curvature.solve(through)).sum(axis=0)
    return np.asarray(variance)
