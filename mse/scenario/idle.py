"""Settings that are valid, and yet can change nothing in the company that they keep."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np

from mse.common.errors import quoted
from mse.management.assessments.by_age import CatchAgeEstimate
from mse.management.assessments.by_biomass import CpueEstimate, ProductionEstimate, SurveyEstimate
from mse.management.assessments.state_space import StateSpaceEstimate
from mse.management.policy import Policy
from mse.management.rules.index import Index
from mse.management.rules.quota import ConstantCatch
from mse.management.rules.traits import traits_of
from mse.scenario.case import Case
from mse.scenario.document import overlaid, steps_of
from mse.scenario.extensions import is_users
from mse.scenario.monitoring import PROGRAMMES

Idle: TypeAlias = Iterator[tuple[str, str]]  # a dotted key, and why it does nothing

# A key that is given at one of these values asks for nothing.
_NEUTRAL: dict[str, object] = {
    "autocorrelation": 0,
    "area_correlation": 1,
    "bias": 0,
    "catchability": 1,
}
_NEUTRAL |= {"otoliths": 0, "quota": False, "interval": 1, "limit_on": "catch", "spawning": "last"}


def idle_settings(cases: Sequence[Case], policies: Sequence[Sequence[Policy]]) -> Iterator[str]:
    """Of these policies, by case, and of the tables that all policies share.

    A setting is idle only if it is so wherever it applies.
    """
    names = {policy.name for policy in policies[0]}
    uses: dict[tuple[str | None, str], list[str | None]] = {}
    found = [
        (case, policy, dict(_of_policy(policy, case)))
        for case, own in zip(cases, policies, strict=True)
        for policy in (*own, *(other for other in case.policies if other.name not in names))
    ]
    keys = dict.fromkeys(key for *_, idle in found for key in idle)
    for case, policy, idle in found:
        shared = {"observation": case.top.observation, "implementation": case.top.implementation}
        for key in keys:
            own, askers = _value(policy.settings, key), list[str | None]()
            if policy.name in names and _asks(own, key):
                askers.append(policy.name)
            if _asks(_value(shared, key), key) and (own is None or isinstance(own, Mapping)):
                askers.append(None)
            for asker in askers:
                reason = next((why for whole, why in idle.items() if _holds(whole, key)), None)
                uses.setdefault((asker, key), []).append(reason)
    always = {where: reasons[0] for where, reasons in uses.items() if all(reasons)}
    for (name, key), reason in always.items():
        if not any(_holds(whole, key) and whole != key for own, whole in always if own == name):
            owner = "" if name is None else f" of {quoted(name)}"
            yield f"The {key}{owner} does nothing, since {reason}"
    stocks = [(case.top.stock.get("reference_yield"), case.stock.structure) for case in cases]
    if all(basis == "landings" and not structure.has_discards for basis, structure in stocks):
        yield "The reference_yield does nothing, since no fleet discards. Remove it."
    is_refitted = any(isinstance(own.estimator, StateSpaceEstimate) for _, own, _ in found)
    # Beside real indices, it says how they were assessed.
    if not is_refitted and any(own.top.state_space and not own.history.indices for own in cases):
        yield "[state_space] does nothing, since no policy has that estimate. Remove it."
    for case in cases:
        yield from _of_recruitment(case.top.stock.get("recruitment"))


def _holds(whole: str, key: str) -> bool:
    return f"{key}.".startswith(f"{whole}.")


def _value(table: Any, key: str) -> Any:
    for step in steps_of(key):
        if table is None:
            break
        table = table.get(step) if isinstance(table, Mapping) else None
    return table


def _asks(value: Any, key: str) -> bool:
    return value is not None and value != _NEUTRAL.get(key.rpartition(".")[2])


def _of_policy(policy: Policy, case: Case) -> Idle:
    areas, observation = len(case.stock.structure.areas), policy.observation
    if not observation.cv:
        yield "observation.autocorrelation", "the cv beside it is 0. Give a cv."
        yield "observation.area_correlation", "the cv beside it is 0. Give a cv."
    elif areas == 1:
        yield "observation.area_correlation", "there is only one area. Remove it."
    if not policy.implementation.cv:
        yield "implementation.autocorrelation", "the cv beside it is 0. Give a cv."
    if not case.stock.structure.has_discards:
        yield "limit_on", "no fleet discards. Give one a share retained, or remove it."
    elif (
        all(traits_of(rule).sets_f for rule in policy.rules)
        and not policy.reported_rules
        and not any(
            (policy.sets_quotas, policy.max_catch is not None, policy.cap_rule, policy.max_change)
        )
    ):
        yield "limit_on", "the policy sets no catch. Add quota = true, or remove it."
    if not policy.sets_quotas:
        yield "quota", "the rule already sets a catch. Remove it."
    if _follows_trend_alone(policy):
        why = "a constant factor cancels in the index rule's ratio. Remove it, or give a target."
        # With a real index, a catchability is a change from the past, and so a trend.
        is_real = any(name in case.history for name in getattr(policy.estimator, "needs", ()))
        if not is_real:
            yield "estimate.catchability", why
        if not isinstance(observation.bias, dict):
            yield "observation.bias", why
        if isinstance(policy.estimator, SurveyEstimate) and not is_real:
            yield "observation.survey.catchability", why
    if (
        all(isinstance(rule, ConstantCatch) for rule in policy.acting_rules)
        and not policy.estimator
    ):
        yield "interval", "the advice is the same in every year. Remove it."
    calendar = getattr(case.references.model, "calendar", None)
    if calendar is None or calendar.spawns_first:
        yield "spawning", "the stock spawns before any of the year's fishing. Remove it."
    yield from _of_programmes(policy, areas, _describing_the_past(policy, case))
    given = overlaid(case.top.observation, policy.settings.get("observation", {}), case.place)
    yield from _of_survey(policy)
    yield from _of_logbooks(given.get("cpue", {}), areas)
    run, logbooks = case.run, policy.monitoring.cpue
    if logbooks and all(year >= run.first_year + run.years for year, _ in logbooks.steps):
        yield "observation.cpue.steps", "the run ends before the first step. Give earlier years."
    yield from _of_estimator(policy, areas)


def _follows_trend_alone(policy: Policy) -> bool:
    looking = [rule for rule in policy.rules if traits_of(rule).reads_biomass]
    is_trend = [isinstance(rule, Index) and rule.target is None for rule in looking]
    return any(is_trend) and all(is_trend) and not policy.needs_forecast


def _describing_the_past(policy: Policy, case: Case) -> set[str]:
    """The programmes that say what the history's data are, and so need not ask for new ones."""
    tables = case.top.observation, policy.settings.get("observation", {})
    found = set[str]()
    if all(set(_value(own, "survey") or ()) <= {"selectivity"} for own in tables):
        found |= {"survey"} if "survey" in case.history else set()
    if case.history.indices:
        found |= {"indices", "sampling"} - tables[1].keys()
    return found


def _of_programmes(policy: Policy, areas: int, of_the_past: set[str]) -> Idle:
    estimator = policy.estimator
    used = {"cpue" if need == "areas" else need for need in getattr(estimator, "needs", ())}
    if "areas" in getattr(estimator, "needs", ()) and areas == 1:
        used.remove("cpue")
    if isinstance(estimator, CatchAgeEstimate):
        used |= {"survey", "cpue"} if estimator.effort_weight else {"survey"}
    elif isinstance(estimator, StateSpaceEstimate):
        used.add("indices" if policy.monitoring.indices else "survey")
    elif is_users(estimator):
        return  # A user's estimator may read anything.
    for name in PROGRAMMES:
        if name not in used | of_the_past:
            why = "no estimate uses those data. Add an estimate that does, or remove it."
            yield f"observation.{name}", why


def _of_survey(policy: Policy) -> Idle:
    estimator, survey = policy.estimator, policy.monitoring.survey
    if survey is None:
        return
    if isinstance(estimator, SurveyEstimate | ProductionEstimate):
        for key in ("otoliths", "ageing_error"):
            yield f"observation.survey.{key}", "the estimate uses no ages. Remove it."
    elif not survey.otoliths:
        yield "observation.survey.ageing_error", "no fish are aged. Give otoliths."
    if isinstance(estimator, SurveyEstimate) and not policy.is_users:
        fleets = policy.monitoring.fleets
        is_index = any(getattr(rule, "index", "") == "exploitable_biomass" for rule in policy.rules)
        # A survey that is given the fleets' own selectivity is meant to see what they see.
        if fleets and not is_index and not _is_among(survey.selectivity, fleets.vulnerability):
            yield (
                "observation.survey.selectivity",
                "the survey estimate is taken as one of the fish that the survey selects. To test "
                "a wrong scale, give the survey a catchability.",
            )


def _is_among(selectivity: np.ndarray, vulnerability: np.ndarray) -> bool:
    by_age = selectivity.reshape(vulnerability.shape[1], -1).mean(axis=1)
    return any(
        np.allclose(own * by_age.max(), by_age * own.max(), atol=1e-6) for own in vulnerability
    )


def _of_logbooks(given: Mapping[str, Any], areas: int) -> Idle:
    if "shift" not in given:
        yield "observation.cpue.grounds", "the fleet never moves among them. Add a shift."
    elif given.get("weighting") != "effort":
        for key in ("shift", "grounds"):
            yield (
                f"observation.cpue.{key}",
                'area weighting undoes a shift. Try weighting = "effort".',
            )
    if areas == 1:
        yield "observation.cpue.habitat", "there is only one area. Remove it."
        if "shift" not in given and given.get("weighting") == "effort":
            yield "observation.cpue.weighting", "there is one area and no shift. Remove it."


def _of_estimator(policy: Policy, areas: int) -> Idle:
    estimator, plan, unused = policy.estimator, policy.monitoring, dict[str, str]()
    if isinstance(estimator, SurveyEstimate | CpueEstimate) and policy.fallback != "last_estimate":
        yield "estimate.fallback", "this estimate never fails. Remove it."
    if isinstance(estimator, ProductionEstimate) and estimator.model == "schaefer":
        why = 'the Schaefer model has none. Remove it, or give model = "delay_difference".'
        unused = dict.fromkeys(("natural_mortality", "rho", "age_at_recruitment"), why)
    if isinstance(estimator, CatchAgeEstimate):
        if plan.survey is None:
            keys = ("survey_emphasis", "survey_selectivity", "relative_survey")
            unused |= dict.fromkeys(keys, "there is no survey. Add [observation.survey].")
        if plan.cpue is None:
            unused["effort_weight"] = "there is no CPUE. Add [observation.cpue]."
        if areas == 1:
            unused["migratory"] = "there is only one area. Remove it."
    for field in fields(estimator) if unused else ():  # type: ignore[arg-type]
        if field.name in unused and getattr(estimator, field.name) != field.default:
            yield f"estimate.{field.name}", unused[field.name]


def _of_recruitment(given: Any) -> Iterator[str]:
    if not isinstance(given, Mapping):
        return
    varies = given.get("sigma") or (given["model"] == "fitted" and given.get("sigma") is None)
    for key in ("autocorrelation", "clip"):
        if given.get(key) and not varies:
            yield f"The recruitment's {key} does nothing, since its sigma is 0. Give a sigma."
    for regime in given.get("regimes", {}).values():
        yield from _of_recruitment(regime)
