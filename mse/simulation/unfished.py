"""The distribution of spawning biomass without fishing."""

from dataclasses import replace

import numpy as np

from mse.management.policy import Policy
from mse.management.rules.effort import ConstantEffort
from mse.simulation.loop import simulate_block
from mse.simulation.trial import Conditions, Run, Threshold
from operating_models.interface import Stock
from operating_models.vectors.packs import Array

# A run of its own, so that a threshold does not move with the size of the user's run.
UNFISHED_RUN = Run(
    1000, 1000, burn_in=200, first_year=1, seed=0, keep_trajectories=0, keep_replicates=0
)


def unfished_sample(stock: Stock, seed: int, is_brief: bool) -> Array:
    """A million simulated years or a tenth of them, or none if there is no unfished equilibrium."""
    settled = stock.at_equilibrium()
    if settled is None:
        return np.empty(0)
    run = replace(UNFISHED_RUN, seed=seed, years=UNFISHED_RUN.years // (10 if is_brief else 1))
    conditions = Conditions(settled, run, (Threshold(0.0),))
    closed = Policy("no fishing", ConstantEffort(0.0))
    (record,) = simulate_block(conditions, [closed], range(UNFISHED_RUN.replicates))
    return record.sample["spawning_biomass"].ravel()
