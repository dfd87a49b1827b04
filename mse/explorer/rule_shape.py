"""What a rule advises at each spawning biomass: from the rule itself, or from the simulation."""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from mse.explorer.outcome import Outcome
from mse.management.policy import Policy
from mse.management.rules.traits import traits_of
from mse.management.stages import deciding_years
from operating_models.vectors.packs import Array

_MOST_POINTS = 250


class Shape(NamedTuple):
    is_f: bool  # or else a catch
    biomass: Array
    advice: dict[str, Array]  # by fleet or area, or under "" for the whole stock
    is_exact: bool  # whether it is the rule's own curve, and not a scatter of simulated years
    is_estimate: bool = True  # whether the biomass is the one that the managers saw


def shape_of(outcome: Outcome, case: int, top: float) -> Shape:
    """The rule's own curve comes before any constraint. A catch that was advised is after them."""
    return _asked(outcome.policies[case], np.linspace(0, top, 401)) or _advised(outcome, case)


def _asked(policy: Policy, biomass: Array) -> Shape | None:
    """A user's rule is not asked, since it may remember, or make do without what it lacks."""
    if policy.is_users or policy.later_rules or policy.dynamic_references or policy.catches_of:
        return None
    seen: Any = SimpleNamespace(spawning_biomass=biomass)
    try:
        advice = policy.rule.advise(seen)
    except AttributeError:  # It needs more than the spawning biomass.
        return None
    given: Any = advice.max_catch if advice.f is None else advice.f
    parts = given if isinstance(given, Mapping) else {"": given}
    curves = {name: np.broadcast_to(own, biomass.shape) for name, own in parts.items()}
    return Shape(advice.f is not None, biomass, curves, is_exact=True)


def _advised(outcome: Outcome, case: int) -> Shape:
    """The record has each fleet's own F, which is at its most wherever the rule set a catch."""
    structure = outcome.conditions[case].stock.structure
    fleets = [structure.fleets.index(name) for name in structure.directed]
    stated = np.array(
        [_sample(outcome, case, "advised_f", "trajectories_by_fleet", own) for own in fleets]
    )
    shares = structure.stated_f(np.ones(len(structure.fleets)))[fleets, None]
    f = np.divide(stated, shares, out=np.full_like(stated, np.nan), where=shares > 0)
    is_set = f < structure.max_f * (1 - 1e-9)
    policy = outcome.policies[case]
    kinds = {traits_of(rule).sets_f for rule in policy.main_rules}
    if policy.catches_of or False in kinds or not (kinds == {True} or (f[is_set] > 0).any()):
        catch = _sample(outcome, case, "advised_catch")
        return _scatter(outcome, case, False, {"": catch})
    if None in kinds:
        f, stated = (np.where(is_set, own, np.nan) for own in (f, stated))
    if np.allclose(f, f[0], rtol=1e-9, atol=0, equal_nan=True):
        return _scatter(outcome, case, True, {"": f[0]})
    return _scatter(outcome, case, True, dict(zip(structure.directed, stated, strict=True)))


def catches_taken(outcome: Outcome, case: int) -> Shape:
    """After the cap and every other constraint and error."""
    return _scatter(outcome, case, False, {"": _sample(outcome, case, "yield")})


def _scatter(outcome: Outcome, case: int, is_f: bool, advice: dict[str, Array]) -> Shape:
    seen = _sample(outcome, case, "observed_spawning_biomass")
    is_estimate = bool(np.isfinite(seen).any())
    biomass = seen if is_estimate else _sample(outcome, case, "spawning_biomass")
    return Shape(is_f, biomass, advice, is_exact=False, is_estimate=is_estimate)


def _sample(
    outcome: Outcome, case: int, name: str, table: str = "trajectories", *fleet: int
) -> Array:
    """Of the years in which the rule decided, always the same ones."""
    run, policy = outcome.conditions[case].run, outcome.policies[case]
    years = range(run.burn_in, run.burn_in + run.years)
    deciding = deciding_years(policy, years.stop)
    is_free = [year in deciding and year not in policy.fixed_years for year in years]
    values = outcome.tables[table][name][case, 0, *fleet][is_free].ravel()
    count = min(values.size, _MOST_POINTS)
    return np.asarray(values[np.linspace(0, values.size - 1, count).astype(int)])
