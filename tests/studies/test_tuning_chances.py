"""Tuning to the chance of overfishing, and to that of being at a target in a given year."""

import numpy as np
import pytest
from examples import array, policy, simulate, small

import mse
from mse.common.errors import InputError

RUN = {"replicates": 1003, "keep_trajectories": 1003, "first_year": 2001, "years": 8}
RISK = {"rebuilding_target": 300, "kobe": {"spawning_biomass": 200, "f": 0.4}}
CATCH = policy("constant_catch", catch=60)


def paths(results):
    """The spawning biomass and the F, by year and replicate."""
    f = array(results, "trajectories_by_fleet", "f")[0]
    return array(results, "trajectories", "spawning_biomass"), f


def test_the_yearly_chances_count_the_replicates_of_each_policy():
    policies = [policy("constant_effort", name="q", f=0.4), CATCH | {"catch": 70}]
    run = RUN | {"burn_in": 2}
    by_year = simulate(small(run=run, risk=RISK, policy=policies)).by_year.set_index("policy")
    spawning, f = paths(simulate(small(run=run, risk=RISK, policy=policies[1:])))
    own = by_year.loc["p"]
    np.testing.assert_allclose(own["overfishing"], (f > 0.4).mean(axis=1))
    np.testing.assert_allclose(own["at_target"], (spawning >= 300).mean(axis=1))
    assert 0.1 < own["overfishing"].iloc[-1] < 0.9
    assert own["at_target"].iloc[-1] < own["rebuilt"].iloc[-1] - 0.2
    assert not by_year.loc["q", "overfishing"].any()  # It fishes at exactly that F.


@pytest.mark.parametrize(
    ("asked", "chance"),
    [
        ({"measure": "overfishing", "year": 2005}, lambda s, f: f[4] > 0.4),
        ({"measure": "overfishing", "window": "late"}, lambda s, f: f[5:] > 0.4),
        ({"measure": "below_target", "year": 2007}, lambda s, f: s[6] < 300),
        ({"measure": "below_target"}, lambda s, f: s < 300),
        ({"year": 2006}, lambda s, f: s[5] < 150),
    ],
)
def test_the_tuned_catch_has_the_chance_that_was_asked(asked, chance):
    document = small(run=RUN, risk=RISK, policy=[CATCH], window=[{"name": "late", "from": 2006}])
    tuned = mse.tune(document, "p", vary="catch", risks=[0.3], **asked)
    assert tuned.summary["met"].all()
    assert chance(*paths(tuned)).mean() == pytest.approx(0.3, abs=0.002)


def test_the_cases_are_weighted_or_the_worst_is_taken():
    cases = [
        {"name": "good", "weight": 3},
        {"name": "poor", "weight": 1, "stock": {"natural_mortality": 0.4}},
    ]
    document = small(run=RUN, risk=RISK, policy=[CATCH], case=cases)
    asked = {"vary": "catch", "risks": [0.3], "measure": "overfishing", "year": 2008}
    for how, weights in (({}, [0.75, 0.25]), ({"worst": True}, [0, 1]), ({"case": "good"}, [1, 0])):
        last = mse.tune(document, "p", **asked, **how).by_year.query("year == 2008")
        assert last["overfishing"] @ np.array(weights) == pytest.approx(0.3, abs=0.002)


def test_rebuild_by_says_that_a_stock_may_have_fallen_back():
    strong = {"distribution": "lognormal", "mean": [900, 10, 10, 10, 10], "cv": 0.3}
    stock = {"initial_numbers": strong, "keep_initial_recruits": True}
    document = small(run=RUN, risk=RISK, stock=stock)
    ever = mse.tune(document, "p", rebuild_by=2008)
    then = mse.tune(document, "p", measure="below_target", year=2008, risks=[0.5])
    assert ever.summary["value"][0] > 1.5 * then.summary["value"][0]
    below = (paths(ever)[0][-1] < 300).mean()
    (note,) = [own for own in ever.warnings if "--measure below_target --year 2008" in own]
    assert f"itself is {below:.3f}." in note


@pytest.mark.parametrize(
    ("changes", "asked", "said"),
    [
        ({}, {"measure": "below_target"}, "nothing to rebuild to"),
        ({"stock": {"max_f": 0.05}}, {"measure": "overfishing"}, "no F defines overfishing"),
        ({}, {"year": 13}, "Give a year from 1 to 12"),
        ({}, {"year": 3, "window": "all years"}, "alternatives"),
        ({}, {"year": 3, "measure": "risk_ever"}, "of several years"),
        ({"risk": RISK}, {"year": 3, "rebuild_by": 3}, "a measure of its own"),
    ],
)
def test_a_chance_that_has_no_meaning_is_refused(changes, asked, said):
    with pytest.raises(InputError, match=said):
        mse.tune(small(**changes), "p", risks=[0.3], **asked)
