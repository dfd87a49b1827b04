"""A year whose fishing is fixed in advance, and so owes nothing to the rule."""

from dataclasses import dataclass

from mse.management.decision import Amount, Decision, effort_of, limit_of
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


@dataclass(frozen=True)
class Fixed:
    """An F or a catch. With neither, the fleets fish as hard as they did the year before."""

    f: Amount | None = None
    catch: Amount | None = None
    of_landings: bool = False

    @property
    def repeats_last(self) -> bool:
        return self.f is None and self.catch is None

    def decision(self, structure: Structure, last_f: Array) -> Decision:
        if self.repeats_last:
            return Decision(last_f.copy())
        f, limit = effort_of(self.f, structure), limit_of(self.catch, structure)
        return Decision(f, limit, of_landings=self.of_landings)
