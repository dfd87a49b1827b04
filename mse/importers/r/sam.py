"""A fit by SAM, the state-space model of Nielsen and Berg (2014)."""

from typing import Any

import numpy as np
import pandas as pd

from mse.analyses.state_space.inputs import BIOMASS
from mse.common.errors import InputError
from mse.common.streams import opposite_draws
from mse.importers.by_age.future import survivors
from mse.importers.by_age.recruitment import median_curve
from mse.importers.by_age.tables import (
    MOST_DRAWS,
    ByAge,
    Fleet,
    StateSpace,
    Survey,
    padded,
    refuse_size,
)
from mse.importers.r.objects import Part
from mse.importers.r.sam_configuration import CATCH, OF_BIOMASS, SUMMED_CATCH, SURVEY, Reader
from operating_models.vectors.packs import Array

_RICKER, _BEVERTON_HOLT, _HOCKEY_STICK = 1, 2, 61
_WITHOUT_CURVE = (0, 3, 62)  # a random walk, constant means, and AR(1)
# Biology that a fit may model: the key that says so, and the states that then replace the data.
_MODELLED = {
    "stockMeanWeight": ("stockWeightModel", "logSW"),
    "catchMeanWeight": ("catchWeightModel", "logCW"),
    "propMat": ("matureModel", "logitMO"),
    "natMor": ("mortalityModel", "logNM"),
}


def is_one(part: Part) -> bool:
    return bool(part["pl"]["logN"] and part["conf"]["keyLogFsta"])


def read(part: Part) -> ByAge:
    fit = _Fit(part)
    conf, fleets = part["conf"], fit.fleets()
    total = sum(fleet.f for fleet in fleets)
    shares = [fit.table("propF", number) for number in range(len(fleets))]
    before = sum(share * fleet.f for share, fleet in zip(shares, fleets, strict=True))
    first, last = conf["fbarRange"].array(2)
    if not (first in fit.ages and last in fit.ages):
        raise conf["fbarRange"].error("is not within the ages")
    catch_numbers, last_year = fit.catch()
    source = ByAge(
        f"A stock from SAM{f': {part.path}' * bool(part.path)}",
        "ices",
        fit.years,
        fit.ages,
        last_year,
        np.exp(fit.log_numbers),
        fit.table("natMor"),
        fit.table("stockMeanWeight"),
        fit.table("propMat"),
        fleets,
        f_before_spawning=np.where(total > 0, before / total, shares[0]),
        m_before_spawning=fit.table("propM"),
        has_plus_group=bool(conf["maxAgePlusGroup"].number(1)),
        f_ages=(int(first), int(last)),
        catch_numbers=catch_numbers,
        spawning_biomass=fit.reported("logssb"),
        mean_f=fit.reported("logfbar"),
        surveys=fit.surveys(),
        estimates_next_year=last_year < fit.years[-1],
    )
    source.notes += _doubts(part)
    source.recruitment = _curve(part, source.notes)
    source.state_space = fit.state_space(source)
    source.start = fit.start(source)
    return source


class _Fit:
    def __init__(self, part: Part) -> None:
        self._part, self._data, conf = part, part["data"], part["conf"]
        self.years, youngest = self._data["years"].run(), int(conf["minAge"].number())
        self.log_numbers = part["pl"]["logN"].array(None, len(self.years)).T
        self.ages = range(youngest, youngest + self.log_numbers.shape[1])
        self._types = self._data["fleetTypes"].array(None)
        refuse_size(len(self._types), len(self.years), len(self.ages))
        self._log_f = part["pl"]["logF"].array(None, len(self.years)).T
        keys = conf["keyLogFsta"].array(len(self._types), len(self.ages))
        if not np.isin(keys, range(-1, self._log_f.shape[1])).all():
            raise conf["keyLogFsta"].error("names an F that the fit lacks")
        self._fishing = np.flatnonzero(self._types == CATCH)
        if not len(self._fishing):
            raise InputError("the fit has no fleet with a catch at age. Import one that has.")
        self._keys = keys[self._fishing].astype(int)
        names = self._data.slot("fleetNames").texts
        self._names = [*names, *(f"fleet {n + 1}" for n in range(len(names), len(self._types)))]
        self._logs = self._data["logobs"].array(None)
        self._labels = self._data["aux"].array(len(self._logs), None)
        if self._labels.shape[1] < 3:
            raise self._data["aux"].error("lacks the year, the fleet or the age")

    def table(self, name: str, fleet: int = 0) -> Array:
        """By year and age. Later versions of SAM give some tables a third axis, the fleet."""
        key, states = _MODELLED.get(name, ("", ""))
        is_modelled = bool(key and self._part["conf"][key].number(0))
        given = self._part["pl"][states] if is_modelled else self._data[name]
        values = given.array()
        if values.ndim == 3 and fleet < values.shape[2]:
            values = values[..., fleet]
        if values.ndim != 2 or values.shape[1] != len(self.ages):
            raise given.error("is not by year and age")
        if is_modelled:
            values = 1 / (1 + np.exp(-values)) if states.startswith("logit") else np.exp(values)
        return padded(values, len(self.years))

    def _f(self, log_f: Array) -> list[Array]:
        """By fleet. Ages may share a state, and the key −1 marks one that is not fished."""
        return [np.where(keys >= 0, np.exp(log_f[:, keys]), 0.0) for keys in self._keys]

    def fleets(self) -> list[Fleet]:
        fleets = []
        for number, f in enumerate(self._f(self._log_f)):
            whole, landed = self.table("catchMeanWeight", number), self.table("landFrac", number)
            fleet = Fleet(self._names[self._fishing[number]], f, whole, landed)
            if (landed < 1).any():
                fleet.weight = np.where(landed < 1, self.table("landMeanWeight", number), whole)
                fleet.discard_weight = self.table("disMeanWeight", number)
            fleets.append(fleet)
        return fleets

    def _observed(self, fleet: int | np.integer) -> pd.DataFrame:
        """Over the fleet's own ages and the fit's years."""
        year, own, age = self._labels[:, :3].T
        ages = self.ages
        if self._types[fleet] == OF_BIOMASS:
            ages, age = range(BIOMASS, 0), np.full_like(age, BIOMASS)
        rows = (own == fleet + 1) & np.isin(year, self.years) & np.isin(age, ages)
        table = np.full((len(self.years), len(ages)), np.nan)
        cells = (year[rows] - self.years[0]).astype(int), (age[rows] - ages[0]).astype(int)
        table[cells] = np.exp(self._logs[rows])
        return pd.DataFrame(table, self.years, ages).dropna(axis=1, how="all")

    def state_space(self, source: ByAge) -> StateSpace | None:
        if not (self._part["conf"]["keyVarObs"] and self._part["pl"]["logSdLogObs"]):
            source.notes.append("The fit has no variances of its data, so its errors are left out.")
            return None
        observed = {own: self._observed(own) for own in range(len(self._types))}
        return Reader(self._part, source, self._names, observed).state_space()

    def catch(self) -> tuple[Array, int]:
        """The numbers that all fleets caught, and the last year that has any."""
        by_fleet = [self._observed(own).reindex(columns=self.ages) for own in self._fishing]
        parts = [
            np.where(keys >= 0, own, 0.0) for keys, own in zip(self._keys, by_fleet, strict=True)
        ]
        total = np.sum(parts, axis=0)
        is_seen = np.any([own.notna().any(axis=1) for own in by_fleet], axis=0)
        total[~is_seen] = np.nan
        for fleet in np.flatnonzero(self._types == SUMMED_CATCH):
            is_seen |= self._observed(fleet).notna().any(axis=1).to_numpy()
        if not is_seen.any():
            raise InputError("the fit has no catch at age. Import one that has.")
        return total, self.years[np.flatnonzero(is_seen)[-1]]

    def surveys(self) -> list[Survey]:
        return [
            Survey(self._names[own], np.nan, self._observed(own))
            for own in np.flatnonzero(self._types == SURVEY)
        ]

    def reported(self, name: str) -> Array | float:
        values = self._part["sdrep"]["value"]
        rows = [at for at, own in enumerate(values.names) if own == name]
        if len(rows) != len(self.years):
            return np.nan
        return np.asarray(np.exp(values.array(len(values.names))[rows]))

    def start(self, source: ByAge) -> Array | None:
        """Draws of the states in the run's first year, or of those that survive into it.

        A fit keeps the covariance of log N and log F in each of its last two years.
        """
        row = source.last + source.estimates_next_year
        name = {len(self.years) - 1: "covY", len(self.years) - 2: "covYm1"}.get(row, "")
        best = np.concatenate([self.log_numbers[row], self._log_f[row]])
        given = self._part["sdrep"][name]
        if not given or not np.isfinite(covariance := given.array(len(best), len(best))).all():
            source.notes.append("The fit has no covariance of its last states.")
            return None
        variances = np.linalg.eigvalsh(covariance)
        if variances[0] < -1e-6 * variances[-1] or variances[-1] > 100:
            source.notes.append("The covariance of the fit's last states is not sound.")
            return None
        random = np.random.default_rng(1)
        states = best + opposite_draws(covariance, MOST_DRAWS, random)
        numbers, log_f = np.exp(states[:, : len(self.ages)]), states[:, len(self.ages) :]
        if source.estimates_next_year:
            return np.asarray(numbers)
        z = sum(self._f(log_f)) + self.table("natMor")[row]
        errors = source.state_space.survival(random) if source.state_space else 1.0
        return survivors(numbers, z, bool(source.has_plus_group)) * errors


def _curve(part: Part, notes: list[str]) -> dict[str, Any] | None:
    conf, values = part["conf"], part["pl"]
    code = conf["stockRecruitmentModelCode"].number(0)
    if code not in (_RICKER, _BEVERTON_HOLT, _HOCKEY_STICK):
        if code not in _WITHOUT_CURVE:
            notes.append(f"SAM's recruitment model {code:g} is not read.")
        return None
    if values["rec_pars"]:
        a, b = np.exp(values["rec_pars"].array(2))
    else:  # as in earlier versions
        a, b = np.exp([values["rec_loga"].number(), values["rec_logb"].number()])
    sigmas, key = values["logSdLogN"].array(None), conf["keyVarLogN"].number()
    if key not in range(len(sigmas)):
        raise conf["keyVarLogN"].error("names a variance that the fit lacks")
    sigma = np.exp(sigmas[int(key)])
    # The curve may have been fitted as the median, the mean or the mode of the recruits.
    about = (conf["logNMeanAssumption"] or conf["logNMeanCorrection"]).number(0)
    a *= np.exp({1.0: -0.5, 2.0: 1.0}.get(about, 0.0) * sigma**2)
    if values["rec_transphi"]:
        notes.append("The autocorrelation of the fit's recruits is left out.")
    if code == _RICKER:
        return median_curve("ricker", sigma, a=a, b=b)
    if code == _BEVERTON_HOLT:  # SAM's is a S / (1 + b S).
        return median_curve("beverton_holt", sigma, a=a / b, b=1 / b)
    return median_curve("segmented", sigma, a=a / b, b=b)  # SAM's a is the level of the plateau.


def _doubts(part: Part) -> list[str]:
    notes = ["SAM states no unit. Thousands of fish and kg make tonnes: add unit to [stock]."]
    if part["opt"]["convergence"].number(0) or not part["sdrep"]["pdHess"].number(1):
        notes.append("SAM says that this fit has not converged. Check it before use.")
    if part["conf"]["noScaledYears"].number(0):
        notes.append("The fit scales the catch of some years. The history has it as reported.")
    if (times := part["conf"]["seasonTimes"]) and times.array().size > 2:
        notes.append("The fit's seasons are left out, and its F is spread over the year.")
    return notes
