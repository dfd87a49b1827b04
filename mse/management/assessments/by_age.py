"""Estimates from the catch at age."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.arithmetic import ratio
from mse.common.errors import InputError
from mse.common.ranges import NonNegative, Positive
from mse.estimators.ageing import ageing_error
from mse.estimators.catch_age import CatchAge, Fits, Form, Likelihood, Source
from mse.estimators.cohort import cohort_analysis
from mse.management.assessed import AgeAssessment
from mse.management.assessments.by_biomass import TOLERANCE
from mse.management.assessments.fitted import Fitted, assessment_of
from mse.management.assessments.reach import Reach
from mse.management.history import History
from mse.management.observation.data import Biology, Data, Monitoring, series_of
from mse.management.observation.programmes import CatchErrors
from operating_models.vectors.packs import Array

Mortality: TypeAlias = Annotated[float, Field(gt=0, le=5)]
Misaged: TypeAlias = Annotated[
    list[Annotated[float, Field(ge=0, le=0.9)]], Field(min_length=2, max_length=2)
]

_LARGEST_LOG = 500.0  # A fit that has run away must not overflow.


def _biology(data: Data) -> Biology:
    assert data.biology is not None  # Port sampling is refused without it.
    return data.biology


@dataclass(frozen=True)
class CohortEstimate:
    """Cohort analysis of the whole stock, carried forward a year with its mean recruitment."""

    terminal_f: Annotated[float, Field(gt=0, le=10)]
    selectivity: list[Positive] | None = None  # by age: times the terminal F
    natural_mortality: Mortality | None = None
    memory: Annotated[int, Field(ge=2, le=200)] = 15
    needs: ClassVar[tuple[str, ...]] = ("sampling", "areas")
    years_needed: ClassVar[int] = 2
    real_data: ClassVar[str] = "the catch_at_age since its last gap"
    cost: ClassVar[int] = 50_000

    def check(self, monitoring: Monitoring) -> None:
        ages = len(monitoring.biology.ages) if monitoring.biology else 0
        if self.selectivity is not None and len(self.selectivity) != ages:
            raise InputError(
                f"selectivity has {len(self.selectivity)} values. Give {ages}, one for each age."
            )

    def reach_into(self, history: History, plan: Monitoring) -> Reach:
        """A cohort cannot be followed back through a gap."""
        years = min(history.unbroken("catch_at_age"), history.span("catch"))
        return Reach(years, years)

    def estimate(self, data: Data) -> AgeAssessment:
        biology, catch = _biology(data), data.catch_at_age.sum(axis=1).transpose(2, 0, 1)
        m = np.full_like(biology.weight, self.natural_mortality or biology.natural_mortality)
        selectivity = np.full_like(m, self.selectivity or 1.0)
        fleets = series_of(data).plan.fleets
        if fleets is not None and fleets.f_weights is not None:  # The terminal F is then a mean F.
            selectivity /= fleets.f_weights @ selectivity
        # This year has no catch yet, so the analysis carries its cohorts into it.
        to_now = np.pad(catch, ((0, 0), (0, 1), (0, 0)))
        found = cohort_analysis(to_now, m, self.terminal_f * selectivity, biology.plus_group)
        numbers, f = (np.moveaxis(own, 0, -1)[:, None] for own in (found.numbers, found.f[:, :-1]))
        selectivity = np.broadcast_to(selectivity[:, None], numbers.shape[1:])
        return assessment_of(Fitted(numbers, f, selectivity, m, ~catch.any(axis=(1, 2))), data)


@dataclass(frozen=True)
class CatchAgeEstimate:
    """Catch-age analysis of the last `memory` years, with whatever CPUE and survey there are.

    The model has a year more than the catches. Its recruits are the mean, unless a survey saw them.
    """

    migratory: bool = False
    memory: Annotated[int, Field(ge=5, le=60)] = 15
    likelihood: Likelihood = "lognormal"
    selectivity: Form = "logistic"
    full_age: Annotated[int, Field(ge=0)] | None = None
    effort_weight: NonNegative = 0.5
    survey_emphasis: NonNegative = 1.0
    survey_selectivity: Form = "flat"
    relative_survey: bool = False
    ageing_error: Misaged | None = None
    natural_mortality: Mortality | None = None
    recruitment_sd: Positive = 1.0
    years_needed: ClassVar[int] = 5

    @property
    def needs(self) -> tuple[str, ...]:
        return ("sampling",) if self.migratory else ("sampling", "areas")

    @property
    def real_data(self) -> str:
        if self.migratory:
            return "data by area when it is migratory"
        return "the years of catch_at_age, and only with a recent survey or cpue"

    @property
    def cost(self) -> int:
        return 3_000_000 if self.migratory else 400_000

    def check(self, monitoring: Monitoring) -> None:
        if monitoring.cpue is None and monitoring.survey is None:
            raise InputError(
                "catch at age alone does not tell F. Add [observation.cpue] or a survey."
            )
        if self.likelihood == "composition" and isinstance(monitoring.sampling, CatchErrors):
            raise InputError(
                'likelihood = "composition" needs the number of fish aged. Give '
                "[observation.sampling] otoliths in place of its sigma, or remove the likelihood."
            )
        is_free = "free" in (self.selectivity, self.survey_selectivity)
        ages = monitoring.biology and monitoring.biology.ages
        if is_free != (self.full_age is not None) or (
            is_free and self.full_age not in np.asarray(ages)
        ):
            raise InputError(
                'give full_age, one of the ages, with a "free" selectivity and only then.'
            )

    def reach_into(self, history: History, plan: Monitoring) -> Reach:
        """Years count only if the last `memory` have some catch at age, and an index to tell F."""
        if self.migratory and plan.fleets and len(plan.fleets.structure.areas) > 1:
            return Reach()
        aged = [own for own in history.years_with("catch_at_age") if history.has("catch", own)]
        years = -min(aged, default=0)
        indices = ["survey"] * bool(plan.survey) + ["cpue"] * bool(plan.cpue and self.effort_weight)
        indexed = [year for name in indices for year in history.years_with(name) if year >= -years]
        is_recent = all(own and max(own) >= -self.memory for own in (aged, indexed))
        return Reach(years, len(aged) * is_recent)

    def estimate(self, data: Data) -> AgeAssessment:
        analysis = self._analysis(data)
        if (last := data.notes.get("fit")) is None:
            fits = analysis.fit(analysis.guess(0.2), TOLERANCE)
        else:
            fits = analysis.fit(_carried_over(analysis, last, data.year), TOLERANCE)
        if (again := ~(fits.converged & fits.determined)).any():
            fresh = analysis.fit(analysis.guess(0.4)[again], TOLERANCE, again)
            for whole, part in zip(fits, fresh, strict=True):
                whole[again] = part
        failed = ~(fits.converged & fits.determined)
        data.notes["fit"] = (analysis, fits, data.year)
        data.notes["why"] = np.where(
            fits.converged, "the data do not determine the biomass", "it did not converge"
        )
        selectivity = fits.selectivity[:, : analysis.fleets]
        log_f = np.minimum(analysis.split(fits.parameters)[1], _LARGEST_LOG)
        levels = (np.exp(log_f) * analysis.is_fished[:, : analysis.fleets]).swapaxes(1, 2)
        f = levels[:, :-1, :, None] * selectivity[:, None]
        by_replicate = (np.moveaxis(own, 0, -1) for own in (fits.numbers, f, selectivity))
        numbers, f, selectivity = by_replicate
        m = analysis.model.natural_mortality
        return assessment_of(Fitted(numbers, f, selectivity, m, failed), data)

    def _analysis(self, data: Data) -> CatchAge:
        biology = _biology(data)
        plan = series_of(data).plan
        (count, ages) = (data.catch.shape[2], len(_biology(data).ages))
        assert plan.sampling is not None
        free = 0 if self.full_age is None else int(self.full_age - biology.ages[0])

        def by_source(series: Array) -> Array:
            """By area, replicate and year, to this year."""
            series = series if self.migratory else series.sum(axis=1, keepdims=True)
            series = np.concatenate(
                [series, np.full((len(data.catch) + 1 - len(series), *series.shape[1:]), np.nan)]
            )
            return np.moveaxis(series, (1, -1), (0, 1))

        aged = getattr(plan.sampling, "otoliths", np.zeros(data.catch.shape[1]))
        sizes = aged if self.migratory else [aged.sum()]
        efforts: list[Array | None] = [None] * len(sizes)
        if plan.cpue is not None and self.effort_weight:
            cpue = data.cpue if self.migratory else data.index[:, None]
            efforts = list(by_source(ratio(data.catch, cpue / data.catchability["cpue"])))
        fleets = [
            Source(
                at_age,
                area,
                self.selectivity,
                free,
                (),
                self.likelihood,
                sizes[area],
                effort=efforts[area],
                effort_weight=self.effort_weight,
            )
            for area, at_age in enumerate(by_source(data.catch_at_age))
        ]
        surveys = []
        if plan.survey is not None:
            biomass, otoliths = data.survey / data.catchability["survey"], plan.survey.otoliths
            shares = (
                data.survey_at_age
                if otoliths
                else np.full((*biomass.shape[:2], ages, count), np.nan)
            )
            mean_weight = np.nansum(shares * biology.weight[:, None], axis=2)
            # A real survey's ages may come without its biomass. Only their shares are fitted.
            total = np.where(np.isnan(biomass), 1.0, biomass / np.maximum(mean_weight, 1e-200))
            numbers = by_source(shares * total[:, :, None])
            weight = self.survey_emphasis / max(plan.survey.cv, 0.02) ** 2
            surveys = [
                Source(
                    numbers[area],
                    area,
                    self.survey_selectivity,
                    free,
                    (),
                    "composition",
                    otoliths,
                    biomass=own,
                    biomass_weight=weight,
                    is_relative=self.relative_survey,
                )
                for area, own in enumerate(by_source(biomass))
            ]
        return CatchAge(
            fleets,
            surveys,
            np.full_like(biology.weight, self.natural_mortality or biology.natural_mortality),
            biology.weight,
            biology.migration if self.migratory else np.ones((ages, 1, 1)),
            ageing_error(ages, *self.ageing_error or (0, 0)),
            biology.plus_group,
            self.recruitment_sd,
        )


def _carried_over(analysis: CatchAge, last: tuple[CatchAge, Fits, int], now: int) -> Array:
    """The last fit's parameters, moved to this year's window. Its last f had no data."""
    before, fits, then = last
    start = np.zeros((len(fits.numbers), analysis.size))
    (years, _, ages) = analysis.shape
    old_years = before.shape[0]
    (numbers, f, others) = analysis.split(start)
    (_, old_f, old_others) = before.split(fits.parameters)
    old = np.minimum(np.arange(years) + now - years - (then - old_years), old_years - 1)
    logs = np.log(np.maximum(fits.numbers, 1e-4 * fits.numbers.max(axis=3, keepdims=True)) + 1e-300)
    numbers[..., :ages] = logs[:, old[0]]
    numbers[..., ages:] = logs[..., 0][:, old[1:]].swapaxes(1, 2)
    f[:], others[:] = old_f[..., np.minimum(old, old_years - 2)], old_others
    return np.where((fits.converged & fits.determined)[:, None], start, analysis.guess(0.2))
