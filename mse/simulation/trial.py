"""A trial: one policy on one stock, with every input resolved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mse.common.formats import amount
from mse.management.observation.past_stock import Past
from mse.management.policy import Policy
from mse.management.stages import Background
from mse.simulation.statistics.custom import Statistic
from operating_models.equilibria.reference_points import DYNAMIC, ReferencePoints
from operating_models.interface import Stock
from operating_models.vectors.packs import Array

ALL_YEARS = "all years"


@dataclass(frozen=True)
class Run:
    replicates: int
    years: int
    burn_in: int
    first_year: int
    seed: int
    keep_trajectories: int
    keep_replicates: int
    keep_sample: bool = True  # whether to keep the replicates that quantiles come from

    @property
    def sampled(self) -> int:
        """How many replicates the quantiles come from. The bound keeps memory flat."""
        most = min(1000, max(2_000_000 // self.years, 1)) if self.keep_sample else 0
        return min(self.replicates, most)


@dataclass(frozen=True)
class Threshold:
    """An amount, or that multiple `of` each replicate's own reference point."""

    amount: float
    of: str | None = None

    def given(self, points: ReferencePoints) -> float | Array:
        return self.amount if self.of is None else self.amount * points[self.of]

    def in_words(self) -> str:
        if self.of is None:
            return amount(self.amount)
        return f"{self.amount:g} × each replicate's {self.of}"

    def times(self, factor: float) -> "Threshold":
        return Threshold(self.amount * factor, self.of)


class Window(NamedTuple):
    name: str
    years: range  # counted from 0


class Kobe(NamedTuple):
    """The levels beyond which a stock is overfished, and is being overfished."""

    spawning_biomass: Threshold
    f: Threshold


@dataclass(frozen=True, eq=False)
class Conditions:
    """All that the policies under comparison have in common."""

    stock: Stock
    run: Run
    thresholds: tuple[Threshold, ...]  # The first defines risk.
    catch_history: tuple[float, ...] = ()  # up to the year before the first that is simulated
    last_advice: float | None = None  # the catch that was advised before the policies begin
    windows: tuple[Window, ...] = ()
    kobe: Kobe | None = None
    rebuilding_target: Threshold | None = None
    statistics: Mapping[str, Statistic] = field(default_factory=dict)
    past: Past | None = None
    records_f: bool = False  # whether the F of the whole stock is wanted, even without f_ages
    measures_shortcuts: bool = False  # whether their errors are wanted, beside an assessment's
    errors_of: tuple[str, ...] = ()  # the statistics whose Monte Carlo errors are wanted
    spare_trajectories: int = 0  # how many of the run's are kept only to find those errors

    @property
    def background(self) -> Background:
        run = self.run
        years = range(run.first_year - run.burn_in, run.first_year + run.years)
        return Background(
            self.stock.structure, years, self.catch_history, self.last_advice, self.past
        )

    @property
    def is_dynamic(self) -> bool:
        """Whether some level moves with the dynamic unfished biomass."""
        levels = (*self.thresholds, *(self.kobe or ()), self.rebuilding_target)
        return any(level is not None and level.of == DYNAMIC for level in levels)

    @property
    def mimics(self) -> bool:
        """Whether each shortcut's errors are set beside an assessment's. Curves go without."""
        return self.measures_shortcuts and self.run.keep_sample

    @property
    def periods(self) -> tuple[Window, ...]:
        """The whole run, and then the user's windows."""
        return (Window(ALL_YEARS, range(self.run.years)), *self.windows)


@dataclass(frozen=True)
class Trial:
    conditions: Conditions
    policy: Policy
