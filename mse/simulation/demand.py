"""What a trial will take in time and memory, known before any of it is simulated.

The coefficients are measured. `benchmarks/sizing.py` sets the estimates beside real runs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mse.management.policy import Policy
from mse.management.rules.traits import traits_of
from mse.simulation.blocks import block_seconds, cost_of, layout
from mse.simulation.statistics.retrospective import PEELS, REPLICATES_SHOWN
from mse.simulation.trial import Conditions
from operating_models.vectors.packs import WIDTH

NUMBER = 8  # bytes
_TASK = 300  # bytes that stand for a block until its turn comes


class Demand(NamedTuple):
    """Memory is in bytes, by the settings that would lower it."""

    seconds: float  # on one core
    blocks: float  # A block that policies share counts for a part.
    kept: dict[str, float]  # until the study ends
    working: dict[str, float]  # while a block runs


def alike(policies: Sequence[Policy]) -> list[list[Policy]]:
    """The policies, in groups whose demands are the same."""
    groups: dict[object, list[Policy]] = {}
    for policy in policies:
        of_rules = cost_of(policy), _remembers(policy), _paths(policy)
        key = of_rules, policy.observation.lag, policy.needs_forecast, policy.estimator is None
        groups.setdefault(key, []).append(policy)
    return list(groups.values())


def _remembers(policy: Policy) -> bool:
    return any(traits_of(rule).needs_catch_history for rule in policy.rules)


def _paths(policy: Policy) -> int:
    return 0 if policy.is_users else sum(getattr(rule, "paths", 0) for rule in policy.rules)


def demand_of(conditions: Conditions, policy: Policy, among: int) -> Demand:
    """Of one policy, where `among` policies are tried in these conditions."""
    replicates = conditions.run.replicates
    most_replicates, most_policies = layout(conditions, policy)
    blocks, side_by_side = math.ceil(replicates / most_replicates), min(among, most_policies)
    size = math.ceil(replicates / blocks)
    working = _working(conditions, policy, size)
    return Demand(
        blocks * block_seconds(conditions, policy, size),
        blocks / side_by_side,
        {lever: NUMBER * numbers for lever, numbers in _kept(conditions, policy).items()}
        | {"run.replicates": _TASK * blocks / side_by_side},
        {lever: NUMBER * numbers * side_by_side for lever, numbers in working.items()},
    )


def _kept(conditions: Conditions, policy: Policy) -> dict[str, int]:
    """The numbers in a trial's tables, and those that its rules keep."""
    run, structure, windows = conditions.run, conditions.stock.structure, len(conditions.periods)
    areas, fleets = len(structure.areas), len(structure.fleets)
    by_area = areas if areas > 1 else 0
    yearly = 4 + 12 * bool(run.sampled) + 2 * fleets + 3 * by_area
    if policy.estimator is not None:  # its errors, and the peels that are shown
        yearly += 4 + (PEELS + 1) * min(run.keep_trajectories, REPLICATES_SHOWN)
    trajectory = run.years * (8 + 4 * fleets + 8 * by_area)
    replicates = min(run.keep_replicates, run.replicates)
    return {
        "run.years": run.years * yearly,
        "run.keep_trajectories or run.years": run.keep_trajectories * trajectory,
        "run.keep_replicates": 4 * windows * replicates + 2 * run.sampled,
        "the number of windows": 30 * (windows + 1),
        "the rule's draws": 25 * _paths(policy),
    }


def _working(conditions: Conditions, policy: Policy, replicates: int) -> dict[str, int]:
    """The numbers that one policy holds in a block of so many replicates."""
    run, structure, cells = conditions.run, conditions.stock.structure, conditions.stock.cells
    areas, fleets = len(structure.areas), len(structure.fleets)
    lanes, rows = math.ceil(replicates / WIDTH) * WIDTH, 3 * (areas + fleets)
    yearly = 2 * rows + 2 * min(run.sampled, replicates)
    yearly += rows * replicates * bool(conditions.statistics)
    trajectories = min(run.keep_trajectories, replicates)
    years = run.burn_in + run.years
    on_the_way = rows + 2 * cells * policy.needs_forecast
    return {
        "run.years": run.years * yearly,
        "run.keep_trajectories or run.years": trajectories * run.years * 3 * rows,
        "run.years or run.burn_in": _remembers(policy) * years * lanes,
        "observation.lag": min(policy.observation.lag, years) * on_the_way * lanes,
        "the number of windows": 4 * len(conditions.periods) * (rows + 10) * lanes,
        "the number of ages or areas": 3 * cells * lanes,
        "the rule's draws": 2 * _paths(policy) * (len(conditions.catch_history) + years),
    }
