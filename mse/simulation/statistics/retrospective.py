"""How later fits revise earlier ones. In the loop, each fit is a peel of those that follow it.

A revision is a fit's last biomass over a later fit's for the same year, less 1. Mohn's rho (1999)
is the mean revision of the last few peels by the last fit.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.management.assessed import AgeAssessment, Assessment, OneBiomass
from operating_models.vectors.packs import Array

PEELS = 5
YEARS_LATER = 10  # how long the revisions of an estimate are followed
REPLICATES_SHOWN = 3  # whose peels are kept, if their trajectories are


class _Fit(NamedTuple):
    year: int  # in which it was made
    end: int  # the last year of its series
    biomass: Array  # by year and replicate, and zero where it failed

    def revised_by(self, later: "_Fit") -> Array:
        """By replicate. It is NaN if either fit failed, or the later does not reach so far back."""
        back = later.end - self.end
        if back >= len(later.biomass):
            return np.full(self.biomass.shape[1], np.nan)
        factor = ratio(self.biomass[-1], later.biomass[-1 - back])
        return np.where(factor > 0, factor - 1, np.nan)


class Retrospective:
    """The last few fits of one policy."""

    def __init__(self, years: int, shown: int) -> None:
        self._years, self._shown = years, shown
        self._fits: deque[_Fit] = deque(maxlen=max(YEARS_LATER, PEELS + 1))
        self._revisions = np.zeros((3, YEARS_LATER))
        self._is_of_spawners = False

    def record(self, year: int, found: Assessment | None) -> None:
        """Years of the burn-in are negative."""
        if not isinstance(found, AgeAssessment | OneBiomass) or found.series is None:
            return
        assert found.failed is not None
        biomass, behind = found.series
        is_sound = np.isfinite(biomass) & ~found.failed
        fit = _Fit(year, year - behind, np.where(is_sound, biomass, 0.0))
        for earlier in self._fits if year >= 0 else ():
            if (later := year - earlier.year) <= YEARS_LATER:
                self._revisions[:, later - 1] += _moments(earlier.revised_by(fit))
        self._fits.append(fit)
        self._is_of_spawners = isinstance(found, AgeAssessment)

    def _latest(self) -> list[_Fit]:
        """The last fit, and then its peels."""
        return list(reversed(self._fits))[: PEELS + 1]

    def sums(self) -> dict[str, Array]:
        rho, peels = np.zeros(3), 0
        if len(fits := self._latest()) > 1:
            revisions = np.array([peel.revised_by(fits[0]) for peel in fits[1:]])
            counts = (~np.isnan(revisions)).sum(axis=0)
            rho = _moments(ratio(np.nansum(revisions, axis=0), counts)[counts > 0])
            peels = counts.sum()
        return {"revisions": self._revisions, "rho": np.append(rho, peels)}

    def peels(self) -> Array:
        """Spawning biomass by peel, counted year and replicate. Peel 0 is the last fit."""
        peels = np.full((PEELS + 1, self._years, self._shown), np.nan)
        for own, fit in zip(peels, self._latest() if self._is_of_spawners else (), strict=False):
            years = np.arange(fit.end + 1 - len(fit.biomass), fit.end + 1)
            own[years[years >= 0]] = fit.biomass[years >= 0, : self._shown]
        return np.where(peels > 0, peels, np.nan)


def _moments(values: Array) -> Array:
    """The count, sum and sum of squares of those that are known."""
    known = values[~np.isnan(values)]
    return np.array([len(known), known.sum(), (known**2).sum()])


def _mean_and_sd(sums: Array) -> tuple[Array, Array]:
    count, total, squares = sums
    mean = np.where(count > 0, ratio(total, count), np.nan)
    variance = ratio(np.maximum(squares - total * mean, 0.0), count - 1)
    return mean, np.where(count > 1, np.sqrt(variance), np.nan)


def mohns_rho(sums: Array) -> dict[str, Array]:
    """Over the replicates that have one, of which there must be some."""
    count, (mean, sd) = sums[0], _mean_and_sd(sums[:3])
    return {
        "mohns_rho": mean,
        "mohns_rho_sd": sd,
        "mohns_rho_se": sd / np.sqrt(count),
        "mohns_rho_replicates": count,
        "mohns_rho_peels": sums[3] / count,
    }


def revisions(sums: Array) -> dict[str, Array]:
    """By the years between the two fits."""
    return dict(zip(("revision", "revision_sd"), _mean_and_sd(sums), strict=True))
