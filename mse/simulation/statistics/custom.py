"""Users' own statistics, which see every counted year of a block's replicates."""

import re
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mse.common.errors import InputError, quoted
from operating_models.interface import Structure
from operating_models.vectors.packs import Array

_RESERVED = re.compile(
    r"(mean_(yield|biomass|spawning_biomass)|(risk|yield|kobe|estimate|spawning_biomass|at_max)(_.*)?|.*_se"
    r"|aav|closed|(year_)?rebuilt|oscillating|quota_not_reached|known_catch_missed|case|policy|window"
    r"|curves?(_.*)?|vary|(nearest_)?value|met|(target|tuned)_risk|by_.*|trajectories.*|cases|inputs"
    r"|decision|differences|msy|search|unfished|estimates|failures)"
)


@dataclass(frozen=True)
class Futures:
    """The whole stock's true values over a window, by year and replicate."""

    years: Array  # their labels
    catch: Array
    spawning_biomass: Array
    biomass: Array
    exploitable_biomass: Array


class Statistic(Protocol):
    def measure(self, futures: Futures) -> Array:
        """One number for each replicate. The results have their mean and its standard error."""


def is_reserved(name: str, structure: Structure) -> bool:
    of_stock = ["mean_landings", "mean_discards"] * structure.has_discards
    return bool(_RESERVED.fullmatch(name)) or name in of_stock + ["mean_f"] * bool(
        structure.f_shares
    )


def measured(
    name: str, statistic: Statistic, table: Array, structure: Structure, years: Array
) -> Array:
    """`table` is the state's, by row, year and replicate."""
    names = ("catch", "spawning_biomass", "biomass", "exploitable_biomass")
    futures = Futures(years, *(table[structure.rows[key]].sum(axis=0) for key in names))
    values = np.asarray(statistic.measure(futures), float)
    if values.shape != table.shape[2:] or not np.isfinite(values).all():
        raise InputError(
            f"The statistic {quoted(name)} must give one finite number for each of "
            f"{table.shape[2]} replicates, and gave {np.isfinite(values).sum()} in shape "
            f"{values.shape}."
        )
    return values
