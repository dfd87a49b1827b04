"""Year-by-year copies of the first few replicates."""

from typing import get_args

import numpy as np

from mse.common.streams import Block
from mse.management.procedure import Procedure
from operating_models.interface import Level, Structure
from operating_models.vectors.packs import Array


def how_many(count: int, block: Block) -> int:
    """How many of a run's first `count` replicates lie in this block."""
    return min(max(count - block.counted.start, 0), len(block.counted))


class History:
    """The values of a table by lane."""

    def __init__(self, table: Array, block: Block, years: int, count: int) -> None:
        self._source = table.reshape(len(table), block.policies, -1)[..., :count]
        self._copies = np.empty((years, *self._source.shape))
        self.is_kept = bool(self._source.size)

    def record(self, year: int) -> None:
        self._copies[year] = self._source

    def of(self, policy: int) -> Array:
        """By row, year and replicate."""
        return self._copies[:, :, policy].swapaxes(0, 1)


class Decisions:
    """What each policy's rule saw and advised."""

    def __init__(
        self,
        structure: Structure,
        procedures: list[Procedure],
        block: Block,
        years: int,
        count: int,
    ) -> None:
        self._structure, self.is_kept = structure, bool(count)
        self._places = {own: own.stages.share.places(count) for own in procedures}

        def empty(rows: int) -> Array:
            return np.full((years, rows, block.policies, count), np.inf)

        self._seen, self._f = empty(len(structure.biomass_areas)), empty(len(structure.fleets))
        self._limits = {level: empty(structure.size(level)) for level in get_args(Level)}

    def record(self, year: int) -> None:
        """Before the year's fishing changes the stock."""
        for procedure, places in self._places.items():
            policies, seen = procedure.stages.share.policies, procedure.seen.biomasses
            own = year, slice(None), slice(policies.start, policies.stop)
            self._seen[own] = np.nan if seen is None else seen.take(places, axis=-1)
            self._f[own] = picked(procedure.advised_f, places)
            if limit := procedure.decision.limit:
                self._limits[limit.level][own] = picked(limit.values, places)

    def of(self, policy: int) -> dict[str, Array]:
        """By row, year and replicate."""
        seen, f = (own[:, :, policy].swapaxes(0, 1) for own in (self._seen, self._f))
        rows, f = self._structure.rows, np.minimum(f, self._structure.max_f)
        self._structure.keep_bycatch(f)
        return {
            "observed_spawning_biomass": seen[rows["spawning_biomass"]],
            "observed_exploitable": seen[rows["exploitable_biomass"]],
            "advised_f": f,
        } | {f"limit_by_{k}": own[:, :, policy].swapaxes(0, 1) for k, own in self._limits.items()}


def picked(values: float | Array, places: Array) -> float | Array:
    """Some places along the last axis, which is of lanes or has one value for all."""
    if not isinstance(values, np.ndarray) or not values.ndim:
        return values
    return values.take(places, axis=-1) if values.shape[-1] > 1 else values[..., None]
