"""What a scenario may be taken to test and does not, as far as that shows before it is run."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.common.errors import listed, quoted
from mse.estimators import age_samples
from mse.management.assessments.by_age import CatchAgeEstimate, CohortEstimate
from mse.management.assessments.state_space import StateSpaceEstimate
from mse.management.observation.programmes import Sampling
from mse.management.policy import Policy
from mse.management.rules.data_poor import AverageCatch, Dbsra, Dcac
from mse.management.rules.effort import ConstantEffort
from mse.management.rules.options import Relative
from mse.management.rules.quota import SurplusProduction
from mse.management.rules.traits import traits_of
from mse.scenario.case import Case
from mse.scenario.idle import idle_settings
from mse.scenario.levels import odd_levels
from mse.scenario.past_findings import history_warnings
from mse.scenario.recruitment import recruitment_warnings
from operating_models.equilibria.reference_points import kind_of

_YIELDS = {"catch": "dead catch", "landings": "landings"}
_BY_AGE = (CohortEstimate, CatchAgeEstimate, StateSpaceEstimate)
_FROM_PAST_CATCHES = (AverageCatch, Dcac, Dbsra, SurplusProduction)


def scenario_warnings(
    cases: Sequence[Case], varied: Sequence[Sequence[Policy]] | None = None
) -> list[str]:
    """`varied` has, by case, the policies of a curve or a tuning. Only those are then spoken of."""
    policies = varied or [case.policies for case in cases]
    found = [
        *of_stocks(cases),
        *(warning for case in cases for warning in history_warnings(case)),
        *(
            warning
            for of_case in (_of_movement, _of_discards, _of_indices)
            for case, own in zip(cases, policies, strict=True)
            for warning in of_case(case, own)
        ),
        *_of_errors([policy for own in policies for policy in own]),
        *_of_known_biology(policies),
        *_of_small_samples([policy for own in policies for policy in own]),
        *idle_settings(cases, policies),
        *(
            f"{quoted(policy.name)} {phrase}"
            for own in policies
            for policy in own
            for rule in policy.rules
            for phrase in getattr(rule, "warnings", ())
        ),
    ]
    return list(dict.fromkeys(found))


def of_stocks(cases: Sequence[Case]) -> Iterator[str]:
    """Those that hold whatever the policies."""
    for of_case in (odd_levels, _of_recruitment):
        for case in cases:
            yield from of_case(case)


def _of_recruitment(case: Case) -> Iterator[str]:
    model = case.references.model
    if hasattr(model, "recruitment"):
        yield from recruitment_warnings(model.recruitment, model.unfished_per_recruit)


def _of_indices(case: Case, policies: Sequence[Policy]) -> Iterator[str]:
    """A fit to the catch alone converges all the same, on the belief that F has hardly changed."""
    last = case.run.burn_in + case.run.years - 1
    for policy in policies:
        ends = [own.years.stop if own.years else -1 for own in policy.monitoring.indices]
        if isinstance(policy.estimator, StateSpaceEstimate) and ends and max(ends) < last:
            yield (
                f"Every index of {quoted(policy.name)} ends before the run does. Its later fits "
                "rest on the catch alone, and may be far off without failing. Unless that is what "
                "you are testing, remove a last_year or add an index."
            )


def _of_discards(case: Case, policies: Sequence[Policy]) -> Iterator[str]:
    """Amounts of dead catch that a policy takes as landings, or the reverse."""
    if not case.stock.structure.has_discards:
        return
    basis, names = case.top.stock.get("reference_yield", "catch"), {own.name for own in policies}
    for entry, policy in zip(case.top.policy, case.policies, strict=True):
        if policy.name not in names:
            continue
        limited = "landings" if policy.limits_landings else "catch"
        takes = f"{quoted(policy.name)} limits the {_YIELDS[limited]}"
        for _, level in case.reader.rules.named(entry, case.place):
            if level.of and kind_of(level.of) == "yield" and basis != limited:
                yield (
                    f"{takes}, and its {level.of} is of the {_YIELDS[basis]}. Give it limit_on = "
                    f'"{basis}", or [stock] reference_yield = "{limited}".'
                )
        if policy.limits_landings and any(
            isinstance(rule, _FROM_PAST_CATCHES) for rule in policy.rules
        ):
            yield (
                f"{takes} to an amount that comes from past dead catches, so its discards come on "
                "top of that amount. Remove limit_on, unless the managers do so too."
            )


def _of_movement(case: Case, policies: Sequence[Policy]) -> Iterator[str]:
    calendar = getattr(case.references.model, "calendar", None)
    if calendar is None or not any(map(len, calendar.moving[1:])):
        return
    for policy in policies:
        if isinstance(policy.estimator, _BY_AGE):
            yield (
                f"The assessment of {quoted(policy.name)} has one season, and takes movement to "
                "come at its start. These fish move later, so even perfect data leave it biased."
            )


def _of_errors(policies: list[Policy]) -> Iterator[str]:
    """Policies that are shielded from the error that the scenario gives them."""
    names: dict[str, dict[str, None]] = {}
    for policy in policies:
        if phrase := _shield(policy):
            names.setdefault(phrase, {})[policy.name] = None
    for phrase, own in names.items():
        yield phrase.replace("NAMES", listed(own))


def _shield(policy: Policy) -> str | None:
    observation, traits = policy.observation, [traits_of(rule) for rule in policy.acting_rules]
    bias = observation.bias
    is_wrong = observation.cv or any(bias.values() if isinstance(bias, dict) else [bias])
    is_late = observation.lag and not any(own.needs_catch_history for own in traits)
    if not (is_wrong or is_late or policy.estimator) or policy.acts_on_forecast:
        return None
    if policy.cap_rule is not None and traits[1].reads_biomass and not traits[0].reads_biomass:
        return None  # The error acts through the cap, which is a catch.
    what = "The estimate" if policy.estimator else "Observation error"
    what = what if is_wrong or policy.estimator else "The observation lag"
    sets_f = any(traits_of(rule).sets_f for rule in policy.main_rules)
    if isinstance(rule := policy.rule, ConstantEffort) and not policy.later_rules:
        sets_f = any(rule.f.values() if isinstance(rule.f, dict) else [rule.f])
        if not sets_f:
            return None  # Nobody expects a closed fishery to depend on an estimate.
    if not any(own.reads_biomass for own in traits):
        if policy.fallback != "last_estimate":
            return None  # A failed fit changes the catch.
        if _reckons_last_year(policy):
            return None
        if sets_f:
            whom = "the catch of NAMES" if policy.reported_rules else "NAMES"
            return (
                f"{what} cannot affect {whom}, since the fleets fish at the advised F whatever is "
                "observed. Add quota = true to set a catch from the perceived stock."
            )
        return (
            f"{what} cannot affect the catch of NAMES, which does not depend on the stock's size."
        )
    if sets_f and "quota" not in policy.settings:
        return (
            f"{what} affects NAMES only through the F that the rule picks, since the fleets fish "
            "exactly at that F. Add quota = true if the managers set a catch, or quota = false if "
            "they control effort."
        )
    return None


def _reckons_last_year(policy: Policy) -> bool:
    """Whether a relative rule may need the perceived stock, to turn a catch into an F or back."""
    sets_f = [traits_of(rule).sets_f for rule in policy.main_rules]
    limits = [policy.max_catch, policy.cap_rule, policy.max_change]
    limits += [own.catch for own in policy.fixed_years.values()]
    has_catch = not all(sets_f) or any(own is not None for own in limits)
    measures = {rule.of for rule in policy.acting_rules if isinstance(rule, Relative)}
    return ("f" in measures and has_catch) or ("advice" in measures and any(sets_f))


def _of_small_samples(policies: list[Policy]) -> Iterator[str]:
    for policy in policies:
        estimator, sampling = policy.estimator, policy.monitoring.sampling
        if not isinstance(estimator, CatchAgeEstimate) or not isinstance(sampling, Sampling):
            continue
        aged = sampling.otoliths.min() if estimator.migratory else sampling.otoliths.sum()
        if estimator.likelihood == "lognormal" and aged < age_samples.FEWEST_AGED:
            yield (
                f"The assessment of {quoted(policy.name)} fits a catch that rests on {aged:.0f} "
                f'otoliths a year. {age_samples.BIAS} Give the estimate likelihood = "composition".'
            )


def _of_known_biology(policies: Sequence[Sequence[Policy]]) -> Iterator[str]:
    """Cases that differ in what an assessment is simply told."""
    for same in zip(*policies, strict=True):
        told: dict[str, list[np.ndarray]] = {}
        for policy in same:
            estimator, biology = policy.estimator, policy.monitoring.biology
            if biology is None or not isinstance(estimator, _BY_AGE):
                continue
            values = {
                "weights": biology.weight,
                "maturity": biology.spawning_weight / np.maximum(biology.weight, 1e-300),
                "migration": biology.migration,
            }
            if estimator.natural_mortality is None:
                values["natural mortality"] = biology.natural_mortality
            for name, own in values.items():
                told.setdefault(name, []).append(own)
        for name, (first, *others) in told.items():
            if any(
                own.shape != first.shape or not np.allclose(own, first, atol=0) for own in others
            ):
                mend = " Give the estimate a natural_mortality to test being wrong."
                yield (
                    f"The assessment of {quoted(same[0].name)} is given each case's true {name}, "
                    "as if the assessors knew which case is true."
                    + mend
                    * name.startswith("natural")
                )
