"""What a rule is told about the stock."""

from operating_models.interface import Structure
from operating_models.packs import Array


class Estimate:
    """The stock as observed at the start of `year`. Arrays are by replicate."""

    __slots__ = ("_structure", "_table", "year")

    def __init__(self, structure: Structure, table: Array, year: int) -> None:
        self._structure, self._table, self.year = structure, table, year

    def _total(self, name: str) -> Array:
        rows = self._table[self._structure.rows[name]]
        return rows[0] if len(rows) == 1 else rows.sum(axis=0)

    @property
    def spawning_biomass(self) -> Array:
        return self._total("spawning_biomass")

    @property
    def biomass(self) -> Array:
        return self._total("biomass")

    @property
    def exploitable_biomass(self) -> Array:
        return self._total("exploitable_biomass")
