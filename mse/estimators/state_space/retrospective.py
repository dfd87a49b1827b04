"""The same model fitted again without its last years. Each peel is a lane of one pack."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mse.estimators.state_space.assessing import LOOSEST, TOLERANCE
from mse.estimators.state_space.model import Model
from mse.estimators.state_space.posterior import Posterior, warm_and_cold
from operating_models.vectors.packs import Array


class Peel(NamedTuple):
    """By year and age, up to its own last year."""

    numbers: Array
    f: Array
    spawners: Array


def peels(found: Posterior, ends: Sequence[int], count: int) -> dict[int, Peel]:
    """By the number of years removed. A peel that has no answer is left out.

    As in SAM, the catch and each index lose their own last years. `ends` has the last year of each
    in that order, counted from 0.
    """
    whole, removed = found.model.observed, np.arange(1, count + 1)
    years, lanes = np.arange(whole.years)[:, None, None], np.arange(count)

    def cut(values: Array, end: int) -> Array:
        return np.where(years <= end - removed, values, np.nan)

    observed = replace(
        whole,
        catch=cut(whole.catch, ends[0]),
        indices=tuple(
            replace(own, values=cut(own.values, end))
            for own, end in zip(whole.indices, ends[1:], strict=True)
        ),
    )
    model = Model(observed, found.model.groups)
    fits = warm_and_cold(found, model, TOLERANCE)
    values = np.where(fits.is_converged, fits.value, np.inf).reshape(2, count)
    best = values.argmin(axis=0) * count + lanes
    numbers, f = model.at_age(fits.states[:, best])
    tables, answered = (numbers, f, model.spawners(numbers, f)), {}
    for lane in lanes[fits.is_converged[best]].tolist():
        last = max(ends) - lane - 1
        own = Posterior(model, fits.values.of(best[[lane]]), fits.value[best[lane]], lane)
        if own.is_maximum and own.spawning_biomass().log_se[last] <= LOOSEST:
            answered[lane + 1] = Peel(*(table[: last + 1, :, lane] for table in tables))
    return answered
