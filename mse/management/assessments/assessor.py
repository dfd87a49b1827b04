"""What an estimator is, and when it is run."""

from collections.abc import Callable
from typing import Protocol

from mse.management.assessed import Assessment, checked
from mse.management.assessments.reach import Recollection
from mse.management.observation.data import Data


class Estimator(Protocol):
    """Turns data into an assessment. An estimator may also have any of these:

    memory: how many years of data it looks back over, by default all
    years_needed: how many it needs before it can give its first
    needs: the programmes that it needs, of "survey", "sampling", "cpue" and "indices"
    cost: the work of one estimate for one replicate, in years of one age class
    has_news(data): whether this year brings an estimate. It is then run in each such year, and
        not only in those that a decision rests on.
    """

    def estimate(self, data: Data) -> Assessment: ...


class Assessor:
    """Runs one policy's estimator."""

    def __init__(
        self,
        estimator: Estimator,
        shape: tuple[int, int],
        is_used: Callable[[int], bool],
        past: Recollection,
    ) -> None:
        """`shape` is the areas and replicates. `is_used` says which years' estimates are wanted."""
        self._estimator, self._shape, self._is_used = estimator, shape, is_used
        self._first_year = max(
            getattr(estimator, "years_needed", 0) - past.counted, past.estimated_from
        )

    def assess(self, year: int, data: Data) -> Assessment | None:
        """The year's assessment, if it has one."""
        estimator = self._estimator
        if year < self._first_year:
            return None
        has_news = getattr(estimator, "has_news", None)
        is_due = self._is_used(year) if has_news is None else has_news(data)
        return checked(estimator.estimate(data), self._shape) if is_due else None
