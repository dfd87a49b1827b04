"""What a state-space fit adds to a scenario: its errors, its indices, and its configuration."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mse.common.errors import listed
from mse.estimators.state_space.configuration import Configuration
from mse.importers.by_age.future import Future
from mse.importers.by_age.tables import ByAge, FittedIndex, StateSpace

_NOTICEABLE = 0.005
_LAST_VALUES = 6  # of an index, which show how often it is taken


class Keys(NamedTuple):
    """Of each of these tables of a scenario."""

    stock: dict[str, Any]
    history: dict[str, Any]
    observation: dict[str, Any]
    state_space: dict[str, Any] | None  # None if the fit cannot be repeated in the loop


def keys_of(source: ByAge, future: Future, spawns_late: bool) -> Keys:
    if (fit := source.state_space) is None:
        return Keys({}, {}, {}, None)
    stock = {"process_error": np.append(fit.survival_sigma[1], fit.survival_sigma[1:])}
    if (shortfall := -np.expm1(-(stock["process_error"].max() ** 2) / 2)) > _NOTICEABLE:
        source.notes.append(
            "Survival has the fit's process error. Its factors have a mean of 1, where the fit's "
            f"have a median of 1, so the median survival is up to {shortfall:.1%} a year lower."
        )
    start = source.last_year + 1
    tables = {own.name: _values(own, start) for own in fit.indices}
    indices = {
        own.name: _index(own, tables[own.name].index, source, future, spawns_late)
        for own in fit.indices
    }
    if ended := [name for name, own in indices.items() if "last_year" in own]:
        source.notes.append(f"These indices have ended, and are not simulated: {listed(ended)}.")
    if late := [own.name for own in fit.indices if (own.table.loc[start + 1 :] > 0).any(axis=None)]:
        source.notes.append(
            f"The values after {start} of {listed(late)} inform the starting numbers. In the loop "
            "those years are simulated."
        )
    if len(ended) == len(indices):
        source.notes.append("No index goes on, so the fit cannot be repeated in the loop.")
        return Keys(stock, {}, {}, None)
    source.notes.append(
        "The catch at age and the indices go on with the fit's errors, for a policy with "
        'estimate = { method = "state_space" }. The scenario ends with one to switch on.'
    )
    return Keys(
        stock,
        {"indices": {name: own.reset_index(names="year") for name, own in tables.items()}},
        {"sampling": {"sigma": fit.catch_sigma}, "indices": indices},
        _configuration(fit),
    )


def _values(index: FittedIndex, start: int) -> pd.DataFrame:
    table = index.table.where(index.table > 0).loc[:start].dropna(how="all")
    return table.set_axis(["value"], axis=1) if index.is_biomass else table


def _index(
    index: FittedIndex, years: pd.Index, source: ByAge, future: Future, spawns_late: bool
) -> dict[str, Any]:
    """It has ended if it has missed two years of the catch in which it was due."""
    ages, keys = index.table.columns, dict[str, Any](of="spawning_biomass")
    if not index.is_biomass:
        keys = {"ages": [int(ages[0]), int(ages[-1])], "time": index.time}
        keys |= {"plus_group": True} if index.has_plus_group else {}
    every = int(np.diff(years[-_LAST_VALUES:]).min(initial=len(source.years)))
    if years[-1] + 2 * every <= source.last_year or len(years) < 2:
        return keys | {"last_year": int(years[-1])}

    def at_stock_ages(values: Any) -> Any:
        if index.is_biomass:
            return values.repeat(len(source.ages), axis=1)
        return pd.DataFrame(values, columns=ages).reindex(columns=source.ages).fillna(0).to_numpy()

    is_prompt = years[-1] > source.last_year and not (index.is_biomass and spawns_late)
    return keys | {
        "catchability": future.by_draw(f"q {index.name}", at_stock_ages(index.catchability)),
        "sigma": at_stock_ages(index.sigma[None])[0] if np.ptp(index.sigma) else index.sigma[0],
        "same_year": bool(is_prompt),
        **({"every": every} if every > 1 else {}),
    }


def _configuration(fit: StateSpace) -> dict[str, Any]:
    """The keys that differ from the usual."""
    given, usual = vars(fit.configuration), vars(Configuration())
    return {key: value for key, value in given.items() if value and value != usual[key]}
