"""How far back into a history an estimator goes."""

from typing import NamedTuple

from mse.management.history import History
from mse.management.observation.data import Monitoring

_SERIES = {"survey": "survey", "cpue": "cpue", "sampling": "catch_at_age"}  # by programme


class Reach(NamedTuple):
    years: int = 0  # that its data hold from before the start
    counted: int = 0  # of those, towards its `years_needed`
    news: list[int] | None = None  # the past years that bring an estimate, if only some do


class Recollection(NamedTuple):
    """What a procedure goes through before the start. Those years are negative."""

    years: range = range(0)  # those whose data are collected
    estimated_from: int = 0  # Earlier estimates would be forgotten by the first decision.
    counted: int = 0  # the years of real data that count towards an estimator's `years_needed`


def reach_of(estimator: object, history: History, plan: Monitoring) -> Reach:
    """A built-in estimator states its own. Any other is given all the data that there are.

    Its years count from when the last of the programmes that it needs began.
    """
    if not history:
        return Reach()
    if own := getattr(estimator, "reach_into", None):
        found: Reach = own(history, plan)
        return found
    spans = {name: history.span(own) for name, own in _SERIES.items() if getattr(plan, name)}
    if indexed := [year for own in plan.indices for year in history.years_of_index(own.name)]:
        spans["indices"] = -min(indexed)
    elif plan.indices:
        spans["indices"] = 0
    years = max([history.span("catch"), *spans.values()])
    needed = [spans[name] for name in getattr(estimator, "needs", ()) if name in spans]
    return Reach(years, min(needed or [max(spans.values(), default=years)]))
