"""One fit with its uncertainty, which is normal in the states and the parameters together."""

from typing import NamedTuple

import numpy as np

from mse.common.streams import opposite_draws
from mse.estimators.state_space.fitting import Fits, Values, cold_start, fit
from mse.estimators.state_space.laplace import Laplace
from mse.estimators.state_space.model import Model
from operating_models.vectors.packs import WIDTH, Array

_NUDGE = 1e-3  # in a parameter, for the differences of the gradient
_EXACT = 1e-14  # as a tolerance for the mode
_AT_A_BOUND = 1e-6
_IDLE = 1e-3  # as the curvature of the log-likelihood


class Series(NamedTuple):
    """By year."""

    value: Array
    log_se: Array  # the standard error of the logarithm


class Posterior:
    """The states' covariance is that given the parameters, plus what the parameters' passes on."""

    def __init__(self, model: Model, best: Values, value: float, fit: int = 0) -> None:
        """`best` is of one fit, whose data have that number in the model."""
        self.model, self.value, self.fit = model, value, fit
        self.parameters, layout = best.parameters[:, 0], model.parameters
        self.is_at_bound = (
            np.minimum(self.parameters - layout.low, layout.high - self.parameters) < _AT_A_BOUND
        )
        self._laplace, self._best = (
            Laplace(model, np.full(WIDTH, fit)),
            best.of(np.zeros(WIDTH, int)),
        )
        with np.errstate(all="ignore"):
            hessian = self._hessian()
            self.states = self._laplace.evaluate(*self._best, _EXACT).states[:, 0]
        self.has_data = np.diag(hessian) != 0
        # Steps in F that have shrunk to nothing have no correlation to estimate.
        is_idle = np.abs(np.diag(hessian)) < _IDLE
        is_idle[: layout.sigmas.stop] = False
        is_free = self.has_data & ~self.is_at_bound & ~is_idle
        free = np.ix_(is_free, is_free)
        # Unless it is a true maximum, the fit has no standard errors.
        self.is_maximum = bool(
            np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian[free])[0] > 0
        )
        self.parameter_covariance = np.zeros_like(hessian)
        self.parameter_covariance[free] = (
            np.linalg.inv(hessian[free]) if self.is_maximum else np.nan
        )
        numbers, f = model.at_age(self.states[:, None], np.array([fit]))
        self.numbers, self.f = numbers[..., 0], f[..., 0]  # by year and age

    def _hessian(self) -> Array:
        count, columns = len(self.parameters), []
        nudges = _NUDGE * np.kron(np.eye(count), [1.0, -1.0])
        nudges = np.pad(nudges, ((0, 0), (0, -2 * count % WIDTH)))
        for own in np.split(nudges, nudges.shape[1] // WIDTH, axis=1):
            found = self._laplace.evaluate(self._best.parameters + own, self._best.states, _EXACT)
            columns.append(np.where(np.isfinite(found.value), found.gradient, np.nan))
        gradients = np.hstack(columns)[:, : 2 * count]
        hessian = (gradients[:, ::2] - gradients[:, 1::2]) / (2 * _NUDGE)
        return np.asarray((hessian + hessian.T) / 2)

    def covariance(self, slopes: Array) -> Array:
        """Of some functions of the states, and then the parameters.

        `slopes` has a column for each function, with its derivatives in the states.
        """
        count = slopes.shape[1]
        padded = np.pad(slopes, ((0, 0), (0, -count % WIDTH)))
        spreads = [
            self._laplace.solve(own) for own in np.split(padded, padded.shape[1] // WIDTH, axis=1)
        ]
        moves = -np.hstack([self._laplace.along_parameters(own) for own in spreads])[:, :count]
        moves = np.hstack([moves, np.eye(len(moves))])
        found = moves.T @ self.parameter_covariance @ moves
        found[:count, :count] += slopes.T @ np.hstack(spreads)[:, :count]
        return np.asarray(found)

    def draws(self, states: Array, count: int, source: np.random.Generator) -> tuple[Array, Array]:
        """Of those states and of all the parameters, by draw. They come in opposite pairs."""
        slopes = 1.0 * (np.arange(self.model.size)[:, None] == states)
        found = opposite_draws(self.covariance(slopes), count, source)
        found += np.concatenate([self.states[states], self.parameters])
        return found[:, : len(states)], found[:, len(states) :]

    def as_start(self, count: int) -> Values:
        """For so many other fits."""
        return Values(self.parameters[:, None], self.states[:, None]).of(np.zeros(count, int))

    def _series(self, parts: Array, in_numbers: Array | float, in_f: Array | float) -> Series:
        """A sum over ages. The last two are the slopes of its parts' logarithms."""
        model, total = self.model, parts.sum(axis=1)
        shares, years = parts / np.maximum(total, 1e-300)[:, None], np.arange(len(parts))[:, None]
        slopes = np.zeros((model.size, len(parts)))
        np.add.at(slopes, (model.numbers, years), shares * in_numbers)
        np.add.at(slopes, (model.f, years), shares * in_f)
        return Series(total, np.sqrt(np.diag(self.covariance(slopes))[: len(parts)].clip(0)))

    def spawning_biomass(self) -> Series:
        spawners = self.model.spawners(self.numbers[..., None], self.f[..., None])[..., 0]
        return self._series(spawners, 1.0, -self.model.observed.biology.f_before_spawning * self.f)

    def recruits(self) -> Series:
        return self._series(self.numbers * (np.arange(self.numbers.shape[1]) == 0), 1.0, 0.0)

    def mean_f(self, weights: Array) -> Series:
        """`weights` are by age."""
        return self._series(self.f * weights, 0.0, 1.0)

    def catch(self, weights: Array) -> Series:
        """`weights` are by year and age."""
        z = np.maximum(self.f + self.model.observed.biology.natural_mortality, 1e-12)
        caught = self.numbers * self.f / z * -np.expm1(-z)
        return self._series(caught * weights, 1.0, 1 - self.f / z + self.f / np.expm1(z))

    def linearised(self) -> tuple[Array, Array]:
        """Each equation's residual, and its prediction's slopes in the states of its terms."""
        states = self.states[:, None].repeat(WIDTH, axis=1)
        residuals, slopes = self._laplace.residuals(self._best.parameters, states)
        return residuals[:, 0], slopes[:, 0]


def warm_and_cold(found: Posterior, model: Model, tolerance: float) -> Fits:
    """All the fits of other data from that one, and then all from cold, in case it is stuck."""
    lanes = np.arange(model.observed.fits)
    starts = zip(found.as_start(len(lanes)), cold_start(model, lanes), strict=True)
    return fit(model, Values(*map(np.hstack, starts)), np.tile(lanes, 2), tolerance)
