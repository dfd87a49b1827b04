"""The time and memory that a study will take, known before its cases and policies are built.

Until the other cases have been read, the first stands for them all. The coefficients are measured,
and `benchmarks/sizing.py` sets the estimates beside real runs.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from mse.common.capacity import require_disk, require_memory
from mse.management.policy import Policy
from mse.scenario.case import Case
from mse.scenario.schema import CurveTable
from mse.simulation.blocks import CELL_YEARS_A_SECOND
from mse.simulation.demand import NUMBER, alike, demand_of
from mse.simulation.statistics.precision import measuring
from mse.simulation.trial import Conditions, Run

Bytes: TypeAlias = Counter[str]  # by the settings that would lower them

_CASES, _BOTH = "the number of cases", "the number of cases or of policies"
_POLICIES = "the number of policies, cases or windows"
_STEPS = "the curve's steps, the number of cases or run.years"
_VALUES = "the number of cases or of values of F"

_CASE, _CASE_SECONDS = 30_000, 1.5e-3  # bytes and seconds to read one
_POLICY, _POLICY_SECONDS = 3000, 1.2e-4
_POINT, POINTS_AT_ONCE = 1000, 1000  # bytes for a point of a search, and those tried together
_STORED_POLICY, _STORED_NUMBER = 6000, 72  # bytes in the results' account of their inputs
_DRAWN, _DRAWN_SECONDS = 280_000, 0.06  # for one policy in the report
_POOLED_SECONDS = 2e-7  # to keep one year of one replicate, and sort it for quantiles
_FRAME_NUMBER, _CSV_NUMBER, _CSV_SECONDS = 18, 19, 2e-6  # for one cell of a written table


@dataclass(frozen=True)
class Size:
    reading: float = 0.0  # seconds on one core
    simulating: float = 0.0
    finishing: float = 0.0
    blocks: float = 0.0
    kept: Bytes = field(default_factory=Counter)  # until the study ends
    working: Bytes = field(default_factory=Counter)  # while one block runs
    passing: Bytes = field(default_factory=Counter)  # while tables are gathered or written
    disk: Bytes = field(default_factory=Counter)
    compared: int = 0  # the policies that a report would draw

    def __add__(self, other: "Size") -> "Size":
        """One part of a study, and then another."""
        return Size(
            self.reading + other.reading,
            self.simulating + other.simulating,
            self.finishing + other.finishing,
            self.blocks + other.blocks,
            self.kept + other.kept,
            max(self.working, other.working, key=Counter.total),
            max(self.passing, other.passing, key=Counter.total),
            self.disk + other.disk,
            max(self.compared, other.compared),
        )

    def times(self, count: int) -> "Size":
        """For so many cases, or policies, like this one."""
        return replace(
            self,
            reading=count * self.reading,
            simulating=count * self.simulating,
            finishing=count * self.finishing,
            blocks=count * self.blocks,
            kept=_scaled(self.kept, count),
            passing=_scaled(self.passing, count),
            disk=_scaled(self.disk, count),
        )

    @property
    def seconds(self) -> float:
        return self.reading + self.simulating + self.finishing

    @property
    def memory(self) -> Bytes:
        """At its peak."""
        return self.kept + max(self.working, self.passing, key=Counter.total)

    def require_room(self, subject: str, folder: Path | None = None) -> None:
        require_memory(self.memory.total(), subject, _mend(self.memory))
        if folder is not None and self.disk:
            require_disk(self.disk.total(), folder, subject, _mend(self.disk))


Sizing: TypeAlias = Callable[[Case], Size]  # one case's part of a study


def _scaled(parts: Bytes, factor: float) -> Bytes:
    return Counter({lever: round(size * factor) for lever, size in parts.items()})


def _mend(parts: Bytes) -> str:
    (lever, _), *_ = parts.most_common()
    return (
        f"Lower {lever}." if "cases" in lever else f"Lower {lever}, or run fewer cases or policies."
    )


def total(sizes: Sequence[Size]) -> Size:
    """Of the parts of a study, one after another."""
    return sum(sizes, Size())


def with_report(size: Size) -> Size:
    drawn = Counter({"the number of policies (or add --no-report)": _DRAWN * size.compared})
    return size + Size(finishing=_DRAWN_SECONDS * size.compared, passing=drawn)


def over_cases(sizes: Sequence[Size]) -> Size:
    """Tables hold every case, so what is passing adds up too."""
    return replace(total(sizes), passing=sum((size.passing for size in sizes), Counter()))


def of_reading(case: Case) -> Size:
    stock, policies = _CASE + NUMBER * _numbers_in_stock(case), len(case.policies)
    return Size(
        reading=_CASE_SECONDS + _POLICY_SECONDS * policies,
        kept=Counter({_CASES: stock, _BOTH: _POLICY * policies}),
    )


def of_stored_inputs(case: Case) -> Size:
    stock = _STORED_NUMBER * _numbers_in_stock(case)
    return Size(kept=Counter({_CASES: stock, _BOTH: _STORED_POLICY * len(case.policies)}))


def _numbers_in_stock(case: Case) -> int:
    return sum(own.size for own in vars(case.stock).values() if isinstance(own, np.ndarray))


def of_run(case: Case, curves: Sequence[CurveTable]) -> Size:
    """Every policy, the unfished stock, and the scenario's curves."""
    run = case.unfished_run
    years = run.replicates * (run.burn_in + run.years)
    unfished = Size(
        finishing=years * (case.stock.cells + 25) / CELL_YEARS_A_SECOND,
        working=Counter(
            {"the number of ages or areas": 3 * NUMBER * run.replicates * case.stock.cells}
        ),
    )
    along = [of_curve(case, curve) for curve in curves]
    return total([of_comparison(case, case.policies), unfished, *along])


def of_options(case: Case) -> Size:
    """Every policy, up to the year after its first advice. Its tables stay only on the disk."""
    run = case.run_for_options(max(policy.first_year for policy in case.policies))
    trials = _of_trials(case, run, case.policies, 1)
    twice = trials.times(2)  # Each is run again, at its median catch.
    return replace(twice, kept=Counter(), passing=trials.kept, disk=twice.kept)


def of_curve(case: Case, curve: CurveTable) -> Size:
    policy = case.policy(curve.policy, case.place)
    trials = _of_trials(case, case.run_for_curves(curve.replicates), [policy], curve.steps)
    kept = Counter({_STEPS: trials.kept.total()})
    policies = Counter({_STEPS: _POLICY * curve.steps})
    seconds = trials.simulating + _POLICY_SECONDS * curve.steps
    return replace(trials, simulating=seconds, kept=kept, passing=policies)


def of_search(case: Case, policies: Sequence[Policy], tries: int) -> Size:
    """So many values of each policy, whose tables are dropped as the search goes on."""
    trials = _of_trials(case, case.run_for_curves(), policies, tries)
    return replace(trials, kept=Counter(), passing=_scaled(trials.kept, 0.5 / len(policies)))


def of_optimising(case: Case, policy: Policy, tries: int) -> Size:
    """So many points, of which a row each is kept, and then the best in full and afresh."""
    whole, part = (
        of_search(case, [policy], count) for count in (tries, min(tries, POINTS_AT_ONCE))
    )
    searching = replace(
        whole,
        simulating=whole.simulating + _POLICY_SECONDS * tries,
        kept=Counter({"the number of steps": _POINT * tries}),
        passing=_scaled(part.passing, 2),
    )
    return searching + of_comparison(case, [policy]) + of_search(case, [policy], 1)


def of_scan(case: Case, run: Run, policy: Policy, tries: int) -> Size:
    """So many values of a policy, each cut down to one row as soon as its trajectories are in."""
    trials = _of_trials(case, run, [policy], tries)
    side_by_side = max(tries / trials.blocks, 1)
    held = 3 * side_by_side * trials.kept.total() / tries  # as blocks, merged, and as tables
    return replace(
        trials,
        simulating=trials.simulating + tries * _POOLED_SECONDS * run.keep_trajectories * run.years,
        kept=Counter({_VALUES: _POLICY * tries}),
        disk=Counter({"run.replicates": trials.kept.total()}),
        working=Counter({"run.replicates": round(held + trials.working.total())}),
    )


def of_comparison(case: Case, policies: Sequence[Policy], copies: int = 1) -> Size:
    """Policies whose tables are all written, with the differences between each two."""
    count, structure = len(policies) * copies, case.stock.structure
    trials = _of_trials(case, case.run, policies, copies)
    pairs, windows = count**2 * (1 + len(case.windows)), count * len(case.windows)
    cells = {"run.years": 17 * count * case.run.years, _POLICIES: 10 * pairs}
    cells[_BOTH] = 30 * (count + windows) + 7 * count * len((*structure.fleets, *structure.areas))
    differences = Counter({_POLICIES: 6 * NUMBER * pairs})
    own = Size(kept=differences, compared=count)
    return trials + own + _of_writing(trials.kept + differences, cells)


def of_written_curve(case: Case, curve: CurveTable) -> Size:
    """A curve that is a study of its own, and so has its years written too."""
    size = of_curve(case, curve)
    held = replace(size, kept=size.kept + size.passing, passing=Counter())
    return held + _of_writing(size.kept, {_STEPS: curve.steps * (25 + 7 * case.run.years)})


def _of_writing(tables: Bytes, cells: dict[str, int]) -> Size:
    """results.h5, the blocks that are saved meanwhile, and CSV files of so many cells."""
    return Size(
        finishing=_CSV_SECONDS * sum(cells.values()),
        passing=_scaled(Counter(cells), _FRAME_NUMBER),
        disk=_scaled(tables, 2) + _scaled(Counter(cells), _CSV_NUMBER),
    )


def _of_trials(case: Case, run: Run, policies: Sequence[Policy], copies: int) -> Size:
    # Thresholds can take long to settle, and take next to no room.
    conditions = Conditions(
        case.stock, run, (), case.catch_history, windows=case.windows, statistics=case.statistics
    )
    # The errors of some objectives need more trajectories, for as long as a block lasts.
    bounded = [entry["statistic"] for entry in case.top.objective]
    sizes = []
    for group in alike(policies):
        demand = demand_of(conditions, group[0], len(policies) * copies)
        judged = demand_of(measuring(conditions, bounded), group[0], len(policies) * copies)
        kept, working = Counter(demand.kept), Counter(judged.working)
        one = Size(simulating=demand.seconds, blocks=demand.blocks, kept=kept, working=working)
        sizes.append(one.times(len(group) * copies))
    return total(sizes)
