"""What must hold however the features are mixed."""

import copy

import numpy as np
import pytest
from examples import simulate
from generated import Generator, assert_same, changed, generated, outcome, with_ages
from variants import TIED_TO_A_UNIT

import mse
from mse.results.results import tables_of

COUNT = 24
SEEDS = range(COUNT)


def split(document, share):
    """With its first fleet as two, which have the fish between them."""
    document = copy.deepcopy(document)
    fleet, name = document["fleet"][0], document["fleet"][0]["name"]
    key = "f_share" if "f_share" in fleet else "availability"
    whole, is_own_f = fleet[key], key == "f_share" or "f_ages" in document["stock"]
    fleet[key] = (whole * np.array(share)).tolist()
    rest = (whole * (1 - np.array(share))).tolist()
    document["fleet"].append(fleet | {"name": "other half", key: rest})

    def share_out(table):
        for key, value in table.items():
            if isinstance(value, dict) and name in value:
                is_factor = key == "f" and not is_own_f
                parts = (1, 1) if is_factor else (share, 1 - share)
                value[name], value["other half"] = (value[name] * part for part in parts)
            elif isinstance(value, dict):
                share_out(value)

    share_out(document["policy"][0])
    return document


@pytest.mark.parametrize("seed", with_ages(COUNT))
def test_splitting_a_fleet_by_availability_changes_nothing(seed):
    document = generated(seed)
    # A fleet with an F, a share or a catch of its own can only be split into two that are alike.
    is_named = "fleet 0" in repr(document["policy"]) or "f_share" in document["fleet"][0]
    share = 0.3 if is_named else [0.9, 0.7, 0.5, 0.4, 0.2, 0.1]
    assert_same(outcome(split(document, share)), outcome(document), document)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_unit_of_weight_changes_nothing(seed):
    unit = 1024.0 if seed % 2 else 1e-3
    document, other = (generated(seed, own, without=TIED_TO_A_UNIT) for own in (1.0, unit))
    assert_same(outcome(other) / unit, outcome(document), document)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_fleets_and_of_policies_changes_nothing(seed):
    document = generated(seed)
    others = [Generator(seed) for _ in range(2)]
    for number, own in enumerate(others):
        own.random = np.random.default_rng([seed, number])
    first, last = (own.policy(None, "none", False) | {"name": str(own)} for own in others)
    mixed = document | {
        "fleet": document["fleet"][::-1],
        "policy": [first, *document["policy"], last],
    }
    assert_same(outcome(mixed, 1), outcome(document), document)


@pytest.mark.parametrize("seed", SEEDS)
def test_neutral_settings_change_nothing(seed):
    document = generated(seed)
    policy = document["policy"][0]
    neutral = {"interval": 1, "max_change": {"down": 1}, "max_catch": 1e9}
    neutral |= {"implementation": {"cv": 0, "bias": 0}}
    if policy.get("quota") or "f" not in policy or "on" in policy:
        neutral["p_star_buffer"] = {"p_star": 0.5, "sigma": 0.4}
    neutral = {key: value for key, value in neutral.items() if key not in policy}
    neutral["observation"] = {"cv": 0, "bias": 0, "lag": 0} | policy["observation"]
    assert_same(outcome(changed(document, **neutral)), outcome(document), document)


@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_reporting_an_overfishing_limit_changes_nothing(seed):
    document = generated(seed, estimate=("none", "survey")[seed % 2])
    reporting = changed(document, ofl={"rule": "cey", "rate": 0.3}, abc=0.1)
    assert_same(outcome(reporting), outcome(changed(document, ofl=None, abc=None)), document)


@pytest.mark.parametrize("seed", range(COUNT // 3))
def test_the_catches_of_a_like_case_change_nothing(seed):
    document = generated(seed, estimate="none")
    document["run"]["replicates"] = 1  # Its catches are then the mean.
    cases = [{"name": "copy"}, {"name": "source"}]
    borrowing = changed(document, catches_of="source") | {"case": cases}
    assert_same(outcome(borrowing), outcome(document), document)


@pytest.mark.parametrize("seed", range(COUNT // 4))
def test_a_function_gives_the_results_of_the_built_in_rule_that_it_copies(seed):
    def scaled(seen, f, level: float):
        share = seen.spawning_biomass / level
        by_fleet = isinstance(f, dict)
        return mse.Advice(
            f={name: own * share for name, own in f.items()} if by_fleet else f * share
        )

    scaled.sets_f = True
    document = generated(seed, rule="variable_effort", estimate=("none", "survey")[seed % 2])
    level = document["policy"][0]["reference_biomass"]
    own = changed(document, rule=scaled, level=level, reference_biomass=None)
    assert_same(outcome(own), outcome(document), document)


F_RULES = ("constant_effort", "variable_effort", "ramp")


@pytest.mark.parametrize("seed", SEEDS)
def test_with_perfect_knowledge_a_quota_takes_what_its_f_would(seed):
    document = generated(seed, rule=F_RULES[seed % 3], estimate="none", is_plain=True)
    on_effort = changed(document, quota=None, p_star_buffer=None)
    assert_same(outcome(changed(on_effort, quota=True)), outcome(on_effort), document)


@pytest.mark.parametrize("seed", SEEDS)
def test_where_nothing_is_left_to_chance_a_forecast_undoes_any_lag_or_gap(seed):
    rule = (*F_RULES, "ramp on catch")[seed % 4]
    document = generated(seed, rule=rule, estimate="none", is_steady=True, is_plain=True)
    document = changed(document, quota=True, max_change=0.2 if seed % 3 else None)
    if "rule" in str(document["policy"][0].get("max_catch")):  # It would see the late estimate.
        document = changed(document, max_catch=None)
    late = [
        {"observation": {"lag": 1 + seed % 5}},
        {
            "observation": {"survey": {"every": 4}, "lag": seed % 2},
            "estimate": {"method": "survey"},
        },
    ]
    if "areas" not in document["stock"]:  # CPUE's shares of the areas are smoothed.
        late.append({"observation": {"cpue": {}}, "estimate": {"method": "cpue"}})
    expected = outcome(document)
    for keys in late:
        assert_same(outcome(changed(document, **keys)), expected, document)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_exact_survey_gives_the_advice_of_perfect_knowledge(seed):
    document = generated(seed, estimate="none")
    survey, estimate = {"catchability": 0.4}, {"method": "survey", "catchability": 0.4}
    if "'index', 'catch'" in repr(document["policy"]):  # It follows the survey itself.
        document["policy"][0] = index_of_biomass(document["policy"][0])
    observation = document["policy"][0]["observation"] | {"survey": survey}
    surveyed = changed(document, observation=observation, estimate=estimate)
    assert_same(outcome(surveyed), outcome(document), document)


def index_of_biomass(table):
    table = {k: index_of_biomass(v) if isinstance(v, dict) else v for k, v in table.items()}
    return {"index": "biomass"} | table if table.get("rule") == "index" else table


def with_fine_data(document, method):
    """The fleets are given one selectivity, which a fit can take, and the sexes one weight."""
    document, many = copy.deepcopy(document), {"otoliths": 1_000_000}
    for fleet in document["fleet"]:
        fleet["selectivity"] = document["fleet"][0]["selectivity"]
    data = {"sampling": many | {"length": [20, 30, 38, 44, 48, 51]}, "survey": many, "cpue": {}}
    estimate = {"method": method, "migratory": "areas" in document["stock"], "recruitment_sd": 10}
    return changed(document, observation=data), estimate


@pytest.mark.parametrize("seed", with_ages(COUNT // 2))
def test_near_perfect_data_at_age_give_the_advice_of_perfect_knowledge(seed):
    rule = (*F_RULES, "ramp on catch", "cey", "ramp of a catch")[seed % 6]
    unfitted = ("process_error", "late movement")  # The fitted model has neither.
    document, estimate = with_fine_data(
        generated(seed, rule=rule, estimate="none", is_plain=True, without=unfitted), "catch_age"
    )
    if isinstance(document["stock"]["natural_mortality"], dict):  # An assessment takes the median.
        document["stock"]["natural_mortality"] = 0.25
    document = changed(document, closed_below=None)  # A hair's breadth decides a closure.
    if "rule" in str(document["policy"][0].get("max_catch")):
        document = changed(document, max_catch=None)
    results = simulate(changed(document, estimate=estimate))
    catch, expected = tables_of(results)["trajectories"]["yield"][0, 0], outcome(document)[0]
    np.testing.assert_allclose(catch, expected, rtol=0.05)
    assert abs(results.summary["estimate_bias"][0]) < 0.03


def settings_to_try(policy):
    observation = policy["observation"]
    errors = {"cv": 0.35, "bias": -0.4, "autocorrelation": -0.7, "area_correlation": 0.1}
    errors["lag"] = 0 if observation.get("lag") == 2 else 2
    for key, value in errors.items():
        if value:
            yield key, {"observation": observation | {key: value}}
    yield (
        "autocorrelation",
        {"implementation": policy.get("implementation", {}) | {"autocorrelation": 0.8}},
    )
    yield "", {"implementation": policy.get("implementation", {}) | {"bias": -0.2}}
    yield "", {"p_star_buffer": {"p_star": 0.01, "sigma": 1}}
    yield "", {"max_catch": 20}
    # Cohort analysis needs CPUE to split the stock among its areas, which a rule may add up again.
    for name in ("survey",) if "cohort" in repr(policy) else ("survey", "cpue"):
        data = observation | {name: observation.get(name, {}) | {"cv": 0.4}}
        yield f"observation.{name}", {"observation": data}
    if "estimate" not in policy:
        yield "", {"estimate": "survey", "observation": observation | {"survey": {"cv": 0.3}}}


@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_a_setting_that_is_not_neutral_changes_something_or_is_warned_of(seed):
    # A limit that binds in every year would hide the rule, and no warning could foresee it.
    document = changed(generated(seed), max_catch=None, max_change=None, closed_below=None)
    before = outcome(document)
    for key, settings in settings_to_try(document["policy"][0]):
        tried = changed(document, **settings)
        if np.allclose(outcome(tried), before, rtol=1e-9):
            warnings = " ".join(mse.check(tried).attrs["warnings"])
            assert "cannot affect" in warnings or f'{key} of "p" does nothing' in warnings, settings


@pytest.mark.parametrize("seed", range(COUNT // 6))
def test_the_policy_that_is_optimised_is_the_one_that_would_be_run(seed):
    document = generated(seed, estimate=("none", "survey")[seed % 2])
    vary = {"implementation.bias": (-0.5, 0.5)}
    found = mse.optimise(document, "p", vary=vary, risk=0.3, steps=3, workers=1)
    best = found.table("search").query("best").iloc[0]
    errors = document["policy"][0].get("implementation", {}) | {"bias": best["implementation.bias"]}
    again = simulate(changed(document, implementation=errors)).summary
    for column in ("mean_yield", "risk"):
        assert found.summary[column][0] == again[column][0] == pytest.approx(best[column])
    assert found.summary["met"][0] == best["met"] == (best["risk"] <= 0.3)
