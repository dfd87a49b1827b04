"""A history beside the stock that it leads up to. The two must be able to describe one stock."""

from dataclasses import replace

import numpy as np

from mse.common.errors import Place
from mse.management.history import History
from mse.management.observation.data import Biology, Monitoring
from mse.management.observation.past_stock import Past, PastStock, Sizes
from mse.scenario.known_biology import known
from mse.scenario.references import References
from mse.simulation.statistics.extras import mean_f
from operating_models.vectors.packs import Array

_OTHER_UNIT = 5.0  # No change in the weights at age explains so large a factor.
_YEARS_WEIGHED = 3


def past_of(history: History, references: References, has_ages: bool, place: Place) -> Past | None:
    if not history:
        return None
    biology = known(references.model, 0)[0] if has_ages else None
    past = Past(history, biology)
    if biology is not None:
        _refuse_other_units(history, biology, place)
    past = replace(past, last_f=_last_f(past, references))
    if not references.are_uncertain:
        return past
    sizes = stock_before(past, references).sizes
    return replace(past, typical=Sizes(*(np.median(own, axis=-1, keepdims=True) for own in sizes)))


def _last_f(past: Past, references: References) -> float:
    """A mean F holds any bycatch's and weighs the areas, and a rule's F does neither."""
    structure, stated = references.model.structure, float(past.history.at("f", -1))
    if np.isnan(stated) or not structure.f_shares:
        return stated
    bycatch = np.zeros((len(structure.fleets), 1))
    structure.keep_bycatch(bycatch)
    others, each = float(bycatch.sum()), 1.0
    if len(structure.areas) > 1:  # They count as in the first simulated year.
        before = stock_before(past, references)
        others, each = (
            float(np.median(mean_f(structure, before.first.state, f)[: before.count]))
            for f in (bycatch, structure.is_directed[:, None])
        )
    return max(stated - others, 0.0) / each


def stock_before(past: Past, references: References) -> PastStock:
    """In the replicates that reference points are taken from."""
    model, block = references.model, references.block
    count = len(block.counted) if references.are_uncertain else 1
    return PastStock(past, model.structure, model.start(block), slice(0, count))


def weighed_over_stated(history: History, at_age: str, weight: Array, stated: str) -> float:
    """The median of numbers × weights, over the column that states their total.

    It is of the last years that have both, since the weights of long ago may have been others.
    """
    years = [y for y in history.years_with(at_age) if history.has(at_age, y)]
    factors = [
        history.at(at_age, year) @ weight / total
        for year in years
        if (total := history.at(stated, year)) > 0
    ]
    return float(np.median(factors[-_YEARS_WEIGHED:])) if factors else 1.0


def _refuse_other_units(history: History, biology: Biology, place: Place) -> None:
    for at_age, weight, stated in (
        ("catch_at_age", biology.catch_weight.mean(axis=0), "catch"),
        ("numbers_at_age", biology.weight, "biomass"),
        ("numbers_at_age", biology.spawning_weight, "spawning_biomass"),
    ):
        factor = weighed_over_stated(history, at_age, weight, stated)
        if not 1 / _OTHER_UNIT < factor < _OTHER_UNIT:
            raise place.then(at_age).error(
                f"at the stock's weights, these numbers come to {factor:.3g} times the history's "
                f"{stated}. Give them in the unit of the stock's numbers, and the {stated} in "
                "that of its biomass."
            )


def refuse_past_changes(monitoring: Monitoring, history: History, place: Place) -> None:
    """A real CPUE already shows what happened before the run, so that would count twice."""
    if (logbooks := monitoring.cpue) is None or "cpue" not in history:
        return
    changes = [("steps", year) for year, _ in logbooks.steps]
    for key, year in changes + [("shift", logbooks.shift_year)] * bool(logbooks.shift):
        if year < history.start:
            raise place.then(f"cpue {key}").error(
                f"{year} is before the start, so the history's cpue already shows that change. "
                f"Remove it, or give a year from {history.start} on."
            )
