"""A harvest policy, with every setting resolved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mse.management.assessments.assessor import Estimator
from mse.management.decision import Amount
from mse.management.observation.data import Monitoring
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.rules.traits import Rule, traits_of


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
    buffer: float | None = None  # multiplies the catch that the rule's advice would take
    monitoring: Monitoring = field(default_factory=Monitoring)
    estimator: Estimator | None = None
    fallback: str = "last_estimate"  # when an estimate fails; or "last_catch" or "close"
    is_users: bool = False  # whether any part is a user's own code
    quota: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)  # as they were given
    limits_landings: bool = False  # whether its catches and caps leave the dead discards out
    # For each of its rules, the unfished spawning biomass that its levels move with, if they do.
    unfished: tuple[float | None, ...] = (None, None)

    @property
    def dynamic_references(self) -> bool:
        return any(self.unfished)

    @property
    def rules(self) -> list[Rule]:
        return [self.rule] if self.cap_rule is None else [self.rule, self.cap_rule]

    @cached_property
    def sets_quotas(self) -> bool:
        """Whether an F of the rule's would be turned into a catch."""
        return (self.quota or self.buffer is not None) and traits_of(self.rule).sets_f is not False

    @property
    def needs_forecast(self) -> bool:
        return self.sets_quotas or any(traits_of(rule).needs_catch_at for rule in self.rules)

    def is_forecast_for(self, rule: Rule) -> bool:
        """Whether a rule sees the stock forecast to the advice year, or the estimate as it is.

        A rule that turns F into a catch sees the forecast. A user's rule may set a catch of its
        own, so a buffer alone does not change what it sees.
        """
        traits = traits_of(rule)
        is_asked = self.quota if traits.sets_f is None else self.sets_quotas
        return traits.needs_catch_at or (rule is self.rule and is_asked)
