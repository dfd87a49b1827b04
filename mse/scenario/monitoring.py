"""The tables of [observation] that collect data, and the `estimate` of a policy that uses them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError, Place, listed
from mse.common.ranges import Positive
from mse.estimators.ageing import ageing_error
from mse.management.assessments.assessor import Estimator
from mse.management.assessments.by_age import Misaged
from mse.management.assessments.reach import reach_of
from mse.management.assessments.state_space import StateSpaceEstimate
from mse.management.history import History
from mse.management.observation.data import Monitoring
from mse.management.observation.noise import Cv
from mse.management.observation.programmes import CatchErrors, Logbooks, Sampling, Survey
from mse.scenario.areas import numbers_by_area
from mse.scenario.at_age import AtAge
from mse.scenario.extensions import Extensions, is_part
from mse.scenario.indices import HIGHEST_SIGMA, by_replicate, read_indices
from mse.scenario.known_biology import KnownByYear
from mse.scenario.validation import Settings, as_table, keys_of, validate
from operating_models.ages.yearly import sources
from operating_models.vectors.packs import Array

PROGRAMMES = ("survey", "sampling", "cpue", "indices")

Count: TypeAlias = Annotated[int, Field(ge=0, le=1_000_000)]


class _Survey(Settings):
    every: Annotated[int, Field(ge=1, le=100)] = 1
    cv: Cv = 0.0
    catchability: Positive = 1.0
    selectivity: Any = None
    otoliths: Count = 0
    ageing_error: Misaged | None = None


class _Sampling(Settings):
    otoliths: Any
    lengths: Any = None
    length: Any
    length_cv: Annotated[float, Field(ge=0, le=1)] = 0.1
    class_width: Positive = 5.0
    ageing_error: Misaged | None = None


class _CatchErrors(Settings):
    sigma: Any


class _Cpue(Settings):
    cv: Cv = 0.0
    habitat: Any = None
    weighting: Literal["area", "effort"] = "area"
    timing: Literal["mean", "start"] = "mean"
    drift: Annotated[float, Field(ge=-0.2, le=0.2)] = 0.0
    wander: Annotated[float, Field(ge=0, le=1)] = 0.0
    steps: list[Any] = Field(default_factory=list)
    grounds: Annotated[list[Positive], Field(min_length=1)] = Field(default_factory=lambda: [1.0])
    shift: Any = None


class _Step(Settings):
    year: int
    factor: Any


class _Shift(Settings):
    year: int
    preference: Annotated[float, Field(ge=-10, le=10)]


class _Fallback(Settings):
    fallback: Literal["last_estimate", "last_catch", "close"] = "last_estimate"


def read_monitoring(
    given: Mapping[str, Any], model: Any, at_age: AtAge | None, history: History, place: Place
) -> Monitoring:
    """`at_age` is None for a model without ages."""
    areas, read = model.structure.areas, dict[str, Any]()
    for name, reader in (("survey", _survey), ("sampling", _sampling), ("cpue", _cpue)):
        if name in given:
            read[name] = reader(given[name], areas, at_age, place.then(name))
    if "indices" in given:
        spawns_first = at_age is None or model.calendar.spawns_first
        read["indices"] = read_indices(
            given["indices"], at_age, history, spawns_first, place.then("indices")
        )
    if at_age and read:
        read["season_starts"] = (0.0, *np.cumsum(at_age.seasons.shares)[:-1].tolist())
        if "catch_at_age" in history:
            read["once_caught"] = (history.past("catch_at_age") > 0).any(axis=0)
        by_year = KnownByYear(model)
        read["biology"], read["fleets"] = by_year(0)
        read["known"] = by_year if sources(model.schedules) else None
    return Monitoring(**read)


def _by_area(given: Any, areas: tuple[str, ...], place: Place) -> Array:
    """One number stands for each area."""
    values = numbers_by_area(given, areas, np.ones(len(areas)), place)
    if values.min() <= 0:
        raise place.error("give each area more than 0.")
    return values


def _fixed(at_age: AtAge, given: Any, place: Place) -> Array:
    if (values := at_age.read(given, place)).ndim > 1:
        raise place.error("it cannot be uncertain here. Give fixed values.")
    return values


def _misreading(at_age: AtAge, shares: list[float] | None) -> Array:
    return np.repeat(ageing_error(len(at_age.ages), *shares or (0, 0)), at_age.kinds, axis=0)


def _survey(given: Any, areas: tuple[str, ...], at_age: AtAge | None, place: Place) -> Survey:
    table = validate(_Survey, given, place)
    if at_age is None:
        if table.model_fields_set & {"selectivity", "otoliths", "ageing_error"}:
            raise place.error("the stock has no ages. Keep only every, cv and catchability.")
        return Survey(table.every, table.cv, table.catchability, np.ones(1), 0, np.ones((1, 1)))
    selectivity = 1 if table.selectivity is None else table.selectivity
    seen = _fixed(at_age, selectivity, place.then("selectivity"))
    return Survey(
        table.every,
        table.cv,
        table.catchability,
        seen,
        table.otoliths,
        _misreading(at_age, table.ageing_error),
    )


def _sampling(
    given: Any, areas: tuple[str, ...], at_age: AtAge | None, place: Place
) -> Sampling | CatchErrors:
    if at_age is None:
        raise place.error('the stock has no ages to sample. Remove it, or use model = "age".')
    if "sigma" in as_table(given, place):
        for key in sorted(given.keys() & set(keys_of(_Sampling))):
            raise place.then(key).error(
                "sigma stands for all the errors of sampling. Remove one or the other."
            )
        sigma = validate(_CatchErrors, given, place).sigma
        return CatchErrors(
            by_replicate(at_age, sigma, "sampling sigma", place.then("sigma"), HIGHEST_SIGMA)
        )
    table = validate(_Sampling, given, place)
    otoliths = _by_area(table.otoliths, areas, place.then("otoliths"))
    lengths = (
        otoliths if table.lengths is None else _by_area(table.lengths, areas, place.then("lengths"))
    )
    if (
        (lengths < otoliths).any()
        or (np.append(lengths, otoliths) % 1).any()
        or lengths.max() > 1e6
    ):
        raise place.error("give whole numbers up to a million, with no more otoliths than lengths.")
    length = _fixed(at_age, table.length, place.then("length"))
    if length.max() * (1 + 3 * table.length_cv) / table.class_width > 300:
        raise place.then("class_width").error("it makes over 300 classes. Give a wider one.")
    misreading = _misreading(at_age, table.ageing_error)
    return Sampling(lengths, otoliths, length, table.length_cv, table.class_width, misreading)


def _cpue(given: Any, areas: tuple[str, ...], at_age: AtAge | None, place: Place) -> Logbooks:
    table = validate(_Cpue, given, place)
    habitat = _by_area(1 if table.habitat is None else table.habitat, areas, place.then("habitat"))
    steps = [validate(_Step, step, place.then("steps")) for step in table.steps]
    shift = _Shift(year=0, preference=0.0)
    if table.shift is not None:
        shift = validate(_Shift, table.shift, place.then("shift"))
        if len(set(table.grounds)) == 1:
            raise place.then("shift").error(
                "there is nowhere better to go. Add grounds of different density."
            )
    return Logbooks(
        habitat / habitat.sum(),
        table.cv,
        table.timing,
        table.drift,
        table.wander,
        tuple(
            (step.year, _by_area(step.factor, areas, place.then("steps factor"))) for step in steps
        ),
        np.array(table.grounds) / np.mean(table.grounds),
        shift.year,
        shift.preference,
        table.weighting,
    )


def read_estimate(
    given: Any,
    extensions: Extensions,
    monitoring: Monitoring,
    history: History,
    areas: int,
    years_known: int,
    lag: int,
    place: Place,
) -> tuple[Estimator, str]:
    """An estimator and its fallback. `years_known` is the years before the first decision."""
    given = (
        {"method": given} if isinstance(given, str) or is_part(given) or callable(given) else given
    )
    estimator = extensions.build("method", given, ("fallback",), place)
    fallback = validate(
        _Fallback, {k: v for k, v in given.items() if k == "fallback"}, place
    ).fallback
    for need in getattr(estimator, "needs", ()):
        if need not in (*PROGRAMMES, "areas"):
            raise place.error(f"its needs are not known. Give a tuple of {listed(PROGRAMMES)}.")
        name = "cpue" if need == "areas" else need  # CPUE splits an estimate among areas.
        if not getattr(monitoring, name) and (need != "areas" or areas > 1):
            raise place.error(f"it has no data. Add an [observation.{name}] table.")
    if isinstance(estimator, StateSpaceEstimate) and history.indices and not monitoring.indices:
        raise place.error("no table describes the indices of [history]. Add [observation.indices].")
    real = reach_of(estimator, history, monitoring).counted
    if (needed := getattr(estimator, "years_needed", 0)) > max(real + years_known - lag, 0):
        late = f", and the lag of {lag} holds them back" if lag else ""
        short = f"{needed + lag - years_known - real} more to known_catches in [stock]"
        if history:
            used = getattr(estimator, "real_data", "the years since all its programmes began")
            late += f". The history gives it {real}, since it takes {used}"
        raise place.error(
            f"it needs {needed} years of data before the first decision{late}. Add {short}."
        )
    try:
        getattr(estimator, "check", lambda _: None)(monitoring)
    except InputError as error:
        raise place.error(str(error)) from None
    return estimator, fallback
