"""What is kept of one block: sums by window, replicate and year, and some single replicates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mse.common.errors import quoted
from mse.common.streams import Block
from mse.management.decision import Decision
from mse.management.policy import Policy
from mse.management.procedure import Procedure
from mse.simulation.statistics.accuracy import Accuracy
from mse.simulation.statistics.custom import measured
from mse.simulation.statistics.extras import Extras, Reported
from mse.simulation.statistics.spread import Spread, spreads
from mse.simulation.statistics.sums import Sums
from mse.simulation.statistics.trajectories import Decisions, History, how_many
from mse.simulation.trial import Conditions
from operating_models.equilibria.reference_points import DYNAMIC, ReferencePoints
from operating_models.interface import Model, Orders, Population, by_lane
from operating_models.vectors.packs import Array


@dataclass
class Record:
    """What one policy did in one block. Each array's first axis is the quantity's rows."""

    spread: Spread  # of the replicates' means over each window
    by_year: dict[str, Array]  # sums over replicates
    sample: dict[str, Array]  # by year and replicate
    last_year: dict[str, Array]  # by replicate: the Kobe ratios
    trajectories: dict[str, Array]  # by row, year and replicate
    first_failure: Array  # by replicate: the year of its first failed fit, or NaN
    is_random: bool


class Recorder:
    def __init__(
        self,
        conditions: Conditions,
        policies: Sequence[Policy],
        block: Block,
        model: Model,
        stock: Population,
        orders: Orders,
        procedures: list[Procedure],
    ) -> None:
        run, points = conditions.run, ReferencePoints(model)
        self._conditions, self._block, self._state = conditions, block, stock.state
        self._sums = sums = Sums(
            conditions, block, points, model.unfished_by_area(block), stock.state, orders
        )
        self._oscillating = by_lane(getattr(model, "oscillating", 0.0), block)
        self._missed = np.zeros(block.lanes)
        self._fixed_catches: dict[int, list[tuple[slice, Decision]]] = {}
        for procedure in procedures:
            for year, fixed in procedure.stages.policy.fixed_years.items():
                if fixed.catch is not None:
                    own = procedure.stages.share.lanes, procedure.stages.fixed(year)
                    self._fixed_catches.setdefault(year, []).append(own)
        self._sample = History(sums.latest, block, run.years, how_many(run.sampled, block))
        kept = how_many(run.keep_trajectories, block)
        self._kept = History(stock.state.table, block, run.years, kept)
        self._extras = Extras(conditions, stock.state, block, kept)
        self._reported = Reported(procedures, block, run.years, kept)
        everything = len(block.counted) if conditions.statistics else 0
        self._all = History(
            stock.state.table[: model.structure.rows["catch"].stop], block, run.years, everything
        )
        self._names = [policy.name for policy in policies]
        self._decisions = Decisions(model.structure, procedures, block, run.years, kept)
        self._accuracy = Accuracy(conditions, procedures, block, stock.state)
        # A window's sums are the difference between the sums after two years.
        ends, nothing = [(y[0] - 1, y[-1]) for _, y in conditions.periods], np.zeros((1, 1))
        self._after = {year: nothing for years in ends for year in years}
        self._target = conditions.rebuilding_target and by_lane(
            conditions.rebuilding_target.given(points), block
        )
        self._rebuilt_in = np.full(block.lanes, run.years)
        self._at_target = np.zeros((block.policies, run.years))
        # A part with nothing to record is not even asked.
        self._before = [own for own in (self._decisions, self._reported) if own.is_kept]
        parts = (self._sample, self._kept, self._extras, self._all)
        self._afterwards = [own for own in parts if own.is_kept]

    def record_decisions(self, year: int) -> None:
        self._accuracy.record(year := year - self._conditions.run.burn_in)
        for part in self._before if year >= 0 else ():
            part.record(year)

    def record(self, year: int) -> None:
        conditions = self._conditions
        for lanes, fixed in self._fixed_catches.get(year, ()):
            self._missed[lanes][self._misses(lanes, fixed)] = 1.0
        if (year := year - conditions.run.burn_in) < 0:
            return
        self._sums.add(year)
        if year in self._after:
            self._after[year] = self._sums.so_far.copy()
        if self._target is not None:
            target, unfished = conditions.rebuilding_target, self._state.unfished
            if target and target.of == DYNAMIC and unfished is not None:
                self._target = target.amount * unfished.sum(axis=0)
            reached = self._sums.latest[1] >= self._target
            np.minimum(self._rebuilt_in, year, out=self._rebuilt_in, where=reached)
            self._at_target[:, year] = self._block.by_policy(reached).sum(axis=1)
        for part in self._afterwards:
            part.record(year)

    def _misses(self, lanes: slice, fixed: Decision) -> Array:
        """The lanes that fell short of a fixed catch, or whose bycatch alone was more."""
        structure, state, limit = self._conditions.stock.structure, self._state, fixed.limit
        missed = (state.f[:, lanes] >= structure.max_f).any(axis=0)
        if structure.bycatch and limit and limit.level != "fleet":
            taken = (state.landings if fixed.of_landings else state.catch)[:, lanes]
            bycatch = structure.total(taken * ~structure.is_directed[:, None], limit.level)
            missed |= (bycatch > limit.values).any(axis=0)
        return np.asarray(missed)

    def finish(self) -> list[Record]:
        """All that can be is worked out for every policy at once."""
        block, conditions = self._block, self._conditions
        rows, by_year = conditions.stock.structure.rows, self._sums.by_year()
        by_policy = spreads(self._by_replicate(), by_year, conditions, block.counted)
        del by_year["squares"]
        by_year |= self._rebuilt()
        ratios, failures = self._kobe_ratios(), block.by_policy(self._accuracy.first_failure)
        return [
            Record(
                spread,
                {name: own[:, policy] for name, own in by_year.items()}
                | self._extras.by_year(policy)
                | self._reported.by_year(policy)
                | self._accuracy.by_year(policy),
                dict(zip(("yield", "spawning_biomass"), self._sample.of(policy), strict=True)),
                {name: own[policy] for name, own in ratios.items()},
                self._trajectories(policy, rows) if conditions.run.keep_trajectories else {},
                failures[policy],
                bool(block.processes),
            )
            for policy, spread in enumerate(by_policy)
        ]

    def _trajectories(self, policy: int, rows: dict[str, slice]) -> dict[str, Array]:
        kept = self._kept.of(policy)
        return (
            {name: kept[part] for name, part in rows.items()}
            | self._extras.trajectories(policy)
            | self._reported.trajectories(policy)
            | self._accuracy.trajectories(policy)
            | self._decisions.of(policy)
        )

    def _by_replicate(self) -> dict[str, Array]:
        """Means over years, by row, window, policy and replicate."""
        block, after = self._block, self._after
        periods = [years for _, years in self._conditions.periods]
        sums = np.stack([after[years[-1]] - after[years[0] - 1] for years in periods], axis=1)
        named = self._sums.named(block.by_policy(sums))
        lengths = np.array([len(years) for years in periods], float)[:, None, None]
        # Each year's catch is a change from the year before's, but for the run's first.
        changes = lengths - np.array([years[0] == 0 for years in periods])[:, None, None]
        of_run = {
            "estimate_failed": self._accuracy.failures / self._conditions.run.years,
            "oscillating": self._oscillating,
            "known_catch_missed": self._missed,
        }
        return (
            {name: own / lengths for name, own in named.items()}
            | {name: block.by_policy(own)[None, None] for name, own in of_run.items()}
            | {"change": named["change"] / np.where(changes > 0, changes, np.nan)}
            | {"custom": np.stack([self._custom(own) for own in range(block.policies)], axis=2)}
        )

    def _custom(self, policy: int) -> Array:
        """By statistic, window and replicate."""
        conditions, table = self._conditions, self._all.of(policy)
        values = np.zeros(
            (len(conditions.statistics), len(conditions.periods), len(self._block.counted))
        )
        for row, (name, statistic) in enumerate(conditions.statistics.items()):
            for column, (_, span) in enumerate(conditions.periods):
                years, own = (
                    conditions.run.first_year + np.array(span),
                    table[:, span.start : span.stop],
                )
                try:
                    values[row, column] = measured(
                        name, statistic, own, conditions.stock.structure, years
                    )
                except Exception as error:
                    error.add_note(
                        f"In policy {quoted(self._names[policy])}, years {years[0]} to {years[-1]}."
                    )
                    raise
        return values

    def _rebuilt(self) -> dict[str, Array]:
        if self._target is None:
            return {}
        years, by_policy = self._conditions.run.years, self._block.by_policy(self._rebuilt_in)
        counts = np.array([np.bincount(own, minlength=years + 1)[:-1] for own in by_policy], float)
        return {"rebuilt": counts.cumsum(axis=1)[None], "at_target": self._at_target[None]}

    def _kobe_ratios(self) -> dict[str, Array]:
        """By policy and replicate."""
        if self._conditions.kobe is None:
            return {}
        sums, count = self._sums, how_many(self._conditions.run.sampled, self._block)
        f, weights, latest, levels = (
            self._block.by_policy(own)[..., :count]
            for own in (self._state.f, sums.weights_of_f + 1e-300, sums.latest, sums.kobe)
        )
        values = latest[1], (f * weights).sum(axis=0) / weights.sum(axis=0)
        ratios = np.array(values) / np.maximum(levels, 1e-100)
        return {"biomass_ratio": ratios[0], "f_ratio": ratios[1]}
