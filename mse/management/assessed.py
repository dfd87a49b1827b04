"""What an assessment finds."""

import copy
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mse.common.errors import InputError
from operating_models.interface import Population, Structure
from operating_models.vectors.packs import Array


@dataclass
class Assessment:
    """An estimate for the start of the year. Each biomass is by area and replicate.

    Those that are left out are taken to equal the exploitable biomass. `failed` marks the
    replicates that have no estimate, so that the policy falls back.
    """

    exploitable_biomass: Array
    spawning_biomass: Array | None = None
    biomass: Array | None = None
    failed: Array | None = None


class FittedSeries(NamedTuple):
    """A fit's own account of the past, by which later fits are seen to revise earlier ones."""

    biomass: Array  # of the whole stock, by year and replicate
    years_behind: int = 0  # how long before the year of the fit it ends


@dataclass(kw_only=True)
class OneBiomass(Assessment):
    """An estimate without ages. Its one biomass is of the fish that it `measures`.

    Those are the fish that the survey selects, those on offer to last year's fishery, or the
    exploitable ones.
    """

    measures: Literal["survey", "cpue", "exploitable"]
    series: FittedSeries | None = None  # of that same biomass


@dataclass(kw_only=True)
class AgeAssessment(Assessment):
    """An estimate with its own numbers at age and its own selectivity."""

    population: Population
    series: FittedSeries | None = None  # of spawning biomass


def checked(found: object, shape: tuple[int, int]) -> Assessment:
    """A copy with every field filled in. A NaN or negative biomass fails, and is then zero."""
    if not isinstance(found, Assessment):
        raise InputError("The estimator must return mse.Assessment.")
    given = (found.exploitable_biomass, found.spawning_biomass, found.biomass)
    parts = [found.exploitable_biomass if own is None else own for own in given]
    for part in parts:
        if np.atleast_2d(part).shape != shape:
            raise InputError(
                f"The estimator's biomass has shape {np.shape(part)}. Give it by area and "
                f"replicate, in shape {shape}."
            )
    biomasses = np.array([np.atleast_2d(part) for part in parts], float)
    failed = np.asarray(~(np.isfinite(biomasses) & (biomasses >= 0)).all(axis=(0, 1)))
    if found.failed is not None:
        failed = failed | found.failed
    whole = copy.copy(found)
    whole.exploitable_biomass, whole.spawning_biomass, whole.biomass = np.where(
        failed, 0, biomasses
    )
    whole.failed = failed
    return whole


def found_rows(found: Assessment, structure: Structure) -> Array:
    """A checked assessment as a state's rows. An area's fleets share its exploitable biomass."""
    assert found.spawning_biomass is not None
    assert found.biomass is not None
    homes = list(structure.fleet_area)
    by_fleet = found.exploitable_biomass[homes] / np.bincount(homes)[homes, None]
    return np.vstack([found.spawning_biomass, found.biomass, by_fleet])
