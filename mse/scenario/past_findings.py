"""What a user is told about a history: its indices' catchabilities, and where it does not fit."""

from collections.abc import Iterator

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.errors import quoted
from mse.common.formats import amount
from mse.management.observation.past_stock import Past, Sizes
from mse.management.observation.real_data import Calibration, RealData
from mse.scenario.case import Case
from mse.scenario.past import stock_before, weighed_over_stated

_JUMP = 2.0  # from the last assessed biomass to the first simulated one
_RECENT = 3  # years
_MISMATCH = 1.25  # between two statements of the same year's value
_INDEX_JUMP, _INDEX_YEARS = 3.0, 5  # beyond the range of so many of an index's last real values


def catchabilities(cases: list[Case]) -> Iterator[str]:
    """Of [observation]'s indices, and of those of each policy that has others."""
    for case in cases:
        if case.past is None:
            continue
        stock, said = stock_before(case.past, case.references), set[str]()
        plans = {"": case.reader.observation(case.top.observation, case.place)[1]}
        plans |= {f" of {quoted(own.name)}": own.monitoring for own in case.policies}
        for owner, plan in plans.items():
            for name, found in RealData(stock, plan).calibrations.items():
                if (text := name + (words := _in_words(found, case.history.start))) not in said:
                    said.add(text)
                    yield f"The {name}{owner}{_in_case(case)} {words}"


def _in_words(found: Calibration, start: int) -> str:
    first, last = start + found.years[0], start + found.years[-1]
    years = f"{len(found.years)} years from {first} to {last}" if last > first else f"{last} alone"
    basis = "the assessed stock" if found.is_assessed else "the stock of the first simulated year"
    value = found.catchability
    text = f"has a {'median ' * bool(np.ptp(value) > 0)}catchability of {np.median(value):.4g}"
    text += f", from {years} and {basis}."
    if last > first:
        text += f" The real values have a CV of {np.median(found.cv):.2f} about it."
    return text


def _in_case(case: Case) -> str:
    return f" in case {quoted(case.name)}" if case.top.case else ""


def history_warnings(case: Case) -> Iterator[str]:
    if case.past is not None:
        joins = *_of_the_join(case.past, case), *_of_the_indices(case.past, case)
        for phrase in (*joins, *_of_the_catch(case.past)):
            yield f"The history{_in_case(case)} {phrase}"


def _of_the_join(past: Past, case: Case) -> Iterator[str]:
    """A run that does not start where its history ends."""
    history, biology = past.history, past.biology
    sizes = past.typical or stock_before(past, case.references).sizes
    for name in reversed(Sizes._fields):
        if name not in history.series:
            continue
        values, first, what = history.series[name], getattr(sizes, name)[..., 0], name
        if values.ndim > 1 and biology is not None:
            values, first, what = values @ biology.weight, first @ biology.weight, "biomass at age"
        rows = range(max(history.length - _RECENT, 0), min(history.length + 1, len(values)))
        if not (known := [row for row in rows if not np.isnan(values[row])]):
            continue
        year, last = history.first_year + known[-1], values[known[-1]]
        most = _MISMATCH if year == history.start else _JUMP
        if not last / most <= first <= last * most:
            key = "initial_depletion" if biology is None else "initial_numbers"
            yield (
                f"has a {what.replace('_', ' ')} of {amount(last)} in {year}, and the run starts "
                f"from {amount(first)} in {history.start}. Rules and indices will take that for a "
                f"real change. Check the units, and {key} in [stock]."
            )
        break
    if biology is None or "past_spawning_biomass" in case.top.stock:
        return
    needed = max(int(biology.ages[0]), 1)
    is_used = biology.spawning_time or (case.references.follows_spawning and needed > 1)
    if is_used and "spawning_biomass" in history and not history.last("spawning_biomass", needed):
        yield (
            f"lacks some spawning biomass from {history.start - needed} on, so that of "
            f"{history.start} stands for those years. Give them, or past_spawning_biomass in "
            "[stock]."
        )


def _of_the_indices(past: Past, case: Case) -> Iterator[str]:
    """Simulated indices that do not go on from the real ones."""
    history = past.history
    if not history.indices:
        return
    stock = stock_before(past, case.references)
    for index in (own for policy in case.policies for own in policy.monitoring.indices):
        if not (index.years and (years := history.years_of_index(index.name))):
            continue
        catchability = np.median(index.catchability(case.references.block)[index.rows], axis=1)
        expected = catchability * np.median(stock.indexed(index), axis=1)
        real = history.series_of_index(index.name)[history.length + np.array(years)]
        factors = ratio(expected, np.nan_to_num(real[-_INDEX_YEARS:, index.rows]))
        logs = [np.log(own[own > 0]).mean() for own in factors if own.any()]
        if logs and max(min(logs), -max(logs)) > np.log(_INDEX_JUMP):
            yield (
                f"has an index {quoted(index.name)} whose simulated values start at about "
                f"{np.exp(np.mean(logs)):.3g} times its last real ones. An assessment will take "
                "that for a real change. Check the unit of its catchability in "
                "[observation.indices], which is the index over the stock's "
                f"{'numbers' if index.ages else 'spawning biomass'}."
            )


def _of_the_catch(past: Past) -> Iterator[str]:
    if past.biology is None:
        return
    weight = past.biology.catch_weight.mean(axis=0)
    factor = weighed_over_stated(past.history, "catch_at_age", weight, "catch")
    if not 1 / _MISMATCH < factor < _MISMATCH:
        yield (
            f"has a catch_at_age that comes to {factor:.2f} times its catch, at the fleets' "
            "weights. An estimate from the ages takes its scale from them. Check both."
        )
