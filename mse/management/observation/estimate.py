"""What a rule is told about the stock."""

import numpy as np

from mse.management.advice import Amount, Limit, effort_of
from operating_models.interface import Forecast, Structure
from operating_models.vectors.packs import Array


class Estimate:
    """The stock as it was observed at the start of `year`. The last axis is the replicate.

    `previous` is the estimate of the year before, as far back as the rule's `memory` goes. An
    estimate lasts no longer than that, so keep its arrays and not the estimate itself.
    """

    _is_remembered = False
    _catches: Array | None = None
    _forecast: Forecast | None = None
    _last_limit: Limit | None = None
    _failed: Array | None = None  # the replicates whose fit failed this year
    _is_assessed: Array | None = None  # those that have had some fit succeed

    def __init__(
        self, structure: Structure, table: Array, year: int, previous: "Estimate | None"
    ) -> None:
        self._structure, self._table, self.year, self.previous = structure, table, year, previous

    def _rows(self, name: str) -> Array:
        return self._table[self._structure.rows[name]]

    def _total(self, name: str) -> Array:
        rows = self._structure.rows[name]
        if rows.stop - rows.start == 1:  # A copy is much quicker than a sum.
            return self._table[rows.start].copy()
        return self._table[rows].sum(axis=0)

    @property
    def fleets(self) -> tuple[str, ...]:
        return self._structure.fleets

    @property
    def spawning_biomass(self) -> Array:
        return self._total("spawning_biomass")

    @property
    def biomass(self) -> Array:
        return self._total("biomass")

    @property
    def exploitable_biomass(self) -> Array:
        return self._total("exploitable_biomass")

    @property
    def exploitable_biomass_by_area(self) -> Array:
        return self._structure.total(self._rows("exploitable_biomass"), "area")

    @property
    def catch(self) -> Array:
        """In the year before `year`, without error. Zero in the first year of a run."""
        return self._total("catch")

    @property
    def catch_by_area(self) -> Array:
        return self._structure.total(self._rows("catch"), "area")

    @property
    def catch_history(self) -> Array:
        """Every catch before `year`, past and simulated, by year and replicate."""
        if self._catches is None:
            raise AttributeError("A rule that uses catch_history needs needs_catch_history = True.")
        return self._catches.copy()

    @property
    def last_limit(self) -> Array | None:
        """The whole catch limit that the policy set last year, if it set one."""
        if self._last_limit is None:
            return None
        return np.atleast_2d(self._last_limit.values).sum(axis=0)

    def catch_at(self, f: Amount) -> Array:
        """What fishing at `f` would take from the stock as observed, by fleet and replicate."""
        if self._forecast is None:
            raise AttributeError("A rule that uses catch_at needs needs_catch_at = True.")
        return self._forecast(effort_of(f, self._structure))

    def series(self, name: str) -> Array:
        """One of the above for each year remembered, oldest first."""
        if not self._is_remembered:
            raise AttributeError("A rule that uses series needs a memory of 2 years or more.")
        values, estimate = [getattr(self, name)], self.previous
        while estimate is not None:
            values.append(getattr(estimate, name))
            estimate = estimate.previous
        return np.array(values[::-1])
