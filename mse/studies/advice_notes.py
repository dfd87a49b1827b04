"""What a catch option asked for and could not have."""

from collections.abc import Iterator

import numpy as np

from mse.common.errors import quoted
from mse.common.formats import percentage
from mse.management.decision import effort_of
from mse.management.policy import Policy
from mse.management.rules.options import TargetBiomass
from mse.management.rules.traits import traits_of
from mse.simulation.statistics.performance import Tables
from operating_models.interface import Structure
from operating_models.vectors.packs import Array

_ADVICE_YEAR = -2  # of the trajectories
_ALMOST = 1 - 1e-6  # A quota is met by a search, which stops a little short.


def notes_of(policy: Policy, structure: Structure, tables: Tables) -> Iterator[str]:
    missed = tables["summary"]["known_catch_missed"]
    shares: dict[str, float | Array]
    if policy.catches_of is not None:  # Its rule plays no part, since all its years are fixed.
        shares = {f"The catches of {quoted(policy.catches_of)} cannot be taken": missed}
    else:
        shares = _of_the_rule(policy, structure, tables) | {
            "The bycatch alone is more than the catch": _bycatch_is_over(policy, structure, tables),
            "A fixed year's catch cannot be taken": missed,
            "A fixed year's F is held to max_f": _fixed_f_is_over(policy, structure),
            "The estimate fails": tables["summary"]["estimate_failed"] > 0,
        }
    for phrase, share in shares.items():
        if share > 1e-12:
            some = f", in {percentage(float(share))}% of replicates" * bool(share < 1 - 1e-12)
            yield f"{phrase}{some}."


def _of_the_rule(policy: Policy, structure: Structure, tables: Tables) -> dict[str, float | Array]:
    """A quota that stands for max_f is a fault of the F, whether or not it is quite taken."""
    short, hardest = (tables["by_window"][name][1] for name in ("quota_not_reached", "at_max_f"))
    advised, fished = (
        tables["trajectories_by_fleet"][name][structure.is_directed, _ADVICE_YEAR]
        for name in ("advised_f", "f")
    )
    most = structure.stated_f(np.full((len(structure.fleets), 1), structure.max_f))
    most = np.where(most > 0, _ALMOST * most, np.inf)[structure.is_directed]
    asks_most = (advised >= most) & bool(traits_of(policy.rule).sets_f)
    held = max((asks_most & (fished >= most)).any(axis=0).mean(), hardest - short)
    shares = {"The catch cannot be taken": hardest - held}
    if not isinstance(policy.rule, TargetBiomass):
        return shares | {"The F is held to max_f": held}
    return shares | {
        "The target cannot be reached, even with no fishing": (advised == 0).all(axis=0).mean(),
        "The stock stays above the target, even at max_f": asks_most.any(axis=0).mean(),
    }


def _bycatch_is_over(policy: Policy, structure: Structure, tables: Tables) -> float:
    """Advice of no catch is a closure, in which nobody expects the bycatch to stop."""
    by_fleet = tables["trajectories_by_fleet"]
    is_landed = policy.limits_landings and structure.has_discards
    bycatch = by_fleet["landings" if is_landed else "yield"][~structure.is_directed, _ADVICE_YEAR]
    limit = tables["trajectories"]["advised_catch"][_ADVICE_YEAR]
    is_for_all = np.isinf(by_fleet["advised_catch"][:, _ADVICE_YEAR]).all(axis=0)
    return float((is_for_all & (limit > 0) & (_ALMOST * bycatch.sum(axis=0) > limit)).mean())


def _fixed_f_is_over(policy: Policy, structure: Structure) -> bool:
    before = (policy.fixed_years[year].f for year in range(policy.first_year))
    return any(np.max(effort_of(f, structure)) > structure.max_f for f in before if f is not None)
