"""Trying users' rules, estimators and statistics in the real loop, on a few replicates."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.common.errors import quoted
from mse.common.formats import counted, year_name
from mse.management.assessed import Assessment
from mse.management.policy import Policy
from mse.scenario.case import Case
from mse.scenario.extensions import described, is_users, name_of
from mse.simulation.blocks import block_seconds
from mse.simulation.loop import simulate_block
from mse.simulation.trial import Conditions

_REPLICATES = (7, 11, 13)  # One is unlike the numbers of fleets and areas, so a wrong axis shows.
_SECONDS = 5.0  # that one policy may be expected to take


@dataclass
class _Calls:
    """The copies of a part all report here."""

    what: str
    count: int = 0
    unusable: int = 0  # estimates with a NaN or a negative biomass that was not marked as failed

    def __deepcopy__(self, _: Any) -> "_Calls":
        return self


class _Watched:
    """A rule or an estimator whose calls are counted."""

    def __init__(self, part: Any, calls: _Calls) -> None:
        self._part, self._calls = part, calls

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._part, name)

    def advise(self, seen: Any) -> Any:
        self._calls.count += 1
        return self._part.advise(seen)

    def estimate(self, data: Any) -> Any:
        self._calls.count += 1
        found = self._part.estimate(data)
        if isinstance(found, Assessment) and not np.any(found.failed):
            given = (found.exploitable_biomass, found.spawning_biomass, found.biomass)
            values = [np.asarray(own, float) for own in given if own is not None]
            self._calls.unusable += not all((np.isfinite(v) & (v >= 0)).all() for v in values)
        return found


@dataclass
class Tried:
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def try_plugins(cases: list[Case]) -> Tried:
    """An error in a user's code, or in what it gives, is raised as it would be in a run."""
    tried = Tried()
    try:
        for case, policy in _distinct(cases):
            _try_policy(case, policy, f" in case {quoted(case.name)}" * (len(cases) > 1), tried)
        if (case := cases[0]).statistics:
            _try_statistics(case, tried)
    except Exception as error:
        if len(cases) > 1:
            error.add_note(f"The case is {quoted(case.name)}.")
        raise
    return tried


def _distinct(cases: list[Case]) -> Iterator[tuple[Case, Policy]]:
    """A later case is tried only if it changes the policy, its data, or the areas or fleets."""
    done = set()
    for case in cases:
        for entry, policy in zip(case.top.policy, case.policies, strict=True):
            if policy.is_users and policy.catches_of in (None, "", case.name):
                structure = case.stock.structure
                key = repr(
                    (described(entry), case.top.observation, structure.areas, structure.fleets)
                )
                if key not in done:
                    done.add(key)
                    yield case, policy


def _replicates(case: Case) -> range:
    taken = len(case.stock.structure.fleets), len(case.stock.structure.areas)
    return range(min(next(n for n in _REPLICATES if n not in taken), case.run.replicates))


def _first_years(case: Case, years: int) -> Conditions:
    run = case.run_for_curves()
    run = replace(run, first_year=run.first_year - run.burn_in, burn_in=0, years=years)
    conditions = case.conditions(with_kobe=False)
    return replace(conditions, run=run, windows=(), rebuilding_target=None, statistics={})


def _affordable_years(case: Case, policy: Policy) -> int:
    whole = case.run.burn_in + case.run.years
    seconds = block_seconds(_first_years(case, whole), policy, len(_replicates(case)))
    return min(whole, max(int(whole * _SECONDS / seconds), policy.first_year + 1))


def _watched(policy: Policy) -> tuple[Policy, list[_Calls]]:
    every: list[_Calls] = []

    def watch(part: Any, role: str) -> Any:
        if not is_users(part):
            return part
        every.append(_Calls(f"the {role} {quoted(name_of(part))}"))
        return _Watched(part, every[-1])

    return replace(
        policy,
        rule=watch(policy.rule, "rule"),
        cap_rule=watch(policy.cap_rule, "max_catch rule"),
        later_rules={year: watch(own, "later rule") for year, own in policy.later_rules.items()},
        reported_rules={k: watch(own, f"{k} rule") for k, own in policy.reported_rules.items()},
        estimator=watch(policy.estimator, "estimator"),
    ), every


def _try_policy(case: Case, policy: Policy, in_case: str, tried: Tried) -> None:
    """Up to the year in which its last rule starts, and further if some part is still uncalled."""
    (watched, parts), replicates = _watched(policy), _replicates(case)
    starts = [policy.first_year, *(y for y, own in policy.later_rules.items() if is_users(own))]
    most = _affordable_years(case, policy)
    years = min(max(year for year in starts if year < most or year == starts[0]) + 1, most)
    while True:
        simulate_block(conditions := _first_years(case, years), [watched], replicates)
        if years == most or all(own.count for own in parts):
            break
        years = min(2 * years, most)
    name, end = quoted(policy.name) + in_case, year_name(conditions.run.first_year + years - 1)
    if called := [own.what for own in parts if own.count]:
        tried.lines.append(
            f"Tried {' and '.join(called)} of {name} on "
            f"{counted(len(replicates), 'replicate')}, up to {end}."
        )
    for own in parts:
        if not own.count:
            tried.warnings.append(
                f"In {name}, {own.what} was not called up to {end}, and is untried."
            )
        if own.unusable:
            tried.warnings.append(
                f"In {name}, {own.what} gave a biomass that is NaN or negative. A run counts such "
                "an estimate as failed."
            )


def _try_statistics(case: Case, tried: Tried) -> None:
    """Under the quickest policy, and over the whole run, since they may rest on any year."""
    replicates, names = _replicates(case), " and ".join(map(quoted, case.statistics))
    what = f"statistic{'s' * (len(case.statistics) > 1)} {names}"
    conditions = replace(case.conditions_for_curves(), statistics=copy.deepcopy(case.statistics))
    seconds = [block_seconds(conditions, own, len(replicates)) for own in case.policies]
    if not seconds or min(seconds) > _SECONDS:
        why = "even a few replicates would take long" if seconds else "there is no policy"
        tried.warnings.append(f"The {what} could not be tried, since {why}.")
        return
    policy = case.policies[int(np.argmin(seconds))]
    simulate_block(conditions, [policy], replicates)
    tried.lines.append(
        f"Tried the {what} under {quoted(policy.name)} on {counted(len(replicates), 'replicate')}."
    )
