"""What a rule is told about the stock."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.decision import Amount, Decision, effort_of
from mse.management.forecast import spawning_after, trial
from mse.management.perceived import Perceived
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


@dataclass
class LastYear:
    """Of the whole stock, by replicate, in the year before the one that is being decided."""

    f: float | Array  # as the managers reckoned it; by fleet too, if the fleets' differed
    advice: float | Array
    catch: float | Array = np.nan


@dataclass
class Records:
    """What one rule can look up, whichever year's estimate it holds."""

    structure: Structure
    first_year: int  # the first that is simulated
    has_memory: bool
    has_stock: bool
    catches: Array | None  # by year and replicate
    past_years: int  # how many of those are from before the run
    last_limits: dict[int, Array] = field(default_factory=dict)  # by the year of the estimate
    of_landings: bool = False  # whether the catches that the rule sets are landings
    # A rule whose levels move with the dynamic unfished biomass has them as multiples of the usual
    # one. It sees the spawning biomass on that scale.
    usual_unfished: float | None = None
    unfished: Sequence[Array] = ()  # by year
    last_year: LastYear | None = None
    is_users: bool = True  # A user's rule is given copies, which it may change or keep.


class Estimate:
    """The stock as its managers perceive it, from what had been learnt by the start of `year`.

    The last axis is the replicate. A replicate that has no estimate has NaN.
    """

    def __init__(self, records: Records, perceived: Perceived, series: Sequence[Perceived]) -> None:
        """`series` ends with the estimate that `perceived` is, or is a forecast from."""
        self._records, self._perceived, self._series = records, perceived, series
        self.year = records.first_year + perceived.year

    def _rows(self, name: str) -> Array:
        assert self._perceived.biomasses is not None
        return self._perceived.biomasses[self._records.structure.rows[name]]

    def _total(self, rows: Array) -> Array:
        if len(rows) > 1:
            return np.asarray(rows.sum(axis=0))
        return np.array(rows[0], copy=self._records.is_users)

    @property
    def previous(self) -> "Estimate | None":
        """The estimate before this one, as far back as the rule's `memory` goes."""
        earlier = self._series[:-1]
        return Estimate(self._records, earlier[-1], earlier) if earlier else None

    @property
    def max_f(self) -> float:
        return self._records.structure.max_f

    @property
    def last_year(self) -> LastYear:
        if self._records.last_year is None:
            raise AttributeError("A rule that uses last_year needs needs_last_year = True.")
        return self._records.last_year

    @property
    def fleets(self) -> tuple[str, ...]:
        return self._records.structure.fleets

    @property
    def spawning_biomass(self) -> Array:
        return self._on_the_rule_s_scale(self._total(self._rows("spawning_biomass")))

    def _on_the_rule_s_scale(self, biomass: Array) -> Array:
        records = self._records
        if records.usual_unfished is None:
            return biomass
        unfished = records.unfished[max(self._perceived.year, 0)]
        return biomass * ratio(np.asarray(records.usual_unfished), unfished)

    @property
    def biomass(self) -> Array:
        return self._total(self._rows("biomass"))

    @property
    def exploitable_biomass(self) -> Array:
        return self._total(self._rows("exploitable_biomass"))

    @property
    def exploitable_biomass_by_area(self) -> Array:
        return self._records.structure.total(self._rows("exploitable_biomass"), "area")

    @property
    def index(self) -> Array:
        """The survey or the CPUE if that is the estimate, and otherwise the exploitable biomass."""
        index = self._perceived.index
        return self.exploitable_biomass if index is None else index.copy()

    @property
    def biomass_year(self) -> Array:
        """The year whose start the biomasses describe."""
        dated = np.full(self._perceived.catch.shape[1], self._perceived.dated, float)
        return self._records.first_year + dated

    @property
    def catch(self) -> Array:
        """In the year before `year`, without error.

        If no history gives it, it is zero in the first year of a run, and NaN in an earlier one.
        """
        return self._total(self._perceived.catch)

    @property
    def catch_by_area(self) -> Array:
        return self._records.structure.total(self._perceived.catch, "area")

    @property
    def cumulative_catch_by_area(self) -> Array:
        """All that the run had taken by the date of the estimate.

        Before the start it is negative, or NaN if the history lacks the catches.
        """
        caught = self._perceived.caught
        if caught is None or not self._records.has_memory:
            raise AttributeError("A rule that uses cumulative catch needs a memory of 2 or more.")
        return caught.copy()

    @property
    def catch_history(self) -> Array:
        """Every catch before `year`, past and simulated, by year and replicate."""
        records = self._records
        if records.catches is None:
            raise AttributeError("A rule that uses catch_history needs needs_catch_history = True.")
        return records.catches[: max(records.past_years + self._perceived.year, 0)].copy()

    @property
    def last_limit(self) -> Array | None:
        """The whole catch limit that the policy set last year, or before a closure, if any."""
        limit = self._records.last_limits.get(self._perceived.year)
        return None if limit is None else limit.copy()

    def catch_at(self, f: Amount) -> Array:
        """What fishing at `f` would take from the perceived stock, by fleet and replicate."""
        return trial(self._fishing_at(f), self._perceived, self._records.structure).catch

    def spawning_biomass_at(self, f: Amount, next_year: bool = False) -> Array:
        """That of this year's spawning or the next's, if both years were fished at `f`."""
        found = spawning_after(
            self._fishing_at(f), self._perceived, self._records.structure, next_year
        )
        return self._on_the_rule_s_scale(found)

    def _fishing_at(self, f: Amount) -> Decision:
        records = self._records
        if not records.has_stock:
            raise AttributeError(
                "A rule that uses catch_at or spawning_biomass_at needs needs_catch_at = True."
            )
        return Decision(effort_of(f, records.structure), of_landings=records.of_landings)

    def series(self, name: str) -> Array:
        """One of the above for each estimate remembered, oldest first. None is a forecast."""
        if not self._records.has_memory:
            raise AttributeError("A rule that uses series needs a memory of 2 years or more.")
        each = (
            Estimate(self._records, own, self._series[:count])
            for count, own in enumerate(self._series, 1)
        )
        return np.array([getattr(estimate, name) for estimate in each])
