"""What managers know of a stock that changes, and levels that move with its unfished twin."""

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse
from mse.results.results import tables_of

QUOTA = policy("constant_effort", f=0.3, quota=True)
DYNAMIC = "dynamic_unfished_spawning_biomass"
CURVE = {"model": "beverton_holt", "r0": 100, "steepness": 0.6, "sigma": 0.5}


def test_a_quota_rests_on_the_mean_of_the_last_years_weights():
    by_year = {-1: 1.0, 0: 2.0, 1: 4.0, 2: 8.0, 3: 1.0, 4: 3.0}
    stock = {"weight": {"by_year": by_year, "future": "sequence"}, "recent_years": 2}
    results = simulate(small(stock=stock, run={"years": 5}, policy=[QUOTA]))
    fish = np.array([0.1, 0.5, 1, 1, 0.8]) * 0.3
    numbers = np.full(5, 142.5) * np.exp(-0.3 * np.arange(5))
    numbers[-1] /= 1 - np.exp(-0.3)
    recruits, f = (
        array(results, "trajectories", "recruits"),
        array(results, "trajectories_by_fleet", "f"),
    )
    for year, weight in enumerate([1.5, 3, 6, 4.5, 2]):
        numbers[0] = recruits[year, 0]
        quota = weight * (numbers * fish / (fish + 0.3) * -np.expm1(-fish - 0.3)).sum()
        assert array(results, "trajectories", "advised_catch")[year, 0] == pytest.approx(quota)
        left = numbers * np.exp(-0.3 - fish / 0.3 * f[0, year, 0])
        numbers = np.r_[0, left[:-2], left[-2:].sum()]


@pytest.mark.parametrize("lag", [0, 2])
def test_a_change_that_is_known_is_allowed_for(lag):
    meshes = {1: [1, 1, 1, 1, 1], 2: [1, 1, 1, 1, 1], 3: [0, 0, 1, 1, 1]}
    realised = {}
    for known in (True, False):
        fleet = {"selectivity": {"by_year": meshes, "future": "sequence", "known": known}}
        document = small(
            stock={"recruitment": {"values": [100]}},
            fleet={"trawl": fleet},
            observation={"lag": lag},
            policy=[QUOTA],
        )
        realised[known] = array(simulate(document), "trajectories_by_fleet", "f")
    np.testing.assert_allclose(realised[True], 0.3, rtol=1e-9)
    assert realised[False][0, 2].min() > 0.35


def test_an_assessment_is_told_recent_means_without_draws():
    class Told:
        needs = ("survey",)

        def estimate(self, data):
            told.append(data.biology.natural_mortality[0])
            return mse.Assessment(data.survey[-1])

    told = []
    rising = {"by_year": {1: 0.1, 2: 0.4, 3: 0.7}, "future": "sequence"}
    noisy = {"distribution": "lognormal", "mean": rising, "cv": 0.2, "each_year": True}
    rule = policy("cey", rate=0.1, estimate=Told, observation={"survey": {}})
    simulate(small(stock={"natural_mortality": noisy}, run={"years": 6}, policy=[rule]))
    assert told == pytest.approx([0.1, 0.1, 0.2, 0.4, 0.6, 0.7])


@pytest.mark.parametrize(
    "changes",
    [
        {"stock": {"recruitment": CURVE, "process_error": 0.2, "spawning_time": 0.5}},
        {
            "stock": {
                "model": "production",
                "k": 500,
                "natural_mortality": 0.2,
                "fmsy": 0.3,
                "process_error": 0.2,
            },
            "fleet": [],
        },
    ],
)
def test_a_rule_and_a_threshold_move_with_the_stock_that_is_never_fished(changes):
    closed = policy("constant_effort", "closed", f=0)
    ramp = policy("ramp", f=0.5, trigger=f"0.9 * {DYNAMIC}")
    document = small(**changes, risk={"threshold": f"0.7 * {DYNAMIC}"}, policy=[ramp, closed])
    document["run"]["keep_trajectories"] = 20
    results = simulate(document)
    fished, unfished = tables_of(results)["trajectories"]["spawning_biomass"][0]
    np.testing.assert_allclose(array(results, "trajectories", DYNAMIC), unfished, rtol=1e-12)
    below = (fished < 0.7 * unfished).mean()
    assert 0 < below < 1
    assert results.summary["risk"].tolist() == pytest.approx([below, 0])
    depletion = fished / unfished
    if "spawning_time" in changes["stock"]:  # The rule then sees last year's.
        depletion = np.vstack([np.ones(20), depletion[:-1]])
    expected = 0.5 * np.minimum(depletion / 0.9, 1)
    np.testing.assert_allclose(array(results, "trajectories_by_fleet", "f")[0], expected, 1e-9)


@pytest.mark.parametrize("ages", [[0, 4], [2, 6]])
def test_the_twin_of_a_stock_with_a_history_has_had_its_past_recruitments(ages):
    """A fished run's first years become the history of a second, which must have the same twin."""
    whole = small(
        stock={"recruitment": CURVE, "ages": ages}, risk={"threshold": f"0.2 * {DYNAMIC}"}
    )
    whole["run"] |= {"replicates": 1, "years": 12}
    past = simulate(whole).table("trajectories")
    history = past[["year", "spawning_biomass", "recruits"]][:-1]
    later = {"run": {"first_year": 12, "years": 1}, "history": {"file": history}}
    later["stock"] = {"recruitment": CURVE, "ages": ages, "maturity": [0, 0.3, 0.8, 1, 1]}
    found = simulate(small(**later, risk=whole["risk"])).table("trajectories")
    assert found[DYNAMIC][0] == pytest.approx(past[DYNAMIC].iloc[-1], rel=1e-9)
    assert past[DYNAMIC].iloc[-1] != pytest.approx(past[DYNAMIC][0], rel=0.02)


def test_a_limit_on_change_in_landings_starts_from_the_history_s_landings():
    history = pd.DataFrame({"year": [0], "catch": [50], "landings": [20]})
    rule = policy("constant_catch", catch=80, max_change=0.1, limit_on="landings")
    document = small(fleet={"trawl": {"retained": 0.5}}, history={"file": history}, policy=[rule])
    assert simulate(document).by_year["mean_landings"][:3].tolist() == pytest.approx(
        [22, 24.2, 26.62]
    )


def test_a_case_without_discards_lands_all_its_yield():
    cases = [{"name": "none"}, {"name": "half", "fleet": {"trawl": {"retained": 0.5}}}]
    summary = simulate(small(case=cases)).summary
    np.testing.assert_allclose(summary["mean_landings"], summary["mean_yield"] * [1, 0.5])
    np.testing.assert_allclose(summary["mean_discards"], summary["mean_yield"] * [0, 0.5])


def test_no_fishing_as_a_quota_leaves_the_bycatch_alone():
    fleets = [{"name": "a", "selectivity": 1}, {"name": "b", "selectivity": 1, "bycatch_f": 0.1}]
    results = simulate(small(fleet=fleets, observation={"bias": 0.5}, policy=[QUOTA | {"f": 0}]))
    assert results.table("by_fleet")["mean_f"].tolist() == pytest.approx([0, 0.1])
    assert results.summary["closed"][0] == 1
