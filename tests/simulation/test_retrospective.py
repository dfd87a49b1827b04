"""How later fits revise earlier ones."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse
from mse.management.assessed import FittedSeries, OneBiomass
from mse.management.assessments import by_age
from mse.management.assessments.fitted import assessment_of
from mse.scenario.loading import load

SELECTIVITY = [0.1, 0.5, 1, 1, 0.8]
EXACT = {"otoliths": 1_000_000, "lengths": 1_000_000, "length": [20, 30, 38, 44, 48]}


def accuracy(results):
    return results.table("estimate_accuracy").iloc[0]


@dataclass
class Hopeful:
    """It puts a year's biomass r% higher for each year that it is newer, in replicate r."""

    reach: int = 30
    fails: tuple[tuple[int, int], ...] = ()  # years and replicates

    def estimate(self, data):
        replicates = np.arange(1, data.survey.shape[2] + 1)
        ages = np.arange(self.reach)[::-1, None]
        series = (100 + data.year - ages) / (1 + replicates / 100) ** ages
        failed = np.array([(data.year, own) in self.fails for own in replicates])
        return OneBiomass(
            series[-1:], failed=failed, measures="exploitable", series=FittedSeries(series)
        )


def run_with(estimator, **settings):
    own = policy("cey", rate=0.1, estimate="survey", **settings)
    document = small(run={"replicates": 4, "years": 20}, observation={"survey": {}}, policy=[own])
    scenario = mse.Scenario(document)
    policies = load(scenario).cases[0].policies
    policies[0] = replace(policies[0], estimator=estimator)
    return simulate(scenario)


def revision(years):
    """By replicate and years later."""
    return (1 + np.arange(1, 5)[:, None] / 100) ** np.array(years) - 1


@pytest.mark.parametrize(
    ("interval", "reach", "peels"),
    [(1, 30, [1, 2, 3, 4, 5]), (3, 30, [3, 6, 9, 12, 15]), (3, 7, [3, 6])],
)
def test_mohns_rho_is_the_mean_revision_of_the_peels_in_reach(interval, reach, peels):
    results = run_with(Hopeful(reach), interval=interval)
    row, rho = accuracy(results), revision(peels).mean(axis=1)
    found = [row[f"mohns_rho{end}"] for end in ("", "_sd", "_se", "_peels", "_replicates")]
    assert found == pytest.approx([rho.mean(), rho.std(ddof=1), rho.std(ddof=1) / 2, len(peels), 4])
    later = np.arange(1, 11)
    expected = np.where((later % interval == 0) & (later < reach), revision(later).mean(0), np.nan)
    np.testing.assert_allclose(array(results, "estimate_revisions", "revision"), expected)


def test_a_failed_fit_is_no_peel_and_revises_none():
    row = accuracy(run_with(Hopeful(fails=((20, 1), (18, 2)))))
    rho = [revision([1, 3, 4, 5])[1].mean(), *revision([1, 2, 3, 4, 5])[2:].mean(axis=1)]
    found = [row[f"mohns_rho{end}"] for end in ("", "_peels", "_replicates")]
    assert found == pytest.approx([np.mean(rho), 14 / 3, 3])


def catch_age(cpue, **estimate):
    ages = np.arange(1, 9)
    sampling = {"otoliths": 1000, "length": (100 * -np.expm1(-0.3 * ages)).tolist()}
    stock = {
        "ages": [1, 8],
        "weight": (0.3 * ages).tolist(),
        "maturity": [0, 0, 0.5, 1, 1, 1, 1, 1],
        "recruitment": {"model": "lognormal", "mean": 100, "sigma": 0.3},
        "known_catches": [10] * 10,
    }
    estimate |= {"method": "catch_age", "likelihood": "composition", "effort_weight": 4}
    document = small(
        run={"replicates": 40, "years": 8, "burn_in": 10},
        observation={"sampling": sampling, "cpue": {"cv": 0.1} | cpue},
        policy=[policy("constant_effort", f=0.5, estimate=estimate)],
    )
    document["stock"] |= stock
    document["fleet"] = [{"name": "trawl", "selectivity": (1 / (1 + 9.0 ** (2.5 - ages))).tolist()}]
    return accuracy(simulate(document))


def test_a_right_model_has_no_retrospective_pattern():
    row = catch_age({})
    assert abs(row["mohns_rho"]) < 3 * row["mohns_rho_se"] < 0.05


@pytest.mark.parametrize("drift", [0.02, -0.02])
def test_rising_catchability_makes_each_fit_too_hopeful(drift):
    row = catch_age({"drift": drift})
    assert np.sign(drift) * row["mohns_rho"] > max(0.05, 4 * row["mohns_rho_se"])


def cohort(stock):
    """With steady recruits and its terminal F right, cohort analysis finds the true stock."""
    estimate = {"method": "cohort", "terminal_f": 0.3, "selectivity": SELECTIVITY}
    return small(
        run={"replicates": 2, "burn_in": 25},
        stock={"recruitment": {"values": [100]}, "known_catches": [30, 30]} | stock,
        observation={"sampling": EXACT},
        policy=[policy("constant_effort", f=0.3, estimate=estimate)],
    )


@pytest.mark.parametrize("spawning_time", [0, 0.5])
def test_peels_have_each_year_s_own_weights(spawning_time, tmp_path):
    years = np.arange(1975, 2012)
    weights = np.outer(1 + 0.4 * (years % 3), [0.2, 0.5, 1.0, 1.5, 2.0])
    pd.DataFrame(weights, pd.Index(years, name="year"), range(1, 6)).to_csv(tmp_path / "w.csv")
    stock = {
        "weight": {"by_year": str(tmp_path / "w.csv"), "future": "sequence", "known": True},
        "spawning_time": spawning_time,
    }
    document = cohort(stock)
    document["run"]["first_year"] = 2000
    results = simulate(document)
    true = array(results, "trajectories", "spawning_biomass")
    assert true.max() > 1.7 * true.min()
    for peel, found in enumerate(array(results, "estimate_peels", "spawning_biomass")):
        end = 12 - peel - bool(spawning_time)
        np.testing.assert_allclose(found[:end], true[:end], rtol=0.02)
        assert np.isnan(found[end:]).all()
    assert abs(accuracy(results)["mohns_rho"]) < 0.005


@pytest.mark.parametrize(("spawning_time", "short", "end"), [(0, 0, 12), (0, 1, 11), (0.5, 0, 11)])
def test_a_fit_may_give_its_own_series(spawning_time, short, end, monkeypatch):
    def with_series(fitted, data):
        years = np.arange(data.year + 1 - len(fitted.numbers), data.year + 1 - short)
        series = np.outer(100 + years, np.ones(2))
        return assessment_of(fitted._replace(spawning_biomass=series), data)

    monkeypatch.setattr(by_age, "assessment_of", with_series)
    results = simulate(cohort({"spawning_time": spawning_time}))
    last = array(results, "estimate_peels", "spawning_biomass")[0, :, 0]
    np.testing.assert_array_equal(last, [*range(101, 101 + end), *[np.nan] * (12 - end)])


@pytest.mark.parametrize("drift", [0, 0.03])
def test_a_production_fit_is_revised_only_if_its_model_is_wrong(drift):
    biology = {"natural_mortality": 0.2, "rho": 0.9, "age_at_recruitment": 2}
    estimate = {"method": "production", "model": "delay_difference"} | biology
    document = small(
        run={"replicates": 2, "burn_in": 8, "years": 8},
        observation={"cpue": {"timing": "start", "drift": drift}},
        policy=[policy("cey", rate=0.2, estimate=estimate)],
    )
    stock = {"model": "delay_difference", "k": 300, "steepness": 0.8} | biology
    stock["known_catches"] = [20, 35, 50, 60, 45, 30, 20, 25]
    results = simulate(document | {"stock": stock, "fleet": []})
    assert (abs(accuracy(results)["mohns_rho"]) > 1e-4) == bool(drift)
    assert "estimate_peels" not in results.names  # Its biomass need not be that of the spawners.
