"""Dynamic unfished biomass: the twin of each replicate that is never fished."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.common.streams import Block
from mse.management.history import History
from mse.management.policy import Policy
from mse.simulation.trial import Conditions
from operating_models.ages.stock import AgeStructured
from operating_models.interface import Model, Orders, State
from operating_models.vectors.packs import zeros


class NeverFished:
    """Meets the stock's own draws, and puts its spawning biomass in the stock's state.

    Where no threshold or rule refers to that, there is no twin.
    """

    def __init__(
        self,
        conditions: Conditions,
        policies: Sequence[Policy],
        model: Model,
        block: Block,
        state: State,
    ) -> None:
        self._twin, self._policies = None, block.policies
        if not (conditions.is_dynamic or any(policy.dynamic_references for policy in policies)):
            return
        unfished, alone = model.at_equilibrium(), replace(block, policies=1)
        assert unfished is not None  # The name is refused without one.
        history = conditions.past.history if conditions.past else History()
        if "recruits" in history and isinstance(unfished, AgeStructured):
            unfished = unfished.never_fished(*map(history.past, ("recruits", "spawning_biomass")))
        self._twin, self._closed = unfished.start(alone), Orders(model.structure, alone.lanes)
        self._shown = state.unfished = zeros(len(model.structure.areas), block.lanes)

    def begin_year(self, year: int) -> None:
        if self._twin is not None:
            self._twin.begin_year(year)
            self._shown[:] = np.tile(self._twin.state.spawning_biomass, self._policies)

    def end_year(self) -> None:
        if self._twin is not None:
            self._twin.fish(self._closed)
            self._shown[:] = np.tile(self._twin.state.spawning_biomass, self._policies)
