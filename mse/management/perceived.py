"""The perceived stock: the numbers, biology and selectivity that the managers believe in."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from operating_models.interface import Population
from operating_models.vectors.packs import Array


class PerceivedStock(NamedTuple):
    """A population at the start of a year, for a forecast to start from."""

    population: Population
    year: int
    replicates: Array | bool = True  # those in which it is believed


@dataclass(slots=True)
class Perceived:
    """What was learnt in one year. Years count from 0, and the last axis is the replicate."""

    year: int
    catch: Array  # by fleet, in the year before
    biomasses: Array | None = None  # as `State.biomasses`. A year without an estimate has none.
    dated: float | Array = np.nan  # the year whose start the biomasses describe
    index: Array | None = None  # the survey or the CPUE, if the estimate is no more than that
    caught: Array | None = None  # by area: all that the run had taken before `dated`
    stocks: tuple[PerceivedStock, ...] = ()  # several, where some replicates' fits have failed
    failed: Array | None = None

    def but_for(self, replicates: Array, other: "Perceived | None") -> "Perceived":
        """This estimate, with the other one in some replicates, or NaN if there is no other."""

        def mixed(name: str) -> Array | None:
            own, others = getattr(self, name), np.nan if other is None else getattr(other, name)
            return None if own is None else np.where(replicates, others, own)

        shared = [(own, own.replicates & ~replicates) for own in self.stocks]
        shared += [(own, own.replicates & replicates) for own in (other.stocks if other else ())]
        return replace(
            self,
            biomasses=mixed("biomasses"),
            dated=np.where(replicates, np.nan if other is None else other.dated, self.dated),
            index=mixed("index"),
            caught=mixed("caught"),
            stocks=tuple(own._replace(replicates=some) for own, some in shared if some.any()),
        )
