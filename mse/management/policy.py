"""A harvest policy, with every setting resolved."""

from dataclasses import dataclass, field

from mse.management.advice import Amount
from mse.management.observation.monitoring import Estimator, Monitoring
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.rules import Rule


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

    @property
    def rules(self) -> list[Rule]:
        return [self.rule] if self.cap_rule is None else [self.rule, self.cap_rule]
