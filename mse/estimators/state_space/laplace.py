"""Laplace's approximation of the likelihood, with its exact gradient, for one pack of fits.

Lanes are last. No lane's result depends on its neighbours: one that has finished is worked out
again at the same place, and so stays as it is.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.estimators.state_space import banded, kernels
from mse.estimators.state_space.model import TIE_SIGMA, Model
from mse.estimators.state_space.walk import Steps
from operating_models.vectors.packs import WIDTH, Array, empty, zeros

_MOST_NEWTON_STEPS = 60
_NEAR = 10.0  # the Newton decrement below which the exact Hessian is tried
_LONGEST_STEP = 2.0  # in any state


class Evaluation(NamedTuple):
    value: Array  # the negative log-likelihood, or infinity where no mode was found
    gradient: Array
    information: Array  # by parameter, parameter and lane: near the Hessian, and much cheaper
    states: Array  # the mode


class Laplace:
    """It holds the Hessian of the states, and the mixed derivatives, of its last evaluation."""

    def __init__(self, model: Model, fits: Array) -> None:
        """`fits` says whose data each lane has."""
        self.model, size, count = model, model.size, model.parameters.count
        self.fits = fits
        groups, terms = model.equations.f_states.shape[1], model.observed.ages
        self.point = kernels.Point(
            _packed(model.logs[:, fits]),
            _packed(model.is_open[:, fits]),
            _packed(model.is_tied[:, fits] / TIE_SIGMA**2),
            zeros(count, WIDTH),
            zeros(count, WIDTH),
            zeros(groups, groups, WIDTH),
            zeros(size, WIDTH),
        )
        self._room = kernels.Room(
            zeros(size, WIDTH), empty(terms, 4, WIDTH), *empty(2, 2 * terms, WIDTH)
        )
        self._factors, self._inverse = empty(2, size, model.width + 1, WIDTH)
        self._mixed = empty(size, count, WIDTH)
        self._recent = empty(2 ** model.width.bit_length(), count, WIDTH)
        self._row = empty(model.width + 1, WIDTH)
        is_there = ~np.isnan(self.point.observed)
        self._counts = (model.equations.sigma == np.arange(count)[:, None]) @ (1.0 * is_there)
        # Each equation brings a factor of 1 / √(2π), and each state takes one away.
        ties = model.is_tied[:, fits].sum(axis=0)
        surplus = is_there.sum(axis=0) + ties + (model.observed.years - 1) * groups - size
        self._constant = 0.5 * math.log(2 * math.pi) * surplus + ties * math.log(TIE_SIGMA)

    def evaluate(self, parameters: Array, start: Array, tolerance: float | Array) -> Evaluation:
        """The search for the mode ends when the Newton decrement is below the `tolerance`."""
        steps = self._set(parameters)
        value, step = self._find_mode(start, tolerance)
        gradient, if_known = zeros(2, *parameters.shape)
        found = kernels.Derivatives(zeros(*step.shape), gradient, if_known, self._mixed)
        self._mixed.fill(0.0)
        banded.invert(self._factors, self._inverse)
        kernels.differentiate(self.model.equations, self.point, self._room, self._inverse, found)
        information = zeros(len(parameters), *parameters.shape)
        np.einsum("iil->il", information)[:] = if_known
        self._add_walk(steps, gradient, information)

        # The mode moves with the parameters, and the log determinant with the mode. The last
        # Newton step is not taken, but allowed for to first order.
        value -= (found.by_state * step).sum(axis=0)
        gradient -= self.along_parameters(self.solve(found.by_state) + step)
        value += self._constant + (self._counts * parameters).sum(axis=0)
        value += 0.5 * (self.model.observed.years - 1) * steps.log_determinant
        value[~np.isfinite(value + gradient.sum(axis=0))] = np.inf
        return Evaluation(value, gradient, self._averaged(information), self.point.states - step)

    def _set(self, parameters: Array) -> Steps:
        point, layout = self.point, self.model.parameters
        steps = self.model.walk.steps(parameters[layout.walk])
        point.parameters[:], point.f_precision[:] = parameters, steps.precision.transpose(1, 2, 0)
        point.precision[layout.sigmas] = np.exp(-2 * parameters[layout.sigmas])
        return steps

    def _linearise(self, is_exact: Array) -> tuple[Array, Array, Array, Array]:
        """Half the sum of squares, its gradient, the log determinant, and whether it has one."""
        squares, log_determinant, is_positive = empty(3, WIDTH)
        gradient, factors = empty(self.model.size, WIDTH), self._factors
        kernels.linearise(
            self.model.equations, self.point, self._room, 1.0 * is_exact, squares, gradient, factors
        )
        banded.factor(factors, self._row, log_determinant, is_positive)
        return squares, gradient, log_determinant, is_positive > 0

    def _find_mode(self, start: Array, tolerance: float | Array) -> tuple[Array, Array]:
        """Newton's method, with Gauss-Newton steps where that would not lead downhill.

        It gives the part of the value that is in the states, and the step that is left to take.
        """
        states, base, step = self.point.states, start.copy(), np.zeros_like(start)
        lowest, length = np.full(WIDTH, np.inf), np.zeros(WIDTH)
        is_exact, is_lost = np.ones(WIDTH, bool), np.zeros(WIDTH, bool)
        for _ in range(_MOST_NEWTON_STEPS):
            states[:] = base - length * step
            squares, gradient, log_determinant, is_positive = self._linearise(is_exact)
            newton = self.solve(gradient)
            decrement = np.einsum("il,il->l", gradient, newton)
            is_lower = squares <= lowest + 1e-12 * np.abs(lowest)
            has_step = is_lower & is_positive & np.isfinite(decrement)
            is_found = has_step & is_exact & (decrement < tolerance)
            is_lost |= (is_lower & ~has_step & ~is_exact) | (np.isinf(lowest) & ~is_lower)
            if (is_found | is_lost).all():
                break
            np.copyto(base, states, where=is_lower)
            np.copyto(step, newton, where=has_step)
            longest = np.minimum(_LONGEST_STEP / (np.abs(step).max(axis=0) + 1e-300), 1.0)
            length = np.where(is_lower, has_step * ~is_found * longest, 0.4 * length) * ~is_lost
            lowest = np.where(is_lower, squares, lowest)
            is_exact = np.where(is_lower, has_step & (is_exact | (decrement < _NEAR)), is_exact)
        value = squares - 0.5 * decrement + 0.5 * log_determinant
        return np.where(is_found, value, np.inf), np.where(is_found, newton, 0.0)

    def _add_walk(self, steps: Steps, gradient: Array, information: Array) -> None:
        walk, states = self.model.parameters.walk, self.point.states
        squares, variances = zeros(2, *self.point.f_precision.shape)
        slopes = _packed(steps.slopes.transpose(1, 2, 3, 0))
        kernels.walk_moments(
            self.model.equations, states, self._inverse, slopes, squares, variances, self._mixed
        )
        expected = (self.model.observed.years - 1) * steps.covariance.transpose(1, 2, 0)
        gradient[walk] = 0.5 * np.einsum("pkml,kml->pl", slopes, squares + variances - expected)
        one, other = (steps.slopes @ own[:, None] for own in (steps.covariance, squares.T))
        information[walk, walk] = 0.5 * np.einsum("lpkm,lqmk->pql", one, other)

    def _averaged(self, if_known: Array) -> Array:
        """The average information of Gilmour, Thompson and Cullis (1995), for the variances."""
        lost, split = empty(*if_known.shape), self.model.parameters.catchabilities
        banded.inverse_form(self._factors, self._mixed, self._recent, lost)
        lost[split:] *= 0.5
        lost[split:, :split] = lost[:split, split:] = 0.0
        return if_known - lost

    def solve(self, by_state: Array) -> Array:
        """The product with the states' covariance, given the parameters."""
        found = _packed(by_state)
        banded.solve(self._factors, found)
        return found

    def along_parameters(self, by_state: Array) -> Array:
        found = zeros(self.model.parameters.count, WIDTH)
        kernels.along_parameters(self._mixed, np.ascontiguousarray(by_state), found)
        return found

    def shift(self, change: Array) -> Array:
        """How far the mode moves with a change in the parameters, to first order."""
        found = empty(self.model.size, WIDTH)
        kernels.along_states(self._mixed, _packed(-change), found)
        banded.solve(self._factors, found)
        return found

    def residuals(self, parameters: Array, states: Array) -> tuple[Array, Array]:
        """By equation, and the slopes of the predictions in the states of their terms."""
        self._set(parameters)
        self.point.states[:], equations = states, self.model.equations
        found = empty(len(equations.target), WIDTH), empty(len(equations.states), WIDTH)
        kernels.residuals(equations, self.point, self._room, *found)
        return found


def _packed(values: Array) -> Array:
    found = empty(*values.shape)
    found[:] = values
    return found
