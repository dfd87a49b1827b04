"""What a recruitment table is read with."""

from typing import NamedTuple

import numpy as np

from mse.common.errors import Place, quoted
from mse.management.history import History
from mse.scenario.files import Files
from mse.scenario.uncertainty import Draws
from operating_models.vectors.packs import Array


class Context(NamedTuple):
    place: Place
    files: Files
    draws: Draws
    years: int  # simulated, burn-in included
    areas: tuple[str, ...]
    shares: Array | None  # of the recruits, by area
    history: History
    first_age: int

    def split(self, recruits: Array) -> Array:
        """The whole stock's recruits, with a first axis of areas."""
        if self.shares is None:
            raise self.place.error(
                "the recruits must be split among the areas. Add recruitment_shares to [stock]."
            )
        return np.multiply.outer(self.shares, recruits)

    def past(self, name: str) -> Array:
        """A series of the history, up to the year before the run."""
        if name not in self.history:
            raise self.place.error(
                f"it needs the past {name}. Add a [history] whose file has a column {quoted(name)}."
            )
        return self.history.past(name)

    def among(self, years: Array, span: list[int] | None, what: str) -> Array:
        """Which of the years that have `what` lie in the span that the key `years` gives."""
        if span is None:
            return np.ones(len(years), bool)
        place, first, last = self.place.then("years"), years[0], years[-1]
        if len(span) != 2 or span[0] > span[1]:
            raise place.error(f"give the first year and the last, such as [{first}, {last}].")
        chosen = (years >= span[0]) & (years <= span[1])
        if span[0] < first or span[1] > last:
            raise place.error(
                f"the history has {what} from {first} to {last}. Give years within those."
            )
        if not chosen.any():
            raise place.error(f"the history has no {what} in those years. Give others.")
        return chosen
