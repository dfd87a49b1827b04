"""Rules that need only a catch history and the manager's guesses (Dick and MacCall 2010)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError
from mse.common.quantiles import quantile_of_sorted
from mse.common.ranges import Delay, NonNegative, OpenFraction
from mse.estimators import dbsra, dcac
from mse.estimators.priors import Priors
from mse.management.advice import Advice
from mse.management.estimate import Estimate
from mse.management.rules.traits import BuiltIn
from operating_models.biomass.production_curve import Join
from operating_models.vectors.packs import Array

Count: TypeAlias = Annotated[int, Field(ge=20, le=1_000_000)]
Seed: TypeAlias = Annotated[int, Field(ge=0)]

_FEWEST_DRAWS = 10


@dataclass(frozen=True, kw_only=True)
class _OverPeriod(BuiltIn):
    """Without `last_year` the period runs to the latest catch, so it takes in the rule's own."""

    first_year: int | None = None
    last_year: int | None = None
    buffer: NonNegative = 1.0
    needs_catch_history: ClassVar[bool] = True
    reads_biomass: ClassVar[bool] = False

    def check_history(self, years: range, catches: Array) -> None:
        for key in ("first_year", "last_year"):
            if (year := getattr(self, key)) is not None and year not in years:
                raise InputError(
                    f"{key} is {year}, and the catch history runs from {years[0]} to {years[-1]}. "
                    "Give one of those years."
                )
        if self.last_year is not None and (self.first_year or years[0]) > self.last_year:
            raise InputError("first_year is after last_year. Swap them.")

    def _catches(self, seen: Estimate) -> Array:
        catches = seen.catch_history
        first = seen.year - len(catches)
        fishing_began = int(catches.any(axis=1).argmax())
        start = fishing_began if self.first_year is None else self.first_year - first
        stop = len(catches) if self.last_year is None else self.last_year - first + 1
        return catches[min(start, stop - 1) : stop]


@dataclass(frozen=True, kw_only=True)
class AverageCatch(_OverPeriod):
    """The mean catch of a period, or of its last `years`."""

    years: Annotated[int, Field(ge=1)] | None = None
    array_settings: ClassVar = ("buffer",)

    def advise(self, seen: Estimate) -> Advice:
        catches = self._catches(seen)[-(self.years or 0) :]
        return Advice(max_catch=self.buffer * catches.mean(axis=0))


@dataclass(frozen=True, kw_only=True)
class Dcac(_OverPeriod, Priors):
    """A quantile of the depletion-corrected average catch of a period."""

    quantile: OpenFraction = 0.5
    array_settings: ClassVar = ("buffer",)
    may_grow: ClassVar[bool] = True

    def check_history(self, years: range, catches: Array) -> None:
        super().check_history(years, catches)
        first = (
            years[int(np.argmax(np.asarray(catches) > 0))]
            if self.first_year is None
            else self.first_year
        )
        last = years[-1] if self.last_year is None else self.last_year
        if max(last - first + 1, 1) + self._windfall <= 0:  # The period never shortens.
            raise InputError(f"at this quantile {dcac.TOO_MUCH_GROWTH}")

    @cached_property
    def _windfall(self) -> float:
        draws = self.draw(100_000, 1, "manager")
        return float(np.quantile(dcac.windfall_years(draws), 1 - self.quantile))

    def advise(self, seen: Estimate) -> Advice:
        catches = self._catches(seen)
        sustainable = dcac.dcac(catches.sum(axis=0), len(catches), self._windfall)
        return Advice(max_catch=self.buffer * sustainable)


@dataclass(frozen=True, kw_only=True)
class Dbsra(BuiltIn, Priors):
    """The `p_star` quantile of DB-SRA's overfishing limit, from all the catches so far.

    `delta` applies to `assessment_year`, or without that to the year of each estimate. If too few
    draws survive, the fishery closes until the next decision, and the failure is counted.
    """

    age_at_maturity: Delay
    assessment_year: int | None = None
    p_star: OpenFraction = 0.5
    draws: Count = 200
    seed: Seed = 1
    join: Join = "straight_line"
    damping: bool = False
    may_close: ClassVar[bool] = True
    needs_catch_history: ClassVar[bool] = True
    reads_biomass: ClassVar[bool] = False

    @cached_property
    def _model(self) -> dbsra.Model:
        draws = self.draw(self.draws, self.seed, "manager")
        return dbsra.Model(draws, self.age_at_maturity, "later", self.join, self.damping)

    @property
    def cost(self) -> int:
        """The work of one decision for one replicate, in years of one age class."""
        return self.draws * (200 if self.assessment_year is not None else 4000)

    @property
    def paths(self) -> int:
        return self.draws

    @property
    def warnings(self) -> list[str]:
        found = super().warnings
        if count := int(self._model.oscillating.sum()):
            found.append(
                f"has {count} of {self.draws} draws that oscillate unfished. Try damping = true."
            )
        return found

    def check_history(self, years: range, catches: Array) -> None:
        if self.assessment_year is not None:
            dbsra.check_target_year(self.assessment_year, years[np.flatnonzero(catches)[0] :])

    def advise(self, seen: Estimate) -> Advice:
        model, history, year = self._model, seen.catch_history, self.assessment_year
        before = len(history) - (seen.year - (seen.year if year is None else year))
        solved: dict[bytes, Array] = {}  # Replicates often share the catches that K rests on.
        limits, failed = np.zeros(history.shape[1]), np.zeros(history.shape[1], bool)
        for replicate, catches in enumerate(history.T):
            if (key := catches[:before].tobytes()) not in solved:
                solved[key] = model.find_k(catches[:before])
            k = solved[key]
            last = model.depletion(catches, k)[-1]
            limit = np.sort((model.harvest_rate * k * last)[(k > 0) & (last > 0)])
            failed[replicate] = len(limit) < _FEWEST_DRAWS
            if not failed[replicate]:
                limits[replicate] = quantile_of_sorted(limit, self.p_star)
        return Advice(max_catch=limits, failed=failed, closed=failed)
