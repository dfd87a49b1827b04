"""The distribution of spawning biomass without fishing."""

import numpy as np

from mse.management.policy import Policy
from mse.management.rules.effort import ConstantEffort
from mse.simulation.loop import simulate_block
from mse.simulation.trial import Conditions, Run, Threshold
from operating_models.ages.stock import AgeStructured
from operating_models.interface import Model, Stock
from operating_models.vectors.packs import Array

# Runs of their own, so that a threshold does not move with the size of the user's run.
_REPLICATES, _BURN_IN, _YEARS = 1000, 200, 1000
_LIFETIMES, _FIGURE_YEARS = 4, 40


def unfished_run(model: Model, seed: int, is_for_threshold: bool) -> Run:
    """A threshold lies in the tail, and has a million years. A figure needs far fewer.

    A stock whose years each take long has a tenth of that million.
    """
    burn_in, years = _BURN_IN, _YEARS if is_for_threshold else _FIGURE_YEARS
    if isinstance(model, AgeStructured) and is_for_threshold:
        years //= 10 if model.is_elaborate else 1
    elif isinstance(model, AgeStructured) and not model.recruitment.follows_spawning:
        burn_in = min(_LIFETIMES * len(model.ages), _BURN_IN)  # It soon forgets where it began.
    return Run(_REPLICATES, years, burn_in, 1, seed, keep_trajectories=0, keep_replicates=0)


def unfished_sample(stock: Stock, run: Run) -> Array:
    """Every counted year of the run, or none if the stock has no unfished equilibrium."""
    settled = stock.at_equilibrium()
    if settled is None:
        return np.empty(0)
    conditions = Conditions(settled, run, (Threshold(0.0),))
    closed = Policy("no fishing", ConstantEffort(0.0))
    (record,) = simulate_block(conditions, [closed], range(run.replicates))
    return record.sample["spawning_biomass"].ravel()
