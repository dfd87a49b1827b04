"""A standardised index of abundance: the year effect of a model of CPUE, with its error.

It is the product of two parts (a delta model): the CPUE of the records with a catch, and the chance
of a catch. Both are predicted for the same mix of areas, seasons and gears in every year.

Records are a data frame with a column for each factor. A mix gives the share of each of a factor's
levels.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special

from mse.estimators.stepwise import Term
from operating_models.vectors.packs import Array

# Penalties too small to move an effect that the data determine. That of a pair is the larger, so a
# pair of levels with no record is predicted from the main effects.
_MAIN_PENALTY, _PAIR_PENALTY = 1e-9, 1e-6
# This keeps the logit finite for a level whose every record has a catch.
_LOGIT_PENALTY = 1e-8


class LogIndex(NamedTuple):
    """By year, from the earliest."""

    value: Array
    variance: Array


def positive_cpue(
    records: pd.DataFrame,
    cpue: Array,
    terms: Sequence[Term],
    mixes: Mapping[str, pd.Series],
    root: float | None,
) -> tuple[LogIndex, int]:
    """The mean of a linear model of log CPUE, or of its root; and the degrees of freedom left."""
    response = cpue ** (1 / root) if root else np.log(cpue)
    terms = [("year",), *(term for term in terms if term != ("year",))]
    blocks, means = zip(*(_block(records, term, mixes) for term in terms), strict=True)
    design = sparse.hstack(blocks).tocsr()
    penalties = [_PAIR_PENALTY if len(term) > 1 else _MAIN_PENALTY for term in terms]
    penalty = np.repeat([0.0, *penalties[1:]], [block.shape[1] for block in blocks])
    normal = (design.T @ design).toarray()
    factors = linalg.lu_factor(normal + np.diag(penalty))
    residuals = response - design @ linalg.lu_solve(factors, design.T @ response)
    freedom = len(records) - round(np.trace(linalg.lu_solve(factors, normal)))
    spread = residuals @ residuals / freedom if freedom > 0 else np.nan
    # Each year's mean is a weighted sum of the records.
    weights = (design @ own for own in linalg.lu_solve(factors, np.hstack(means).T).T)
    mean, variance = np.transpose([(own @ response, spread * (own @ own)) for own in weights])
    if not root:
        return LogIndex(mean, variance), freedom
    mean = np.where(mean > 0, mean, np.nan)
    return LogIndex(root * np.log(mean), variance * (root / mean) ** 2), freedom


def _block(
    records: pd.DataFrame, term: Term, mixes: Mapping[str, pd.Series]
) -> tuple[sparse.csr_array, Array]:
    """A term's columns by record, and their mean over the mix by year."""
    columns, levels = pd.MultiIndex.from_frame(records[list(term)]).factorize(sort=True)
    block = sparse.csr_array((np.ones(len(records)), (np.arange(len(records)), columns)))
    years = np.unique(records["year"])
    mean = np.ones((len(years), len(levels)))
    for place, name in enumerate(term):
        own = levels.get_level_values(place)
        mean *= years[:, None] == own.to_numpy() if name == "year" else mixes[name][own].to_numpy()
    first = int(len(term) == 1 and term != ("year",))  # The year effects hold a first level.
    return block[:, first:], mean[:, first:]


def chance_of_a_catch(
    records: pd.DataFrame, is_caught: Array, factors: Sequence[str], habitat: pd.Series
) -> LogIndex:
    """From a logistic model of the year and these factors.

    Each area, season and year has the same weight, however many records it has. A level in which
    nothing is ever caught says nothing of the year, and is left out.
    """
    cells = _cells(records, is_caught, factors)
    years = cells["year"].nunique()
    if (cells["share"] == 1).all():
        return LogIndex(np.zeros(years), np.zeros(years))
    blocks = [_indicators(cells["year"]), *(_indicators(cells[name])[:, 1:] for name in factors)]
    design, weight = sparse.hstack(blocks).tocsr(), cells["weight"].to_numpy()
    effects, curvature = _logistic_fit(design, cells["share"].to_numpy(), weight)
    chance = special.expit(design @ effects)
    scatter = weight**2 * chance * (1 - chance) / cells["count"].to_numpy()

    kinds = cells.drop_duplicates(list({"area", "season", *factors}))
    mix = habitat[kinds["area"]].to_numpy() / kinds.groupby("area")["year"].transform("size")
    mix, others = mix.to_numpy() / mix.sum(), design[kinds.index][:, years:]
    found = LogIndex(np.zeros(years), np.zeros(years))
    for year in range(years):
        chances = special.expit(effects[year] + others @ effects[years:])
        mean, slopes = mix @ chances, mix * chances * (1 - chances)
        gradient = np.append(np.eye(years)[year] * slopes.sum(), others.T @ slopes) / mean
        influence = design @ linalg.lu_solve(curvature, gradient)
        found.value[year], found.variance[year] = np.log(mean), scatter @ influence**2
    return found


def _cells(records: pd.DataFrame, is_caught: Array, factors: Sequence[str]) -> pd.DataFrame:
    """For each combination of levels: the share with a catch, the count of records, a weight."""
    records = records.assign(_caught=is_caught)
    keys = list(dict.fromkeys(["year", "area", "season", *factors]))
    for name in keys:
        records = records[records.groupby(name)["_caught"].transform("any")]
    cells = records.groupby(keys)["_caught"].agg(share="mean", count="size").reset_index()
    cells["weight"] = 1 / cells.groupby(keys[:3])["share"].transform("size")
    return cells


def _indicators(levels: pd.Series) -> sparse.csr_array:
    columns = pd.factorize(levels, sort=True)[0]
    return sparse.csr_array((np.ones(len(levels)), (np.arange(len(levels)), columns)))


def _logistic_fit(
    design: sparse.csr_array, share: Array, weight: Array
) -> tuple[Array, tuple[Array, Array]]:
    """The effects, by Newton's method, and the factors of the likelihood's curvature there."""
    effects, penalty = np.zeros(design.shape[1]), _LOGIT_PENALTY * np.eye(design.shape[1])
    for _ in range(100):
        chance = special.expit(design @ effects)
        weighted = design.multiply((weight * chance * (1 - chance))[:, None])
        curvature = linalg.lu_factor((design.T @ weighted).toarray() + penalty)
        gradient = design.T @ (weight * (share - chance)) - _LOGIT_PENALTY * effects
        step = linalg.lu_solve(curvature, gradient)
        effects += step / max(1.0, np.abs(step).max() / 3)
        if step @ gradient < 1e-14:
            break
    return effects, curvature
