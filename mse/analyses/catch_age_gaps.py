"""What the data of a catch-age fit lack, and how the fit is kept from reading that as no fish."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mse.analyses.catch_age_data import Frame
from mse.analyses.index_gaps import of_zeros
from mse.common.errors import quoted
from mse.common.formats import spans
from mse.estimators.catch_age import Source
from mse.estimators.year_classes import is_well_caught, not_yet_met
from operating_models.vectors.packs import Array

Sources = dict[str, Source]


def is_ever_found(sources: Sources) -> Array:
    """By age."""
    return np.any([source.at_age[0] > 0 for source in sources.values()], axis=(0, 1))


def unfished_ages(fleets: Sources, surveys: Sources) -> Array:
    """By age: those that are never caught, although a survey or an older age shows their fish."""
    is_caught, is_found = is_ever_found(fleets), is_ever_found(fleets | surveys)
    is_there = np.logical_or.accumulate(is_found[::-1])[::-1]
    return np.asarray(is_there & ~is_caught)


def unmet_recruits(frame: Frame, fleets: Sources, surveys: Sources) -> Array:
    """By area and year: the year classes that no fleet or survey there has met yet."""
    unmet = np.zeros((len(frame.areas), len(frame.years)), bool)
    for area in range(len(frame.areas)):
        catches, all_data = (
            np.array([own.at_age[0] for own in sources.values() if own.area == area])
            for sources in (fleets, fleets | surveys)
        )
        catch = np.where(np.isnan(catches).all(axis=0), np.nan, np.nansum(catches, axis=0))
        unmet[area, 1:] = not_yet_met(catch, np.nansum(all_data, axis=0) > 0)[1:, 0]
    return unmet


def without_cells(sources: Sources, unmet: Array, unfished: Array | bool = False) -> Sources:
    """With the zeros of those year classes and ages as gaps, which pull on no estimate.

    A zero at an age that is usually well caught stays, as the sign of a weak year class.
    """
    found = {}
    for name, source in sources.items():
        years, ages = np.indices(source.at_age.shape[1:])
        is_gap = unmet[source.area, np.maximum(years - ages, 0)]
        is_gap = (is_gap & ~is_well_caught(source.at_age[0])) | unfished
        is_gap &= (source.at_age[0] > 0).any(axis=1, keepdims=True)  # Zeros mark a closed year.
        found[name] = replace(source, at_age=np.where(is_gap, np.nan, source.at_age))
    return found


def of_assumed_recruits(years: Array) -> Iterator[str]:
    if len(years):
        yield (
            f"The year classes that recruit in {spans(years)} are not yet caught, so their "
            "strength is a guess that rests on the mean of the others."
        )


def of_gaps(frame: Frame, fleets: Sources, surveys: Sources) -> Iterator[str]:
    years, unfished = np.array(frame.years), unfished_ages(fleets, surveys)
    if unfished.any():
        ages = spans(np.array(frame.ages)[unfished])
        yield f"Nothing is ever caught at age {ages}, so F is 0 there."
    yield from of_assumed_recruits(years[unmet_recruits(frame, fleets, surveys).any(axis=0)])
    for name, fleet in fleets.items():
        if fleet.effort is not None:
            is_lost = (fleet.effort[0] == 0) & (fleet.at_age[0] > 0).any(axis=1)
            yield from of_zeros(f"The effort of {quoted(name)}", years[is_lost])
    for name, survey in surveys.items():
        if survey.biomass is not None:
            yield from of_zeros(f"The biomass of {quoted(name)}", years[survey.biomass[0] == 0])
        is_empty = (survey.at_age[0] == 0).any(axis=1) & ~(survey.at_age[0] > 0).any(axis=1)
        yield from of_zeros(f"Every age of {quoted(name)}", years[is_empty])
