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

    def record(self, year: int) -> None:
        if self._source.size:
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
        self._structure, self._procedures, self._count = structure, procedures, count

        def empty(rows: int) -> Array:
            return np.full((len(procedures), rows, years, count), np.inf)

        self._seen, self._f = empty(len(structure.biomass_areas)), empty(len(structure.fleets))
        self._limits = {level: empty(structure.size(level)) for level in get_args(Level)}

    def record(self, year: int) -> None:
        """Before the year's fishing changes the stock."""
        for policy, procedure in enumerate(self._procedures if self._count else ()):
            seen = procedure.seen.biomasses
            self._seen[policy, :, year] = np.nan if seen is None else seen[:, : self._count]
            self._f[policy, :, year] = self._first(procedure.advised_f)
            if limit := procedure.decision.limit:
                self._limits[limit.level][policy, :, year] = self._first(limit.values)

    def _first(self, values: float | Array) -> float | Array:
        return (
            values[..., : self._count] if isinstance(values, np.ndarray) and values.ndim else values
        )

    def of(self, policy: int) -> dict[str, Array]:
        """By row, year and replicate."""
        rows, f = self._structure.rows, np.minimum(self._f[policy], self._structure.max_f)
        self._structure.keep_bycatch(f)
        return {
            "observed_spawning_biomass": self._seen[policy, rows["spawning_biomass"]],
            "observed_exploitable": self._seen[policy, rows["exploitable_biomass"]],
            "advised_f": f,
        } | {f"limit_by_{level}": limits[policy] for level, limits in self._limits.items()}
