"""The search for the best allowed point: a grid, and then closer looks.

It is a fixed function of what is measured, so a study that is resumed takes the same course.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mse.studies.optimising.cells import refine
from mse.studies.optimising.evolution import evolve
from mse.studies.optimising.points import Measure, Range, Tried, grid_of


class Effort(NamedTuple):
    steps: int  # of the first grid, along each setting
    refining: int  # the most points for halving its cells
    at_once: int  # the cells of each kind that a round halves
    gaps: int  # of the frontier, that are filled afterwards
    evolving: int = 0  # the most points for evolution, where halving has not settled it
    members: int = 0


# By the number of settings.
_CHEAP = (
    Effort(41, 300, 4, 4),
    Effort(13, 2000, 8, 12),
    Effort(7, 2500, 4, 12, 1500, 30),
    Effort(5, 0, 0, 12, 5000, 40),
    Effort(4, 0, 0, 12, 7000, 50),
    Effort(3, 0, 0, 12, 9000, 60),
)
_COSTLY = (
    Effort(9, 40, 1, 0),
    Effort(6, 200, 1, 3),
    Effort(4, 150, 1, 3, 250, 12),
    Effort(3, 0, 0, 3, 500, 14),
    Effort(2, 0, 0, 3, 600, 16),
    Effort(2, 0, 0, 3, 700, 18),
)
MOST_SETTINGS = len(_CHEAP)


def effort_for(settings: int, is_costly: bool, steps: int | None = None) -> Effort:
    usual = (_COSTLY if is_costly else _CHEAP)[settings - 1]
    if steps is None:
        return usual
    # Whoever can afford a large grid can afford as many points again.
    return usual._replace(
        steps=steps, refining=usual.refining and max(usual.refining, steps**settings)
    )


def search(measure: Measure, ranges: Sequence[Range], effort: Effort) -> tuple[Tried, bool]:
    """What was tried, and whether the search settled before it ran out of points."""
    tried = Tried(measure)
    tried.add(grid_of(ranges, effort.steps))
    is_settled = bool(effort.refining) and refine(
        tried, ranges, effort.steps, effort.refining, effort.at_once
    )
    if effort.evolving and not is_settled:
        is_settled = evolve(tried, ranges, effort.evolving, effort.members)
    return tried, is_settled
