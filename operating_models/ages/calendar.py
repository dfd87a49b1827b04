"""When in the year the fish of a stock settle, move and spawn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operating_models.vectors.packs import Array


@dataclass(frozen=True, eq=False)
class Calendar:
    """A kind of fish is a group and a sex."""

    settling: Array  # by season, area and kind: shares of that area's recruits
    migration: Array  # by season, class, origin and destination
    spawning_season: int = 0
    spawns_at_once: bool = True  # whether no fish of that season die first
    plus_group: bool = True

    @property
    def seasons(self) -> int:
        return len(self.settling)

    @property
    def kinds(self) -> int:
        return self.settling.shape[2]

    @property
    def spawns_first(self) -> bool:
        """Whether the year starts with the spawning."""
        return self.spawns_at_once and not self.spawning_season

    @cached_property
    def first_settlement(self) -> int:
        return int(self.settling.any(axis=(1, 2)).argmax())

    @cached_property
    def moving(self) -> list[Array]:
        """By season, the classes of which some fish move."""
        is_moving = (self.migration != np.eye(self.migration.shape[-1])).any(axis=(2, 3))
        return [np.flatnonzero(own) for own in is_moving]

    def delay(self, first_age: int) -> int:
        """Years from spawning to recruits. Those of age 0 come from the last spawning."""
        spawning = (self.spawning_season, not self.spawns_at_once)
        return first_age or int(spawning > (self.first_settlement, False))
