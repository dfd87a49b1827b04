"""The model's own forecast as a policy, from the forecast.ss beside its report."""

import math
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.common.errors import InputError
from mse.importers.assessed import AssessedStock, Check
from mse.importers.imported import Imported
from mse.importers.ss3.checks import FORECAST_YEARS
from mse.importers.ss3.fleets import Fleets
from mse.importers.ss3.forecast_f import MeanF, times
from mse.importers.ss3.forecast_file import DEAD, Settings, Shape, read_settings
from mse.importers.ss3.forecast_inputs import Inputs
from mse.importers.ss3.population import Population
from mse.importers.ss3.recruitment import Recruitment
from operating_models.vectors.packs import Array

NAME = "the model's forecast"
_USUAL_YEARS = 30  # of an imported run
_LATEST = 999  # A build between releases has no number.
_TOLERANCE = 0.01
_OTHER_CAUSES = (
    "The highest F of the control file, which the policy lacks, may have held the forecast back. "
    "Or forecast.ss may be of another run than the report."
)
_SPR, _MSY, _BIOMASS, _RECENT, _GIVEN = range(1, 6)


def _shape(population: Population, fleets: Fleets) -> Shape:
    version = next(population.report.lines_with(r"^(?:#|SS-)V3\.(\d\d)(?:\.(\d{1,3}))?"))
    try:
        numbers = list(map(int, fleets.numbers))
    except ValueError:
        raise population.report.damaged("TIME_SERIES does not number its fleets") from None
    release = int(version[2] or _LATEST) if version[1] == "30" else None
    counts = len(population.seasons), len(population.areas)
    return Shape(release, population.years, population.forecast, *counts, numbers)


def forecast_beside(report: Path) -> Path | None:
    try:
        found = [own for own in report.parent.iterdir() if own.name.lower() == "forecast.ss"]
    except OSError:
        return None
    return max(found, default=None)


class Forecast:
    def __init__(
        self,
        path: Path,
        population: Population,
        fleets: Fleets,
        recruitment: Recruitment,
        mean_f: MeanF,
    ) -> None:
        self._path, self._population, self._fleets = path, population, fleets
        self._recruitment, self._mean_f, self._notes = recruitment, mean_f, list[str]()
        self._settings = settings = read_settings(path, _shape(population, fleets))
        if settings.loops == 1:  # The model then stops at the overfishing limit.
            settings.method, settings.inputs = 0, {}

    def add_to(self, assessed: AssessedStock, causes: list[str], is_compared: bool) -> None:
        """`causes` are the likely reasons for a miss that are known beforehand, as sentences."""
        if self._settings.target <= 0:
            assessed.notes.append("forecast.ss asks for no forecast, so no policy comes from it.")
            return
        policy, left_out = self._policy(), _left_out(self._settings, self._population.forecast)
        left_out += self._other_spr()
        assessed.own_policies.insert(0, policy)
        assessed.notes += dict.fromkeys([*self._notes, *self._mean_f.notes, *left_out])
        if (years := len(self._population.forecast)) >= _USUAL_YEARS:
            assessed.run["years"] = years + 1
        if is_compared:
            if left_out or self._mean_f.notes:
                causes = [
                    "Another note names a part of the forecast that the policy lacks.",
                    *causes,
                ]
            assessed.checks += self._checks(policy, causes)

    def _error(self, fault: str) -> InputError:
        return InputError(
            f"{self._path}: {fault}. Check that it is of the report's own run, or move it away to "
            "import without its forecast."
        )

    def _policy(self) -> dict[str, Any]:
        years, mean_f = self._population.forecast, self._mean_f
        rates, (point, words) = self._rates(), self._target()
        relative = rates / rates.sum() if rates.any() else rates
        if not rates.any() and self._settings.target != _RECENT:
            raise self._error("no fleet has a share of the forecast's F")
        if point:
            targets = {year: mean_f.of_point(relative, year) for year in years}
        else:
            rates = self._settings.given_f * relative if self._settings.target == _GIVEN else rates
            targets = {year: mean_f.of_rates(rates, year) for year in years}
        inputs = Inputs(self._settings, self._population, self._fleets, mean_f, relative)
        fixed = inputs.fixed_years()

        rules: dict[int, dict[str, Any]] = {}  # by the year in which each takes over
        for year in [year for year in years if year not in fixed] or [years[-1]]:
            rule = self._rule(targets[year], point, self._settings.buffers[year])
            if not rules or rule != rules[max(rules)]:
                rules[year] = rule
        first, *later = rules
        policy = {"name": NAME, **rules[first]}
        if later:
            policy["then"] = [{"from": year, **rules[year]} for year in later]
        if any(own.get("on") != "catch" and "buffer" not in own for own in rules.values()):
            policy["quota"] = True
        if fixed:
            policy["fixed_years"] = {str(year): own for year, own in fixed.items()}
        policy["ofl"] = mean_f.setting(targets[years[0]], point)

        self._notes += [
            f'The policy "{NAME}" comes from forecast.ss. Its target is {words}, and the rule of '
            f"{years[-1]} goes on to the end of the run.",
            *inputs.notes,
        ]
        if not np.allclose(list(targets.values()), targets[years[0]], rtol=1e-3):
            self._notes.append(
                "The forecast's selectivity changes, and with it the mean F of its target. The "
                f"policy follows that, but its ofl keeps the mean F of {years[0]}."
            )
        return policy

    def _rates(self) -> Array:
        """By fleet and season: those that share out the forecast's F."""
        settings, fleets, first = self._settings, self._fleets, self._population.years[0]
        rates = fleets.rates[np.array(settings.recent) - first].mean(axis=0)
        if settings.relative_f is not None:
            rates = np.zeros_like(rates)
            for (season, fleet), own in settings.relative_f.items():
                rates[list(map(int, fleets.numbers)).index(fleet), season - 1] = own
        elif not rates.any() and settings.target != _RECENT:  # The model falls back on the first.
            rates[0, 0] = 1.0
        return np.asarray(rates * ~fleets.is_bycatch[:, None])

    def _target(self) -> tuple[str | None, str]:
        """The reference point, unless the target is a rate, and the target in words."""
        settings, recruitment = self._settings, self._recruitment
        target, points = settings.target, recruitment.points
        if target == _RECENT:
            return None, f"the mean F of {settings.recent[0]} to {settings.recent[-1]}"
        if target == _GIVEN:
            return None, f"an F of {settings.given_f:g} at full selection"
        if target == _MSY and settings.msy <= _BIOMASS:  # A proxy may stand for MSY.
            target = settings.msy or _MSY
            if target == _MSY:
                return "f_msy", "the F of MSY"
        if target == _BIOMASS and settings.benchmarks == 2:
            return "f_01", "F0.1"
        if target == _SPR:
            spr, words = settings.spr, "an SPR"
        elif target == _MSY:
            spr, words = points["msy_spr"], "the report's F of MSY, which has an SPR"
        else:
            spr = self._population.report.value("SPR_Btgt") or recruitment.spr_at(
                points["target_biomass"], points
            )
            words = "the F of the report's target biomass, which has an SPR"
        if not 0.001 < spr < 0.999:
            raise self._error(
                "neither it nor the report gives an SPR between 0 and 1 for its target"
            )
        return f"f_spr{100 * spr:.6g}", f"{words} of {100 * spr:.3g}%"

    def _rule(self, target: Array, point: str | None, buffer: float) -> dict[str, Any]:
        """Methods 1 and 3 bend the F so that the catch falls nearly straight, and 2 and 4 make
        the F fall straight. The buffer is on F in 1 and 2, and on the catch in 3 and 4.
        """
        method, population = self._settings.method, self._population
        if not method or not buffer:
            f = self._mean_f.setting(target * (not method), point)
            return {"rule": "constant_effort", "f": f}
        # A catch is proportional to a harvest rate, so there a cut in either is one in the catch.
        is_pope = self._fleets.is_pope
        is_coming = population.spawning_season == 0 and population.spawning_delay > 0
        is_on_catch = method > 2 or is_pope
        # A cut in one catch for the stock would count the bycatch, which no rule cuts.
        is_apart = is_on_catch and bool(self._fleets.is_bycatch.any())
        f = self._mean_f.setting(target if is_on_catch else buffer * target, point, is_apart)
        rule = {"rule": "ramp", "f": f}
        if method % 2:
            rule["on"] = "catch" if is_pope and not is_coming else "ss3_f"
        rule |= self._levels()
        if is_coming:
            rule["spawning"] = "coming"
        if is_on_catch and buffer != 1:
            rule["buffer"] = buffer
        return rule

    def _levels(self) -> dict[str, Any]:
        settings, points = self._settings, self._recruitment.points
        unfished = points["unfished"] if points["unfished"] > 0 else self._recruitment.s0
        anchors = self._recruitment.s0, unfished, points["msy_biomass"]
        anchor = anchors[settings.anchor - 1]
        levels = {"trigger": settings.top * anchor if settings.top >= 0 else points["msy_biomass"]}
        levels |= {
            "limit": settings.bottom * anchor,
            "closed_below": settings.closed_below * anchor,
        }
        if any(map(math.isnan, levels.values())):
            raise self._error("its control rule needs the biomass at MSY, which the report lacks")
        if levels["trigger"] <= levels["limit"]:
            raise self._error("its control rule's lower level is not below the biomass at MSY")
        name = "unfished_spawning_biomass"
        return {key: times(own / unfished, name) for key, own in levels.items() if own}

    def _other_spr(self) -> list[str]:
        profile, spr = self._fleets.profile, self._settings.spr
        if profile is None or not abs(profile.target_spr - spr) > 0.005:
            return []
        return [
            f"forecast.ss has a target SPR of {spr:.1%}, and the report has "
            f"{profile.target_spr:.1%}. The file may be of another run. Check before use."
        ]

    def _checks(self, policy: dict[str, Any], causes: list[str]) -> list[Check]:
        """The first years, and the first that the rule sets."""
        population = self._population
        years, fixed = population.forecast, policy.get("fixed_years", {})
        free = [year for year in years if str(year) not in fixed]
        cause = " ".join([*causes, _OTHER_CAUSES])

        @cache
        def projected(imported: Imported) -> pd.DataFrame:
            changes = {"stock": {"recruitment": {"sigma": 0}}, "policy": [policy]}
            return imported.projected(len(years) + 1, changes)

        def in_year(column: str, year: int, imported: Imported) -> float:
            return float(projected(imported)[column][year])

        catches, limits = [], []
        for year in sorted({*years[:FORECAST_YEARS], *free[:1]}):
            catch = self._fleets.dead[year - population.years[0]].sum()
            ofl = population.report.value(f"OFLCatch_{year}")
            # A closed fishery keeps a ten-thousandth of its F, which tells in so small a catch.
            if catch > _TOLERANCE * (ofl or 0):
                found = partial(in_year, "mean_yield", year)
                catches.append(Check(f"forecast_catch_{year}", catch, found, _TOLERANCE, cause))
            found = partial(in_year, "mean_ofl", year)
            limits.append(Check(f"forecast_ofl_{year}", ofl or math.nan, found, _TOLERANCE, cause))
        return catches + limits


def _left_out(settings: Settings, years: range) -> list[str]:
    notes, start = [], max(settings.caps_from, years[0])
    if settings.has_caps and start in years:
        notes.append(
            f"The forecast's caps on the catch, from {start}, are left out. A policy's max_catch "
            "is a cap for all years."
        )
    if settings.groups > 1 and start in years:
        notes.append(
            f"The forecast's allocation of the catch among {settings.groups} groups of fleets, "
            f"from {start}, is left out. The fleets share the F instead."
        )
    if settings.implementation_error:
        notes.append(
            f"The forecast's implementation error, of {settings.implementation_error:g} on the log "
            "scale, is left out. The nearest to it is a cv in the policy's implementation."
        )
    if settings.method > 2 and settings.catch_basis != DEAD:
        notes.append(
            "The forecast's buffer cuts the retained catch or the catch in numbers. The policy's "
            "cuts the weight of the dead catch."
        )
    basis, multiplier = settings.recruits
    if basis > 1 or (basis == 1 and multiplier != 1):
        notes.append(
            "forecast.ss sets its recruits apart from the stock-recruit curve. That is left out."
        )
    return notes
