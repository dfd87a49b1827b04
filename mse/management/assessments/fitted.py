"""From fitted numbers and F at age to the stock that the managers then believe in."""

from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.assessed import AgeAssessment, FittedSeries
from mse.management.observation.data import Biology, Data, Fleets, series_of
from operating_models.ages.calendar import Calendar
from operating_models.ages.life import make_life
from operating_models.ages.lives import Constant
from operating_models.ages.population import AgePopulation
from operating_models.ages.recruits import Recruits
from operating_models.ages.schedules import Schedules
from operating_models.interface import State
from operating_models.vectors.packs import WIDTH, Array, zeros


class Fitted(NamedTuple):
    """Each array ends in the area, the age and the replicate. One area may stand for them all."""

    numbers: Array  # by year, after migration, up to this year
    f: Array  # by year, up to last year
    selectivity: Array  # on any scale
    natural_mortality: Array  # by age alone
    failed: Array  # by replicate alone
    # By year and replicate alone, with each year's own weights. It starts with `numbers`, and ends
    # this year or last. If it is not given, it is worked out from the numbers.
    spawning_biomass: Array | None = None


def assessment_of(fitted: Fitted, data: Data) -> AgeAssessment:
    plan = series_of(data).plan
    assert plan.biology is not None  # Port sampling is refused without ages.
    assert plan.fleets is not None
    biology, fleets, structure = plan.biology, plan.fleets, plan.fleets.structure
    fitted = _without_failures(fitted)
    count = len(fitted.failed)
    is_split = fitted.numbers.shape[1] < len(structure.areas)
    shares = _shares(fitted, data, fleets)[:, None] if is_split else np.ones((1, 1, 1))
    numbers = fitted.numbers * shares

    def by_lane(values: Array) -> Array:
        lanes = zeros(*values.shape[:-1], count + -count % WIDTH)
        lanes[..., :count], lanes[..., count:] = values, values[..., -1:]
        return lanes

    vulnerability = by_lane(_vulnerability(fitted, shares, _mean_effort(data), fleets, biology))
    schedules = Schedules(
        fitted.natural_mortality[None],
        biology.weight,
        biology.spawning_weight,
        biology.before_spawning[0],
        biology.before_spawning[1],
        np.moveaxis(vulnerability, -1, 0)[:, None],
        fleets.weight[None],
        fleets.landed_weight[None],
        fleets.counted_share,
    )
    settling, lanes = np.ones((1, len(structure.areas), 1)), vulnerability.shape[-1]
    spawns_first = not biology.spawning_time
    calendar = Calendar(settling, biology.migration[None], 0, spawns_first, biology.plus_group)
    recruits = _before_migration(numbers[:-1, :, 0].mean(axis=0), biology.migration[0])
    state = State(structure, lanes)
    population = AgePopulation(
        structure,
        calendar,
        Constant(make_life(structure, calendar, schedules, lanes, 1)),
        by_lane(numbers[-1]),
        Recruits.steady(by_lane(recruits)),
        state,
    )
    population.measure()
    series = _spawning_series(fitted, data)
    if biology.spawning_time:  # This year's spawning is still to come, so last year's is known.
        of_f, of_m = biology.before_spawning[..., None]
        spawners = numbers[-2] * np.exp(
            -of_m * fitted.natural_mortality[:, None] - of_f * fitted.f[-1]
        )
        by_area = np.einsum("acr,c->ar", spawners, biology.spawning_weight)
        # The series has last year's own biology.
        state.spawning_biomass[:, :count] = series.biomass[-1] * ratio(by_area, by_area.sum(axis=0))
    return AgeAssessment(
        structure.total(state.exploitable_biomass, "area")[:, :count],
        state.spawning_biomass[:, :count],
        state.biomass[:, :count],
        fitted.failed,
        population=population,
        series=series,
    )


def _spawning_series(fitted: Fitted, data: Data) -> FittedSeries:
    """It ends with the latest spawning that has happened, as the estimate does."""
    years = len(fitted.numbers)
    biologies = series_of(data).biologies(data.year, years)
    behind = int(bool(biologies[-1].spawning_time))
    if (given := fitted.spawning_biomass) is not None:
        assert len(given) in (years, years - 1), "The series must start with the numbers."
        behind = max(behind, years - len(given))
        return FittedSeries(given[: years - behind], behind)
    spawners = fitted.numbers
    if behind:
        biologies = biologies[:-1]
        of_f, of_m = np.stack([own.before_spawning for own in biologies], 1)[:, :, None, :, None]
        dying = of_m * fitted.natural_mortality[:, None] + of_f * fitted.f
        spawners = spawners[:-1] * np.exp(-dying)
    weights = np.array([own.spawning_weight for own in biologies])
    return FittedSeries(np.einsum("yacr,yc->yr", spawners, weights), behind)


def _without_failures(fitted: Fitted) -> Fitted:
    """A failed fit's values may be anything, so they become zeros."""
    failed = fitted.failed.copy()
    for values in fitted[:3]:
        failed |= ~(np.abs(values) < 1e100).reshape(-1, len(failed)).all(axis=0)
    numbers, f, selectivity = (np.where(failed, 0.0, own) for own in fitted[:3])
    spawning = fitted.spawning_biomass
    spawning = None if spawning is None else np.where(failed, 0.0, spawning)
    return Fitted(numbers, f, selectivity, fitted.natural_mortality, failed, spawning)


def _shares(fitted: Fitted, data: Data, fleets: Fleets) -> Array:
    """Each area's share of the fish of a fit to the whole stock, by area and replicate.

    CPUE gives shares of the exploitable biomass. An area whose fleets reach fewer of its fish holds
    more fish than its share of that.
    """
    exploitable = data.partition(np.ones(len(fitted.failed)))
    fish = ratio(exploitable, fleets.exploitable_weight @ fitted.numbers[-1, 0])
    return ratio(fish, fish.sum(axis=0))


def _before_migration(recruits: Array, migration: Array) -> Array:
    """The recruits by area that become these once they have moved."""
    return np.asarray(np.linalg.lstsq(migration.T, recruits)[0].clip(0))


def _mean_effort(data: Data) -> Array:
    """The fleets' relative effort, by fleet and replicate. Years count by their catch."""
    catch = np.nan_to_num(data.catch.sum(axis=1, keepdims=True))  # An index may begin earlier.
    effort = ratio((series_of(data).get("relative_effort") * catch).sum(axis=0), catch.sum(axis=0))
    return effort + 1e-9  # Fleets that never fished count equally.


def _vulnerability(
    fitted: Fitted, shares: Array, effort: Array, fleets: Fleets, biology: Biology
) -> Array:
    """The fitted selectivity, shared among the fleets and scaled so that an F keeps its meaning.

    A fit sees the fleets of an area, or of the whole stock, as one. Their stated vulnerabilities,
    in the mix in which they fished, give that one fleet a stated selectivity. Each fleet's is
    multiplied by the fitted selectivity over the stated, once the two have the same mean. That
    mean is weighted by the fitted biomass at age, so both would take the same catch from it.
    Under a mean F, each fleet keeps its own mean over those ages instead.
    """
    structure, stated = fleets.structure, fleets.vulnerability[..., None]
    homes = list(structure.fleet_area)
    z = np.maximum(fitted.natural_mortality[:, None] + fitted.f, 1e-300)
    present = (fitted.numbers[:-1] * -np.expm1(-z) / z).sum(axis=0)  # over the fit's years
    together = structure.total(effort[:, None] * stated, "area")
    if len(fitted.selectivity) < len(together):
        together = (together * shares).sum(axis=0, keepdims=True)
    biomass = present * biology.weight[:, None]
    scale = ratio((biomass * together).sum(axis=1), (biomass * fitted.selectivity).sum(axis=1))
    correction = ratio(fitted.selectivity * scale[:, None], together)
    found = stated * (correction[homes] if len(correction) > 1 else correction)
    if fleets.f_weights is not None:
        has_mean = np.array(structure.f_shares)[:, None] > 0
        scale = ratio(np.array(structure.f_shares)[:, None], fleets.f_weights @ found)
        found *= np.where(has_mean, scale, 1.0)[:, None]
    return np.asarray(found)
