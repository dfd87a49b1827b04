"""What is left of a block once its replicates are added up, and how blocks are merged.

Totals are small whatever the number of replicates, so they are what workers send back and what is
saved.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.quantiles import quantiles
from mse.simulation.statistics.recording import Record
from mse.simulation.trial import Conditions
from operating_models.vectors.packs import Array

POOLED = 200_000  # replicate-years behind a window's quantiles, at most

# The parts that hold the first replicates, one by one along their last axis.
_JOINED = ("replicates", "failures", "sample", "last_year", "trajectories")
PARTS = ("size", "means", "squares", "yearly_sums", "year_quantiles", "window_quantiles", *_JOINED)


@dataclass
class Totals:
    """Means and squared deviations are by row and window, and yearly sums by row and year."""

    parts: dict[str, dict[str, Array]]

    @cached_property
    def count(self) -> int:
        return int(self.parts["size"]["replicates"])

    @cached_property
    def by_year(self) -> dict[str, Array]:
        return {name: rows / self.count for name, rows in self.parts["yearly_sums"].items()}

    def mean(self, name: str) -> Array:
        return self.parts["means"][name]

    def standard_error(self, name: str) -> Array:
        """From the spread between replicates, since years are not independent."""
        if self.count == 1:
            return np.full_like(self.mean(name), np.nan if self.parts["size"]["is_random"] else 0.0)
        return np.sqrt(self.parts["squares"][name] / self.count / (self.count - 1))

    def cv(self, name: str) -> Array:
        """Pooled over replicates and years."""
        variance = self.mean(f"{name}_variance") + self.parts["squares"][name] / self.count
        return ratio(np.sqrt(np.maximum(variance, 0.0)), self.mean(name))


def totals_of(record: Record, conditions: Conditions, replicates: range) -> Totals:
    room = max(conditions.run.keep_replicates - replicates.start, 0)
    parts: dict[str, dict[str, Array]] = {name: {} for name in PARTS}
    parts |= {
        "means": record.spread.means,
        "squares": record.spread.squares,
        "size": {"replicates": np.array(len(replicates)), "is_random": np.array(record.is_random)},
        "yearly_sums": record.by_year,
        "replicates": record.spread.kept,
        "failures": {"first_year": record.first_failure[:room].copy()},
        "sample": record.sample,
        "last_year": record.last_year,
        "trajectories": record.trajectories,
    }
    return _with_quantiles(Totals(parts), conditions)


def merged(first: Totals, second: Totals, conditions: Conditions) -> Totals:
    """The second's replicates follow the first's (Chan, Golub and LeVeque)."""
    one, other, total = first.parts, second.parts, first.count + second.count
    parts = one | {
        "size": one["size"] | {"replicates": np.array(total)},
        "means": {},
        "squares": {},
    }
    for name, mean in one["means"].items():
        step = other["means"][name] - mean
        parts["means"][name] = mean + step * (second.count / total)
        if name in one["squares"]:
            between = step**2 * (first.count * second.count / total)
            parts["squares"][name] = one["squares"][name] + other["squares"][name] + between
    parts["yearly_sums"] = {
        name: rows + other["yearly_sums"][name] for name, rows in one["yearly_sums"].items()
    }
    for part in _JOINED:
        parts[part] = {
            name: np.concatenate([own, other[part][name]], axis=-1)
            if other[part][name].size
            else own
            for name, own in one[part].items()
        }
    return _with_quantiles(Totals(parts), conditions)


def side_by_side(by_policy: Sequence[Totals]) -> Totals:
    """The sums that some policies all have, with an axis of policies before the last."""
    first, parts = by_policy[0].parts, {}
    for part in ("means", "squares", "yearly_sums", "window_quantiles"):
        names = [name for name in first[part] if all(name in it.parts[part] for it in by_policy)]
        stacked = {name: np.array([it.parts[part][name] for it in by_policy]) for name in names}
        parts[part] = {
            k: own.swapaxes(0, 1) if own.ndim == 3 else own for k, own in stacked.items()
        }
    return Totals(parts | {"size": first["size"]})


def _with_quantiles(totals: Totals, conditions: Conditions) -> Totals:
    """Once the sample is whole, its quantiles take its place."""
    parts, sampled = totals.parts, conditions.run.sampled
    if not sampled or not parts["sample"] or parts["sample"]["yield"].shape[-1] < sampled:
        return totals
    yields = parts["sample"]["yield"]
    enough = (yields[y.start : y.stop, : max(POOLED // len(y), 1)] for _, y in conditions.periods)
    pooled = [quantiles(values.ravel(), "yield_") for values in enough]
    by_year = [quantiles(sample, f"{name}_") for name, sample in parts["sample"].items()]
    return Totals(
        parts
        | {"sample": {}, "year_quantiles": by_year[0] | by_year[1]}
        | {
            "window_quantiles": {
                name: np.array([own[name] for own in pooled]) for name in pooled[0]
            }
        }
    )
