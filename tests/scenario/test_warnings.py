"""What a scenario is warned of before it runs."""

import pytest
from examples import policy, small

import mse

CEY = policy("cey", rate=0.2)
RAMP = policy("ramp", f=0.3, trigger=200)
SAMPLING = {"otoliths": 300, "length": [20, 30, 38, 44, 48]}
KNOWN = {"known_catches": [20] * 8}


def warnings(rule, **changes):
    rules = rule if isinstance(rule, list) else [rule]
    return mse.check(small(policy=rules, **{"stock": KNOWN} | changes)).attrs["warnings"]


def estimating(estimate, **data):
    return CEY | {"estimate": estimate, "observation": data}


@pytest.mark.parametrize(
    ("rule", "phrase"),
    [
        (policy("constant_effort", f=0.3, observation={"cv": 0.2}), "Add quota = true"),
        (policy("constant_effort", f=0.3, observation={"lag": 1}), "lag cannot affect"),
        (policy("constant_catch", catch=9, observation={"bias": 0.2}), "cannot affect the catch"),
        (policy("constant_effort", f=0.3, ofl=0.4, observation={"cv": 0.2}), "affect the catch"),
        (RAMP | {"observation": {"cv": 0.2}}, "only through the F"),
        (policy("index", catch=9, target=5, earlier=2), "has a target"),
        (policy("constant_catch", catch=9, interval=3), "the same in every year"),
        (estimating("cpue", cpue={"steps": [{"year": 900, "factor": 2}]}), "the run ends before"),
        (CEY | {"quota": True}, "already sets a catch"),
        (CEY | {"observation": {"survey": {}}}, 'observation.survey of "p" does nothing'),
        (CEY | {"observation": {"autocorrelation": 0.5}}, "the cv beside it is 0"),
        (CEY | {"implementation": {"autocorrelation": 0.5}}, "the cv beside it is 0"),
        (CEY | {"observation": {"cv": 0.1, "area_correlation": 0.5}}, "only one area"),
        (policy("index", catch=9, observation={"bias": 0.2}), "cancels"),
        (estimating("survey", survey={}, cpue={}), "observation.cpue of"),
        (estimating("survey", survey={"otoliths": 50}), "uses no ages"),
        (estimating("survey", survey={"selectivity": [0, 0, 0, 1, 1]}), "give the survey a catch"),
        (estimating({"method": "cpue", "fallback": "close"}, cpue={}), "never fails"),
        (estimating("cpue", cpue={"grounds": [1, 2]}), "never moves"),
        (estimating({"method": "production", "rho": 0.5}, cpue={}), "Schaefer"),
        (
            estimating(
                {"method": "catch_age", "relative_survey": True}, cpue={}, sampling=SAMPLING
            ),
            "there is no survey",
        ),
    ],
)
def test_a_setting_that_can_change_nothing_is_named(rule, phrase):
    (warning,) = warnings(rule)
    assert phrase in warning


@pytest.mark.parametrize(
    "rule",
    [
        policy("constant_effort", f=0),
        policy("constant_effort", f=0.3, quota=True),
        policy("constant_effort", f=0.3, max_catch={"rule": "cey", "rate": 0.2}, quota=False),
        policy("constant_effort", f=0.3, max_catch={"rule": "cey", "rate": 0.2}),
        policy("constant_catch", catch=9, observation={"cpue": {}})
        | {"estimate": {"method": "production", "fallback": "close"}},
        RAMP | {"quota": False},
        RAMP | {"on": "catch"},
        CEY | {"implementation": {"autocorrelation": 0}},
    ],
)
def test_a_policy_that_error_reaches_is_not_warned_of(rule):
    assert warnings(rule, observation={"cv": 0.2, "autocorrelation": 0.5}) == []


def test_a_shared_setting_is_idle_only_if_no_policy_or_case_uses_it():
    shared = {"observation": {"survey": {}, "autocorrelation": 0.5}}
    assert len(warnings(CEY, **shared)) == 2
    cases = [{"name": "exact"}, {"name": "noisy", "observation": {"cv": 0.2}}]
    assert warnings([CEY, CEY | {"name": "q", "estimate": "survey"}], case=cases, **shared) == []


def test_recruitment_that_does_not_vary_has_no_autocorrelation():
    recruitment = {"model": "lognormal", "mean": 100, "autocorrelation": 0.5}
    (warning,) = warnings(CEY, stock={"recruitment": recruitment})
    assert "its sigma is 0" in warning


def test_an_assessment_that_is_told_each_case_is_warned_of():
    cases = [{"name": str(m), "stock": {"natural_mortality": m}} for m in (0.2, 0.4)]
    told = {"method": "cohort", "terminal_f": 0.2}
    (warning,) = warnings(estimating(told, sampling=SAMPLING), case=cases)
    assert "each case's true natural mortality" in warning
    assert (
        warnings(estimating(told | {"natural_mortality": 0.3}, sampling=SAMPLING), case=cases) == []
    )


def test_a_curve_is_judged_by_the_policies_along_it():
    along = {"vary": "observation.cv", "start": 0, "stop": 0.3, "steps": 2}
    assert "cannot affect" in mse.curve(small(), "p", **along).warnings[0]
    document = small(policy=[CEY | {"observation": {"autocorrelation": 0.5}}])
    assert not any("nothing" in own for own in mse.curve(document, "p", **along).warnings)


def test_the_check_command_prints_the_warnings(cli):
    ended = cli("check", "whiting", "--set", "observation.cv=0.3")
    assert ended.code == 0
    assert 'cannot affect "constant, low", "constant, moderate", "constant, high"' in " ".join(
        ended.err.split()
    )


@pytest.mark.parametrize(
    "name", ["canary", "halibut", "halibut-cpue", "halibut-monitoring", "made-up-assessment"]
)
def test_the_bundled_scenarios_have_no_idle_settings(name):
    assert [own for own in mse.check(name).attrs["warnings"] if "oscillate" not in own] == []


@pytest.mark.parametrize("basis", ["catch", "landings"])
@pytest.mark.parametrize("limited", ["catch", "landings"])
def test_a_yield_of_one_kind_as_a_limit_on_the_other(basis, limited):
    rule = policy("constant_catch", catch="0.8 * msy", limit_on=limited)
    said = warnings(rule, stock={"reference_yield": basis}, fleet={"trawl": {"retained": 0.7}})
    assert any(f'limit_on = "{basis}"' in own for own in said) == (basis != limited)


@pytest.mark.parametrize("limited", ["catch", "landings"])
def test_past_dead_catches_as_a_limit_on_landings(limited):
    rule, stock = policy("average_catch", limit_on=limited), {"catch_history": {"values": [20, 30]}}
    said = warnings(rule, stock=stock, fleet={"trawl": {"retained": 0.7}})
    assert any("from past dead catches" in own for own in said) == (limited == "landings")
