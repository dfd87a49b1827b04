"""Which of the years before a run a procedure goes through, to learn what it would have known."""

from mse.management.assessments.reach import Recollection, reach_of
from mse.management.observation.past_stock import PastStock
from mse.management.policy import Policy
from mse.management.rules.traits import traits_of


def looks_back(policy: Policy) -> bool:
    """Whether a history can matter to it, apart from the catches of a catch-only rule."""
    remembers = any(traits_of(rule).memory > 1 for rule in policy.rules)
    remembers |= policy.reviews_each_year
    parts = (policy.estimator, policy.max_change, policy.observation.lag)
    return remembers or policy.is_users or any(parts)


def recollection(policy: Policy, stock: PastStock | None, memory: int) -> Recollection:
    """`memory` is how many estimates the rules look back over."""
    if stock is None:
        return Recollection()
    history, estimator, wanted = stock.history, policy.estimator, memory + policy.observation.lag
    if estimator is None:
        assessed = [year for year in range(-history.length, 0) if stock.is_assessed(year)]
        first = min(assessed[-wanted:], default=0) if wanted > 1 else 0
        return Recollection(range(first, 0), first)
    reach = reach_of(estimator, history, policy.monitoring)
    if reach.news is not None:
        first = min(reach.news[-wanted:], default=0)
    else:  # There is no telling in which years `has_news` will say so.
        first = -reach.years if hasattr(estimator, "has_news") else 1 - wanted
    return Recollection(range(-reach.years, 0), first, reach.counted)
