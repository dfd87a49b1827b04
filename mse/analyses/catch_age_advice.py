"""The checks and warnings of `mse estimate catch-age` that name its flags.

They stand apart from the fit, which the importers share without those flags.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mse.analyses.catch_age_data import Catches
from mse.analyses.catch_age_gaps import Sources, is_ever_found
from mse.common.errors import quoted
from mse.common.idle_flags import Idle
from mse.estimators import age_samples

_NO_SURVEY = "there is no survey. Remove it, or add --survey or --survey-ages."
_NO_BIOMASS = "there is no survey of biomass. Remove it, or add --survey."


def refuse_too_little(catches: Catches, fleets: Sources, surveys: Sources) -> None:
    is_caught = is_ever_found(fleets)
    is_lacking = ~is_caught & np.logical_or.accumulate(is_caught)  # The youngest may be unfished.
    for age in np.array(catches.frame.ages)[is_lacking]:
        raise catches.place.error(
            f"age {age} is never caught, so the data cannot determine it. Leave it out with --ages."
        )
    if not surveys and all(source.effort is None for source in fleets.values()):
        raise catches.place.error(
            "catch at age alone does not determine F. Add --effort or --survey."
        )


def idle_options(given: Mapping[str, Any], catches: Catches) -> Idle:
    has_biomass, has_ages = given["survey"] is not None, given["survey_ages"] is not None
    if not (has_biomass or has_ages):
        yield "survey_selectivity", _NO_SURVEY
        yield "survey_time", _NO_SURVEY
    if not has_biomass:
        for keyword in ("survey_cv", "survey_emphasis", "relative_survey"):
            yield keyword, _NO_BIOMASS
    elif not given["survey_emphasis"]:
        for keyword in ("survey", "survey_cv", "relative_survey"):
            yield keyword, "--survey-emphasis is 0."
    if not has_ages:
        yield "survey_age_emphasis", "the survey has no ages. Remove it, or add --survey-ages."
        if given["likelihood"] == "lognormal":
            yield "sample_size", "no ages are fitted as shares. Add --likelihood composition."
    elif not given["survey_age_emphasis"]:
        yield "survey_ages", "--survey-age-emphasis is 0."
    if given["effort"] is None:
        yield "effort_weight", "there is no effort. Remove it, or add --effort."
    elif not given["effort_weight"]:
        yield "effort", "--effort-weight is 0."
    if given["recruitment_sd"] == 0:
        yield "recruitment_sd", "0 leaves the recruits free. Give a small value to hold them."
    if given["selectivity"] == "flat":
        yield "periods", "a flat selectivity cannot change. Remove it, or give another."
    if len(catches.frame.areas) == 1:
        yield "migration", "there is only one area. Remove it."
    if catches.most_fleets == 1:
        yield "combine_fleets", "no area has more than one fleet. Remove it."


def of_small_samples(fleets: Sources) -> Iterator[str]:
    for name, fleet in fleets.items():
        if fleet.likelihood != "lognormal":
            continue
        if size := age_samples.apparent_sample_size(fleet.at_age[0]):
            sign = f"The catch of {quoted(name)} seems to rest on about {size} fish aged a year."
        elif fleet.sample_size < age_samples.FEWEST_AGED:
            sign = f"The catch of {quoted(name)} rests on {fleet.sample_size:g} fish aged a year."
        elif age_samples.has_holes(fleet.at_age[0]):
            sign = f"The catch of {quoted(name)} often skips an age, as when few fish are aged."
        else:
            continue
        yield f"{sign} {age_samples.BIAS} Try --likelihood composition, with --sample-size."
