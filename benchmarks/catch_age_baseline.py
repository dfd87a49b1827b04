"""The loop's catch-age problem in NumPy, with analytic derivatives, as the yardstick for speed.

It has one area and one fleet with effort, a free selectivity and a plus group, and takes its
parameters in the order of the compiled model. Arrays have a first axis of replicates.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

_CV = 0.2


@dataclass
class Problems:
    log_catch: np.ndarray  # by year and age, without the last year, which has no data
    log_effort: np.ndarray
    natural_mortality: float
    free_ages: int
    effort_weight: float

    def __post_init__(self):
        _, years, ages = self.log_catch.shape
        self._ends = np.cumsum([ages, years, years + 1, self.free_ages])
        first, recruits, log_f, curve, log_q = np.split(np.eye(self._ends[-1] + 1), self._ends)
        # The slopes of whatever is linear in the parameters are the same throughout.
        self._first, self._recruits = first, recruits
        self._fishing = log_f[:-1, None] + np.pad(curve, ((0, ages - self.free_ages), (0, 0)))
        self._effort_scale = self.effort_weight**0.5 / _CV
        effort = self._effort_scale * (log_f[:-1] - log_q)
        self._linear = np.concatenate([recruits - recruits.mean(axis=0), effort])

    def evaluate(self, parameters, chosen):
        """The residuals and their Jacobian, for the chosen replicates."""
        count, (_, years, ages) = len(parameters), self.log_catch.shape
        first, recruits, log_f, curve, _ = np.split(parameters, self._ends, axis=1)
        curve = np.pad(curve, ((0, 0), (0, ages - self.free_ages)))
        fishing = np.exp(log_f[:, :-1, None] + curve[:, None])
        z = fishing + self.natural_mortality
        survival = np.exp(-z)

        jacobian = np.empty((count, years * ages + len(self._linear), parameters.shape[1]))
        slopes = jacobian[:, : years * ages].reshape(count, years, ages, -1)  # first of log N
        numbers = np.empty((count, years, ages))
        numbers[:, 0], numbers[:, 1:, 0] = np.exp(first), np.exp(recruits[:, :-1])
        slopes[:, 0], slopes[:, 1:, 0] = self._first, self._recruits[:-1]
        for year in range(1, years):
            left = numbers[:, year - 1] * survival[:, year - 1]
            of_left = slopes[:, year - 1] - fishing[:, year - 1, :, None] * self._fishing[year - 1]
            numbers[:, year, 1:], slopes[:, year, 1:] = left[:, :-1], of_left[:, :-1]
            numbers[:, year, -1] += left[:, -1]
            oldest = left[:, -1:] / numbers[:, year, -1:]
            slopes[:, year, -1] += oldest * (of_left[:, -1] - of_left[:, -2])
        by_log_f = 1 - fishing / z + fishing * survival / (1 - survival)
        slopes += by_log_f[..., None] * self._fishing
        slopes /= _CV
        jacobian[:, years * ages :] = self._linear

        misses = np.log(numbers * fishing / z * (1 - survival)) - self.log_catch[chosen]
        linear = parameters @ self._linear.T
        linear[:, -years:] -= self._effort_scale * self.log_effort[chosen]
        return np.concatenate([misses.reshape(count, -1) / _CV, linear], axis=1), jacobian


def fit_together(problems, start, tolerance, size):
    """The least sums of squares, by Levenberg and Marquardt's method on `size` fits at once."""
    blocks = np.split(np.arange(len(start)), range(size, len(start), size))
    return np.concatenate([_fit_block(problems, start[own], tolerance, own) for own in blocks])


def _fit_block(problems, parameters, tolerance, chosen):
    """A fit is over when a step promises under `tolerance` of its sum of squares, as in mse."""

    def normal_equations(parameters, active):
        residuals, jacobian = problems.evaluate(parameters, chosen[active])
        return (
            (residuals**2).sum(axis=1),
            jacobian.mT @ jacobian,
            jacobian.mT @ residuals[..., None],
        )

    active, damping = np.arange(len(chosen)), np.full(len(chosen), 1e-4)
    best, normal, gradient = normal_equations(parameters, active)
    identity = np.eye(parameters.shape[1])
    while True:
        damped = normal[active] + damping[active, None, None] * identity
        steps = np.linalg.solve(damped, gradient[active])
        goes_on = (steps * gradient[active]).sum(axis=(1, 2)) > tolerance * best[active]
        active, steps = active[goes_on], steps[goes_on, :, 0]
        if not len(active):
            return best
        trial = parameters[active] - np.clip(steps, -2, 2)
        tried = normal_equations(trial, active)
        is_better = tried[0] < best[active]
        damping[active] *= np.where(is_better, 0.1, 10.0)
        for kept, new in zip((parameters, best, normal, gradient), (trial, *tried), strict=True):
            kept[active[is_better]] = new[is_better]


def fit_each(problems, start, tolerance):
    """The same by SciPy's least_squares, one replicate at a time."""

    def fit(replicate):
        latest = {}

        def residuals(parameters):
            (values,), (latest["jacobian"],) = problems.evaluate(parameters[None], [replicate])
            return values

        # SciPy asks for the Jacobian only where it last asked for the residuals.
        found = least_squares(
            residuals, start[replicate], lambda _: latest["jacobian"], ftol=tolerance
        )
        return 2 * found.cost

    return np.array([fit(replicate) for replicate in range(len(start))])
