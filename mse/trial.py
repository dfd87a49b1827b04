"""A trial: one policy on one stock, with every input resolved."""

from dataclasses import dataclass, field

from mse.advice import Amount
from mse.observation.noise import Noise
from mse.observation.observer import Observation
from mse.rules import Rule
from operating_models.interface import Stock
from operating_models.packs import Array


@dataclass(frozen=True)
class Run:
    replicates: int
    years: int
    burn_in: int
    first_year: int
    seed: int
    keep_trajectories: int
    keep_sample: bool = True  # whether to keep the replicates that quantiles come from

    @property
    def sampled(self) -> int:
        """How many replicates the quantiles come from. The bound keeps memory flat."""
        most = min(1000, max(2_000_000 // self.years, 1)) if self.keep_sample else 0
        return min(self.replicates, most)


@dataclass(frozen=True)
class Threshold:
    """A spawning biomass: a number, plus a fraction of each replicate's unfished level."""

    biomass: float = 0.0
    unfished_fraction: float = 0.0

    def given(self, unfished: Array) -> float | Array:
        if not self.unfished_fraction:
            return self.biomass
        return self.biomass + self.unfished_fraction * unfished

    def times(self, factor: float) -> "Threshold":
        return Threshold(self.biomass * factor, self.unfished_fraction * factor)


@dataclass(frozen=True)
class Policy:
    name: str
    rule: Rule
    max_catch: Amount | None = None
    interval: int = 1
    max_change: tuple[float, float] | None = None  # down and up, as fractions of last year's catch
    observation: Observation = field(default_factory=Observation)
    implementation: Noise = field(default_factory=Noise)
    cap_rule: Rule | None = None  # a rule whose catch stands for `max_catch`

    @property
    def rules(self) -> list[Rule]:
        return [self.rule] if self.cap_rule is None else [self.rule, self.cap_rule]


@dataclass(frozen=True, eq=False)
class World:
    """All that the policies under comparison have in common."""

    stock: Stock
    run: Run
    thresholds: tuple[Threshold, ...]  # The first defines risk.
    catch_history: tuple[float, ...] = ()  # up to the year before the first that is simulated


@dataclass(frozen=True)
class Trial:
    world: World
    policy: Policy
