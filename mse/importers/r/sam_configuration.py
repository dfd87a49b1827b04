"""A SAM fit's configuration and errors, and where mse's state-space model differs from it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.analyses.state_space.inputs import BIOMASS, distinct
from mse.common.errors import quoted
from mse.estimators.state_space.configuration import Configuration, Correlation
from mse.importers.by_age.past import Past
from mse.importers.by_age.tables import ByAge, FittedIndex, StateSpace
from mse.importers.r.objects import Part
from operating_models.vectors.packs import Array

CATCH, SURVEY, OF_BIOMASS, SUMMED_CATCH = 0, 2, 3, 7  # types of fleet

_CORRELATIONS: dict[float, Correlation] = {0: "none", 1: "equal", 2: "ar1"}
# Each is in use where its key has a value above this one.
_FEATURES = {
    "noScaledYears": (0, "scales the catch of some years"),
    "stockRecruitmentModelCode": (0, "has recruits that are not a random walk"),
    "obsCorStruct": (1, "has errors that are correlated between ages"),
    "obsLikelihoodFlag": (1, "has errors that are not lognormal"),
    "keyQpow": (-1, "has a catchability that changes with abundance"),
    "predVarObsLink": (-1, "has variances that change with abundance"),
    "keyXtraSd": (-np.inf, "has extra variance in some values"),
    **dict.fromkeys(("fracMixF", "fracMixN", "fracMixObs"), (0, "has errors with heavy tails")),
    **dict.fromkeys(
        ("stockWeightModel", "catchWeightModel", "matureModel", "mortalityModel"),
        (0, "models the biology, and does not take it as known"),
    ),
    **dict.fromkeys(
        ("logNMeanAssumption", "logNMeanCorrection"),
        (0, "has process errors whose median is not 1"),
    ),
    **dict.fromkeys(("keyLogFmu", "keyLogFrho"), (-1, "has an F that returns to a mean")),
    "keyLogFseason": (-1, "has an F by season"),
    "keyScaleMModel": (0, "scales natural mortality"),
    "initState": (0, "has a prior on its first year"),
    "corFlag": (2, "has another correlation between the ages' F"),
}
# With any of these, a fleet's parameters are not a plain catchability and σ.
_NOT_PLAIN = ("keyQpow", "predVarObsLink", "obsLikelihoodFlag")


class Reader:
    def __init__(
        self, part: Part, source: ByAge, names: list[str], observed: Mapping[int, pd.DataFrame]
    ) -> None:
        """`observed` has each fleet's values by year and age."""
        self._part, self._conf, self._source = part, part["conf"], source
        self._names, self._observed = names, observed
        self._types = part["data"]["fleetTypes"].array(None)
        self._fishing = np.flatnonzero(self._types == CATCH).tolist()

    def state_space(self) -> StateSpace:
        conf, source, fleets = self._conf, self._source, self._index_fleets()
        names = distinct(self._names[own] for own in fleets)
        indices = [self._index(own, name) for own, name in zip(fleets, names, strict=True)]

        def by_index(key: str) -> dict[str, list[int]]:
            return {
                index.name: _numbered(self._keys(key)[fleet, self._columns(index.table)])
                for fleet, index in zip(fleets, indices, strict=True)
            }

        survival = conf["keyVarLogN"].array(len(source.ages))
        settings: dict[str, Any] = {
            "survival_variance_groups": _numbered(survival),
            "catchability_groups": by_index("keyLogFpar"),
            "index_variance_groups": by_index("keyVarObs"),
            "f_correlation": _CORRELATIONS.get(conf["corFlag"].number(2), "ar1"),
        }
        if len(self._fishing) == 1:
            f, of_f, of_catch = (
                self._keys(key)[self._fishing[0]] for key in ("keyLogFsta", "keyVarF", "keyVarObs")
            )
            first_ages = (f[:, None] == f).argmax(axis=1)  # of each age's group
            settings["f_groups"] = np.where(f >= 0, _numbered(f), -1).tolist()
            settings["f_variance_groups"] = _numbered(of_f[first_ages])
            settings["catch_variance_groups"] = _numbered(of_catch)
        differences = "; it ".join(dict.fromkeys(self._differences(fleets)))
        source.notes.append(
            f"[state_space] has SAM's configuration, but for these things, which the model in the "
            f"loop lacks: SAM's fit {differences}. Its estimates will differ from SAM's."
            if differences
            else "[state_space] has SAM's configuration, so the model in the loop is the same."
        )
        sigmas = self._values("logSdLogN", survival)
        return StateSpace(Configuration(**settings), sigmas, self._catch_sigma(), indices)

    def _keys(self, name: str) -> Array:
        return self._conf[name].array(len(self._types), len(self._source.ages))

    def _columns(self, table: pd.DataFrame) -> Array:
        """An index of biomass has its keys at the first age."""
        return np.maximum(table.columns.to_numpy() - self._source.ages[0], 0)

    def _values(self, name: str, keys: Array) -> Array:
        values = (given := self._part["pl"][name]).array(None)
        if not (np.isin(keys, range(len(values))).all() and np.isfinite(values).all()):
            raise given.error("lacks a value that the configuration names")
        return np.asarray(np.exp(values[keys.astype(int)]))

    def _of_fleet(self, part: Part, fleet: int, otherwise: float) -> float:
        values = part.array().ravel() if part else ()
        return float(values[fleet]) if fleet < len(values) else otherwise

    def _index_fleets(self) -> list[int]:
        """Surveys at age, and indices of spawning biomass."""
        treat = self._conf["keyBiomassTreat"]
        return [
            fleet
            for fleet, kind in enumerate(self._types)
            if kind == SURVEY or (kind == OF_BIOMASS and self._of_fleet(treat, fleet, -1) == 0)
            if (self._observed[fleet].loc[: self._source.last_year + 1] > 0).any(axis=None)
        ]

    def _is_weighted(self, fleet: int) -> bool:
        data = self._part["data"]
        if not data["weight"]:
            return False
        fleets = data["aux"].array(None, None)[:, 1]
        return bool(np.isfinite(data["weight"].array(len(fleets))[fleets == fleet + 1]).any())

    def _is_plain(self, fleet: int) -> bool:
        for key in (key for key in _NOT_PLAIN if self._conf[key]):
            values = self._conf[key].array()
            if (values[fleet : fleet + 1] > _FEATURES[key][0]).any():
                return False
        return not self._is_weighted(fleet)

    def _index(self, fleet: int, name: str) -> FittedIndex:
        source, data, table = self._source, self._part["data"], self._observed[fleet]
        table = table.reindex(columns=range(table.columns[0], table.columns[-1] + 1))
        ends = (data["sampleTimes"] or data[f"sampleTimes{end}"] for end in ("Start", "End"))
        time = float(np.mean([self._of_fleet(own, fleet, np.nan) for own in ends]))
        has_plus_group = self._of_fleet(self._conf["maxAgePlusGroup"], fleet, 0) == 1
        has_plus_group &= 0 <= table.columns[-1] < source.ages[-1]
        if table.columns[0] != BIOMASS and not 0 <= time <= 1:
            raise data["sampleTimes"].error("lacks the time of a survey")
        if self._is_plain(fleet):
            q, sigma = (
                self._values(values, self._keys(key)[fleet, self._columns(table)])
                for values, key in (("logFpar", "keyLogFpar"), ("logSdLogObs", "keyVarObs"))
            )
        else:
            logs = np.log(table / self._surveyed(table, time, has_plus_group))
            q, sigma = np.exp(logs.mean()).to_numpy(), logs.std().fillna(0).to_numpy()
            self._say_of_residuals(name)
        return FittedIndex(name, time, table, has_plus_group, q[None], sigma)

    def _surveyed(self, table: pd.DataFrame, time: float, has_plus_group: bool) -> Array:
        source, columns = self._source, self._columns(table)
        if table.columns[0] == BIOMASS:
            return Past(source).spawning_biomass[:, None]
        alive = (source.numbers * np.exp(-time * (source.f + source.natural_mortality)))[0]
        if has_plus_group:
            alive[:, columns[-1]] = alive[:, columns[-1] :].sum(axis=1)
        return np.asarray(alive[:, columns])

    def _catch_sigma(self) -> Array:
        source, fleet = self._source, self._fishing[0]
        is_caught = source.f[0].any(axis=0)
        if len(self._fishing) == 1 and self._is_plain(fleet):
            keys = self._keys("keyVarObs")[fleet]
            return np.where(keys >= 0, self._values("logSdLogObs", np.maximum(keys, 0)), 0.0)
        self._say_of_residuals("the catch")
        ratios = pd.DataFrame(source.catch_numbers / Past(source).fitted_numbers[0])
        spread = np.log(ratios.where(ratios > 0)).std()
        return np.where(is_caught, spread.fillna(spread.mean()).fillna(0), 0.0)

    def _say_of_residuals(self, name: str) -> None:
        self._source.notes.append(
            f"The fit has no plain sigma for {quoted(name)}, so its errors are simulated from its "
            "residuals about the fitted stock. Those are usually smaller than the true errors."
        )

    def _differences(self, fleets: list[int]) -> Iterator[str]:
        conf = self._conf
        for key, (usual, text) in _FEATURES.items():
            if conf[key] and not conf[key].texts and (conf[key].array() > usual).any():
                yield text
        if any(map(self._is_weighted, range(len(self._types)))):
            yield "gives its values weights"
        if len(self._fishing) > 1:
            yield "has several fleets, whose catches the loop adds up"
        for key, what, among in (
            ("keyLogFpar", "a catchability", fleets),
            ("keyVarObs", "a variance", [*self._fishing, *fleets]),
        ):
            own = [np.unique(keys[keys >= 0]) for keys in self._keys(key)[among]]
            if own and len(np.unique(np.concatenate(own))) < sum(map(len, own)):
                yield f"shares {what} among fleets"
        for fleet, kind in enumerate(self._types):
            if kind not in (CATCH, SUMMED_CATCH) and fleet not in fleets:
                yield f"has {quoted(self._names[fleet])}, which is a kind of index that is left out"


def _numbered(keys: Array) -> list[int]:
    """From 0, in the order of age. An age without a key shares the first."""
    order = list(dict.fromkeys(keys[keys >= 0].tolist()))
    return [order.index(key) if key >= 0 else 0 for key in keys.tolist()]
