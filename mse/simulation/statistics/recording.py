"""What is kept of one block: sums by window, replicate and year, and some single replicates."""

from dataclasses import dataclass

import numpy as np

from mse.common.errors import quoted
from mse.common.streams import Block
from mse.management.decision import Decision
from mse.management.procedure import Procedure
from mse.simulation.statistics.accuracy import Accuracy
from mse.simulation.statistics.custom import measured
from mse.simulation.statistics.extras import Extras, Reported
from mse.simulation.statistics.sums import Sums
from mse.simulation.statistics.trajectories import Decisions, History, how_many
from mse.simulation.trial import Conditions
from operating_models.equilibria.reference_points import DYNAMIC, ReferencePoints
from operating_models.interface import Model, Orders, Population, by_lane
from operating_models.vectors.packs import Array


@dataclass
class Record:
    """What one policy did in one block. Each array's first axis is the quantity's rows."""

    by_replicate: dict[str, Array]  # means over years, by window and replicate
    by_year: dict[str, Array]  # sums over replicates
    first_year: dict[str, Array]  # by replicate: what the squares are measured from
    sample: dict[str, Array]  # by year and replicate
    last_year: dict[str, Array]  # by replicate: the Kobe ratios
    trajectories: dict[str, Array]  # by row, year and replicate
    first_failure: Array  # by replicate: the year of its first failed fit, or NaN
    is_random: bool


class Recorder:
    def __init__(
        self,
        conditions: Conditions,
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
        for number, procedure in enumerate(procedures):
            for year, fixed in procedure.stages.policy.fixed_years.items():
                if fixed.catch is not None:
                    own = block.lanes_of(number), procedure.stages.fixed(year)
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
        self._names = [procedure.name for procedure in procedures]
        self._decisions = Decisions(model.structure, procedures, block, run.years, kept)
        self._accuracy = Accuracy(conditions, procedures, block, stock.state)
        # A window's sums are the difference between the sums after two years.
        ends = [(y[0] - 1, y[-1]) for _, y in conditions.periods]
        self._after = {year: sums.so_far() for years in ends for year in years}
        self._target = conditions.rebuilding_target and by_lane(
            conditions.rebuilding_target.given(points), block
        )
        self._rebuilt_in = np.full(block.lanes, run.years)
        self._at_target = np.zeros((block.policies, run.years))

    def record_decisions(self, year: int) -> None:
        self._accuracy.record(year := year - self._conditions.run.burn_in)
        if year >= 0:
            self._decisions.record(year)
            self._reported.record(year)

    def record(self, year: int) -> None:
        conditions = self._conditions
        for lanes, fixed in self._fixed_catches.get(year, ()):
            self._missed[lanes][self._misses(lanes, fixed)] = 1.0
        if (year := year - conditions.run.burn_in) < 0:
            return
        self._sums.add(year)
        if year in self._after:
            self._after[year] = self._sums.so_far()
        if self._target is not None:
            target, unfished = conditions.rebuilding_target, self._state.unfished
            if target and target.of == DYNAMIC and unfished is not None:
                self._target = target.amount * unfished.sum(axis=0)
            reached = self._sums.latest[1] >= self._target
            np.minimum(self._rebuilt_in, year, out=self._rebuilt_in, where=reached)
            by_policy = reached.reshape(self._block.policies, -1)
            self._at_target[:, year] = by_policy[:, : len(self._block.counted)].sum(axis=1)
        self._sample.record(year)
        self._kept.record(year)
        self._extras.record(year)
        self._all.record(year)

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
        block, sums, rows = self._block, self._sums, self._conditions.stock.structure.rows
        return [
            Record(
                self._by_replicate(policy),
                sums.by_year(policy)
                | self._rebuilt(policy)
                | self._extras.by_year(policy)
                | self._reported.by_year(policy)
                | self._accuracy.by_year(policy),
                sums.first_year(block.lanes_of(policy)),
                dict(zip(("yield", "spawning_biomass"), self._sample.of(policy), strict=True)),
                self._kobe_ratios(block.lanes_of(policy)),
                {name: self._kept.of(policy)[part].copy() for name, part in rows.items()}
                | self._extras.trajectories(policy)
                | self._reported.trajectories(policy)
                | self._accuracy.trajectories(policy)
                | self._decisions.of(policy),
                self._accuracy.first_failure[policy],
                bool(block.processes),
            )
            for policy in range(block.policies)
        ]

    def _by_replicate(self, policy: int) -> dict[str, Array]:
        lanes, after = self._block.lanes_of(policy), self._after

        periods = [years for _, years in self._conditions.periods]
        sums = [after[years[-1]][:, lanes] - after[years[0] - 1][:, lanes] for years in periods]
        named = self._sums.named(np.stack(sums, axis=1))
        lengths = np.array([[len(years)] for years in periods], float)
        # Each year's catch is a change from the year before's, but for the run's first.
        changes = lengths - [[years[0] == 0] for years in periods]
        return {name: own / lengths for name, own in named.items()} | {
            "custom": self._custom(policy),
            "change": named["change"] / np.where(changes > 0, changes, np.nan),
            "estimate_failed": self._accuracy.failures[policy, None, None]
            / self._conditions.run.years,
            "oscillating": self._oscillating[None, None, lanes],
            "known_catch_missed": self._missed[None, None, lanes],
        }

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

    def _rebuilt(self, policy: int) -> dict[str, Array]:
        if self._target is None:
            return {}
        lanes, at_target = self._block.lanes_of(policy), self._at_target[None, policy]
        counts = np.bincount(self._rebuilt_in[lanes], minlength=self._conditions.run.years + 1)
        return {"rebuilt": counts.cumsum()[None, :-1].astype(float), "at_target": at_target}

    def _kobe_ratios(self, lanes: slice) -> dict[str, Array]:
        if self._conditions.kobe is None:
            return {}
        lanes = slice(
            lanes.start, lanes.start + how_many(self._conditions.run.sampled, self._block)
        )
        f, weights = self._state.f[:, lanes], self._sums.weights_of_f[:, lanes] + 1e-300
        values = self._sums.latest[1, lanes], (f * weights).sum(axis=0) / weights.sum(axis=0)
        ratios = np.array(values) / np.maximum(self._sums.kobe[:, lanes], 1e-100)
        return {"biomass_ratio": ratios[0], "f_ratio": ratios[1]}
