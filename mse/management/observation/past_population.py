"""A perceived stock that is dated before the start of a run."""

import numpy as np

from mse.common.arithmetic import ratio
from operating_models.interface import AtAge, Fished, Orders, Population, State, whole_packs
from operating_models.vectors.packs import Array


class PastPopulation:
    """An operating model begins in year 0, and cannot be stepped through the years before it.

    So a forecast finds this stock unchanged until then. It then becomes the stock of year 0, as
    much too large or too small as it was itself, but for the catches in between. A stock that is s
    times as large would have needed s times those to keep in proportion, and so gains s − 1 times
    them.
    """

    def __init__(self, state: State, first: Population, scale: Array | None = None) -> None:
        """`first` has begun year 0, and `scale` is by area and lane."""
        self.state, self._first = state, first
        self._scale = np.ones(state.biomass.shape) if scale is None else scale
        self._lanes = slice(0, state.biomass.shape[1])
        self._taken = np.zeros(state.biomass.shape[1])
        self._begun: Population | None = None

    def begin_year(self, year: int) -> None:
        if self._begun is not None:
            self._begun.begin_year(year)
        elif year == 0:
            share = ratio(self._taken, self._first.state.biomass.sum(axis=0))
            scale = np.maximum(self._scale + (self._scale - 1) * share, 0.0)
            self._begun = self._first.copy(self._lanes, scale)
            self.state = self._begun.state

    def fish(self, orders: Orders) -> None:
        if self._begun is not None:
            self._begun.fish(orders)
        else:  # A past year's orders are its catch, if that is known.
            self._taken += np.nan_to_num(orders.limits["stock"][0], posinf=0.0)

    def copy(self, lanes: slice, scale: float | Array) -> Population:
        if self._begun is not None:
            return self._begun.copy(lanes, scale)
        assert lanes.start == 0  # It holds the lanes of one procedure.
        lanes, scale = whole_packs(lanes, scale, len(self._scale))
        return PastPopulation(self.state.copy(lanes, scale), self._first, self._scale * scale)

    def at_age(self, lanes: slice) -> AtAge:
        return self._now().at_age(lanes)

    def last_seasons(self, lanes: slice) -> list[AtAge]:
        return []

    def trial(self, orders: Orders) -> Fished:
        return self._now().trial(orders)

    def _now(self) -> Population:
        if self._begun is not None:
            return self._begun
        return self._first.copy(self._lanes, ratio(self.state.biomass, self._first.state.biomass))
