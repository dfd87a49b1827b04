"""ICES's method as trials of the one loop: its settings, policies and years, and their size."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.common.errors import InputError, Place
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.policy import Policy
from mse.scenario.case import Case
from mse.scenario.size import Size, of_scan, total
from mse.scenario.uncertainty import Uncertain
from mse.simulation.trial import Conditions, Run, Threshold
from mse.studies.stochastic.search import USUAL_TRIES
from operating_models.ages.stock import AgeStructured
from operating_models.recruitment.models import Sequence as InOrder

# What ICES takes for a stock that has no estimates of its own: EqSim's Fcv and Fphi.
F_SD, F_AUTOCORRELATION = 0.212, 0.423

CONSTANT, ADVICE_RULE = "constant F", "advice rule"
MOST_POOLED = 10_000  # replicates behind the quantiles

_YEARS, _BURN_IN, _LONGEST_BURN_IN = 50, 150, 2000
# A fished stock forgets its start at a rate of about its F, which at the lower end of the range is
# about half of Fmsy.
_TURNOVERS = 20
_WIDEST_ERROR = 2.0  # the standard deviation of log F over many years
_MOST_VALUES = 10_000


@dataclass(frozen=True)
class Method:
    """F is multiplied by exp(e), with e = `f_autocorrelation` × last year's + N(0, `f_sd`²)."""

    f_sd: float
    f_autocorrelation: float
    trigger: float | str | None
    grid: Sequence[float] | None  # without one, there is a search

    def __post_init__(self) -> None:
        if not abs(self.f_autocorrelation) < 1:
            raise InputError(
                f"--f-autocorrelation is {self.f_autocorrelation:g}. Give a number above -1 and "
                "below 1."
            )
        most = _WIDEST_ERROR * math.sqrt(self._fresh_share)
        if not 0 <= self.f_sd <= most:
            raise InputError(
                f"--f-sd is {self.f_sd:g}. Give the standard deviation of log F, from 0 to "
                f"{most:.3g}, such as {F_SD}."
            )

    @property
    def _fresh_share(self) -> float:
        """Of the error's variance, the share that is new in each year."""
        return 1 - self.f_autocorrelation**2

    @property
    def error(self) -> Noise:
        """The factor's median is 1, so its mean is above 1."""
        variance = self.f_sd**2 / self._fresh_share
        cv, bias = math.sqrt(math.expm1(variance)), math.expm1(variance / 2)
        return Noise(cv, bias, self.f_autocorrelation)

    @property
    def rules(self) -> list[str]:
        return [CONSTANT] if self.trigger is None else [CONSTANT, ADVICE_RULE]

    def policy(self, case: Case, rule: str, f: float) -> Policy:
        entry: dict[str, Any] = {"name": rule, "rule": "constant_effort", "f": f}
        if rule == ADVICE_RULE:
            entry |= {"rule": "ramp", "trigger": self.trigger}
        policy = case.reader.read(entry, Place(case.place.file, "--stochastic"))
        return replace(policy, observation=Observation(), implementation=self.error, fixed_years={})

    def size(self, case: Case) -> Size:
        """It also refuses what the method cannot do with this case."""
        _refuse_short_sequences(case)
        if self.grid is not None and max(self.grid) > (max_f := case.stock.structure.max_f):
            raise case.place.then("[stock] max_f").error(
                f"it is {max_f:g}, and --grid goes up to {max(self.grid):g}. Raise the one or "
                "lower the other."
            )
        tries = USUAL_TRIES if self.grid is None else len(self.grid)
        policies = [self.policy(case, rule, 0.0) for rule in self.rules]
        return total([of_scan(case, long_run(case), policy, tries) for policy in policies])


def read_trigger(given: float | str | None) -> float | str | None:
    """A number, even if it comes as text, or else what should name a reference point."""
    try:
        return None if given is None else float(given)
    except ValueError:
        return given


def read_grid(given: Iterable[float] | str | None) -> list[float] | None:
    """The different values in order, from a list of them or from "FROM:TO:STEPS"."""
    if given is None:
        return None
    try:
        if isinstance(given, str):
            start, stop, steps = given.split(":")
            with np.errstate(invalid="ignore"):
                given = np.linspace(float(start), float(stop), min(int(steps), _MOST_VALUES + 1))
        values = sorted({float(f"{float(f):.14g}") for f in given})
    except (TypeError, ValueError):
        values = []
    if not (3 <= len(values) <= _MOST_VALUES and all(f >= 0 for f in values)):
        raise InputError(
            f"--grid must give from 3 to {_MOST_VALUES:,} values of F, with none below 0. Write "
            "FROM:TO:STEPS, such as 0:1.2:40."
        )
    return values


def long_run(case: Case) -> Run:
    """EqSim's 200 years, of which the last 50 count, with a longer burn-in for a slow stock."""
    run, f_msy = case.run, case.references.typical(Threshold(1.0, "f_msy"))
    settling = min(math.ceil(_TURNOVERS / f_msy), _LONGEST_BURN_IN) if f_msy > 0 else 0
    burn_in = max(_BURN_IN, settling, run.burn_in)
    return replace(
        case.run_for_curves(),
        years=_YEARS,
        burn_in=burn_in,
        first_year=run.first_year - run.burn_in + burn_in,
        keep_trajectories=min(run.replicates, MOST_POOLED),
    )


def conditions_of(case: Case) -> Conditions:
    thresholds = case.thresholds[:1]
    stock = _for_reference_points(case.stock)
    return Conditions(stock, long_run(case), thresholds, case.catch_history, past=case.past)


def yield_of(case: Case) -> str:
    """The name of the trajectory that is the case's `reference_yield`."""
    is_of_landings = getattr(case.references.model, "yields_landings", False)
    return "landings" if is_of_landings and case.stock.structure.has_discards else "yield"


def _refuse_short_sequences(case: Case) -> None:
    """The model would start such a sequence again, which the scenario has not asked for."""
    model, given = (
        getattr(case.references.model, "recruitment", None),
        case.top.stock.get("recruitment"),
    )
    pairs = [(model, given)]
    if model is not None and "regimes" in given:
        pairs = list(zip(model.models, given["regimes"].values(), strict=True))
    run = long_run(case)
    for own, table in pairs:
        if (
            not isinstance(own, InOrder)
            or table.get("repeat")
            or not np.ptp(own.values, axis=1).any()
        ):
            continue
        if (length := own.values.shape[1]) < run.burn_in + run.years:
            raise case.place.then("[stock] recruitment").error(
                f"the sequence has {length} years, and --stochastic simulates "
                f'{run.burn_in + run.years}. Give model = "resample", or repeat = true.'
            )


def _for_reference_points(stock: Any) -> Any:
    if isinstance(stock, Uncertain):
        read = stock.read
        return replace(stock, read=lambda block: _for_reference_points(read(block)))
    return stock.for_reference_points() if isinstance(stock, AgeStructured) else stock
