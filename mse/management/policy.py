"""A harvest policy, with every setting resolved."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any

from mse.management.assessments.assessor import Estimator
from mse.management.decision import Amount
from mse.management.fixed import Fixed
from mse.management.observation.data import Monitoring
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.rules.traits import Rule, traits_of


@dataclass(frozen=True)
class PStar:
    """The P* quantile of a lognormal overfishing limit, over its median.

    Each year after `year`, sigma grows by that share of itself (Wetzel and Hamel 2019).
    """

    p_star: float
    sigma: float
    growth: float = 0.0
    year: int = 0
    decimals: int | None = None

    def at(self, year: int) -> float:
        sigma = self.sigma * (1 + self.growth * max(year - self.year, 0))
        share = math.exp(sigma * NormalDist().inv_cdf(self.p_star))
        return max(share if self.decimals is None else round(share, self.decimals), 1e-12)


def years_fixed_at_first(fixed_years: Mapping[int, Fixed]) -> int:
    return next(year for year in itertools.count() if year not in fixed_years)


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
    buffer: PStar | None = None  # multiplies the catch that the rule's advice would take
    monitoring: Monitoring = field(default_factory=Monitoring)
    estimator: Estimator | None = None
    fallback: str = "last_estimate"  # when an estimate fails; or "last_catch" or "close"
    is_users: bool = False  # whether any part is a user's own code
    quota: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)  # as they were given
    limits_landings: bool = False  # whether its catches and caps leave the dead discards out
    # For each of its rules, the unfished spawning biomass that its levels move with, if they do.
    unfished: tuple[float | None, ...] = ()
    # The years of these two count from 0, the first that is simulated.
    fixed_years: dict[int, Fixed] = field(default_factory=dict)
    later_rules: dict[int, Rule] = field(default_factory=dict)  # by the year that each takes over
    reported_rules: dict[str, Rule] = field(default_factory=dict)  # of the "ofl" and the "abc"
    catches_of: str | None = None  # the case whose catches it is to take in every case

    @property
    def first_year(self) -> int:
        """The first that it sets."""
        return years_fixed_at_first(self.fixed_years)

    def unfished_of(self, rule: Rule) -> float | None:
        return next(
            (b for own, b in zip(self.rules, self.unfished, strict=False) if own is rule), None
        )

    @property
    def dynamic_references(self) -> bool:
        return any(self.unfished)

    @property
    def main_rules(self) -> list[Rule]:
        return [self.rule, *self.later_rules.values()]

    @property
    def acting_rules(self) -> list[Rule]:
        return [self.rule, *filter(None, [self.cap_rule]), *self.later_rules.values()]

    @property
    def rules(self) -> list[Rule]:
        return [*self.acting_rules, *self.reported_rules.values()]

    @cached_property
    def sets_quotas(self) -> bool:
        """Whether an F of a rule's would be turned into a catch."""
        may_set_f = any(traits_of(rule).sets_f is not False for rule in self.main_rules)
        return (self.quota or self.buffer is not None) and may_set_f

    @property
    def acts_on_forecast(self) -> bool:
        return self.sets_quotas or any(traits_of(own).needs_catch_at for own in self.acting_rules)

    @property
    def reviews_each_year(self) -> bool:
        looks_back = any(traits_of(rule).needs_last_year for rule in self.rules)
        return looks_back or bool(self.reported_rules)

    @property
    def needs_forecast(self) -> bool:
        return self.acts_on_forecast or self.reviews_each_year

    def is_forecast_for(self, rule: Rule) -> bool:
        """Whether a rule sees the stock forecast to the advice year, or the estimate as it is.

        A rule that turns F into a catch sees the forecast. A user's rule may set a catch of its
        own, so a buffer alone does not change what it sees.
        """
        traits = traits_of(rule)
        is_asked = self.quota if traits.sets_f is None else self.sets_quotas and traits.sets_f
        return traits.needs_catch_at or (is_asked and any(rule is own for own in self.main_rules))
