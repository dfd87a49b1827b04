"""Users' own rules, estimators and statistics, scenarios without files, and the stated limits."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse


@dataclass(frozen=True)
class Share:
    rate: float

    def advise(self, seen):
        return mse.Advice(max_catch=self.rate * seen.exploitable_biomass)


@dataclass(frozen=True)
class Giving:
    advice: object

    def advise(self, seen):
        return self.advice if seen.year == 5 else mse.Advice(f=0.1)


class Counting:
    calls = 0

    def advise(self, seen):
        self.calls += 1
        return mse.Advice(max_catch=float(self.calls))


class Doubled:
    needs = ("survey",)

    def estimate(self, data):
        return mse.Assessment(2 * data.survey[-1])


class Average:
    def measure(self, futures):
        return futures.catch.mean(axis=0)


PLUGIN = """
from dataclasses import dataclass
import mse

@dataclass
class FixedRate:
    f: float
    def advise(self, seen):
        return mse.Advice(f=self.f / (seen.year != 3) if self.f > 1 else self.f)
"""
FLAGS = ["--set", "run.years=5", "--set", "run.burn_in=0", "--set", "curve=[]", "--no-report"]


def test_a_rule_written_as_a_built_in_one_gives_its_results():
    summary = simulate(small(policy=[policy(Share(0.2)), policy("cey", "q", rate=0.2)])).summary
    columns = ["mean_yield", "risk", "mean_spawning_biomass"]
    np.testing.assert_allclose(*summary[columns].to_numpy(), rtol=1e-12)


def test_a_curve_varies_a_field_of_a_users_rule():
    yields = [
        mse.curve(small(policy=[own]), "p", vary="rate", start=0.1, stop=0.3, steps=3).summary
        for own in (policy(Share(0.2)), policy("cey", rate=0.2))
    ]
    np.testing.assert_allclose(yields[0]["mean_yield"], yields[1]["mean_yield"], rtol=1e-12)
    assert yields[0]["mean_yield"].nunique() == 3


def test_each_block_has_its_own_copy_of_a_rule():
    rule = Counting()
    results = simulate(small(policy=[policy(rule)], run={"replicates": 9000, "years": 4}))
    np.testing.assert_allclose(array(results, "by_year", "mean_yield"), [1, 2, 3, 4], rtol=1e-6)
    assert rule.calls == 0


def test_an_estimator_written_as_a_built_in_one_gives_its_results():
    estimates = {"p": Doubled(), "q": {"method": "survey", "catchability": 0.5}}
    policies = [policy("cey", name, rate=0.1, estimate=own) for name, own in estimates.items()]
    survey = {"cv": 0.2, "selectivity": small()["fleet"][0]["selectivity"]}
    summary = simulate(small(policy=policies, observation={"survey": survey})).summary
    assert summary["mean_yield"][0] == pytest.approx(summary["mean_yield"][1], rel=1e-12)


def test_a_statistic_sees_the_counted_years_of_each_window():
    document = small(statistic=[{"statistic": Average()}], window=[{"from": 3, "to": 6}])
    document["run"]["burn_in"] = 2
    results = simulate(document)
    for table in (results.summary, results.table("by_window")):
        np.testing.assert_allclose(table["average"], table["mean_yield"], rtol=1e-9)
        np.testing.assert_allclose(table["average_se"], table["yield_se"], rtol=1e-6)


def test_a_statistic_cannot_take_a_built_in_name():
    with pytest.raises(mse.InputError, match="risk"):
        mse.Scenario(small(statistic=[{"name": "risk", "statistic": Average()}]))


@pytest.mark.parametrize(
    ("advice", "cause"),
    [
        (mse.Advice(f=np.nan), "NaN"),
        (mse.Advice(max_catch=np.r_[np.ones(19), -2.0]), "negative, -2"),
        (mse.Advice(f={"trawl": -0.1}), "negative"),
        (mse.Advice(f=np.ones(3)), "shape"),
        (0.3, "must return"),
        (mse.Advice(max_catch={}), "neither an f nor a max_catch"),
    ],
)
def test_bad_advice_is_caught(advice, cause):
    with pytest.raises(mse.InputError, match=cause) as caught:
        simulate(small(policy=[policy(Giving(advice))]))
    assert caught.value.__notes__ == ['In policy "p", year 5.']


@dataclass
class Estimating:
    found: object
    needs: object = ("survey",)

    def estimate(self, data):
        return self.found(data.survey[-1])


def estimating(*settings):
    own = policy("cey", rate=0.1, estimate=Estimating(*settings))
    return small(policy=[own], observation={"survey": {}})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ([lambda survey: survey], "must return mse.Assessment"),
        ([lambda survey: mse.Assessment(survey.mean())], r"has shape \(\)"),
        ([mse.Assessment, "survey"], "Give a tuple"),
    ],
)
def test_a_bad_estimator_is_caught(settings, cause):
    with pytest.raises(mse.InputError, match=cause):
        simulate(estimating(*settings))


@pytest.mark.parametrize("factor", [0, -1])
def test_a_useless_estimator_is_not_shown_as_exact(factor, tmp_path):
    document = estimating(lambda survey: mse.Assessment(factor * survey))
    results = mse.run(document, out=tmp_path)
    assert results.summary["estimate_bias"].isna().all()
    assert any("no estimate above zero" in warning for warning in results.warnings)
    assert ">nan" not in (tmp_path / "report.html").read_text("utf-8")
    replayed = mse.replay(document, "p", replicate=1, year=2).summary["failed"][0]
    assert replayed == results.summary["estimate_failed"][0] == (factor < 0)


def test_a_series_needs_a_memory():
    class Looking:
        def advise(self, seen):
            return mse.Advice(max_catch=len(seen.series("biomass")))

    with pytest.raises(AttributeError, match="memory"):
        simulate(small(policy=[policy(Looking())]))
    Looking.memory = 3
    yields = array(simulate(small(policy=[policy(Looking())])), "by_year", "mean_yield")
    np.testing.assert_allclose(yields[:4], [1, 2, 3, 3], rtol=1e-6)


def run_plugin(cli, f):
    Path("mine.py").write_text(PLUGIN)
    policies = f"policy=[{{name='mine', rule='fixed_rate', f={f}}}]"
    return cli("run", "whiting", "--plugin", "mine.py", "--set", policies, *FLAGS)


def test_a_stored_run_needs_its_plugin_again(cli):
    assert run_plugin(cli, 0.2).code == 0
    refused = cli("run", "outputs/whiting", "--out", "again", "--no-report")
    assert (refused.code, "--plugin" in refused.err) == (2, True)
    cli("run", "outputs/whiting", "--out", "again", "--no-report", "--plugin", "mine.py")
    assert Path("again/summary.csv").read_text() == Path("outputs/whiting/summary.csv").read_text()
    Path("mine.py").write_text(PLUGIN.replace("else self.f", "else 0.1"))
    again = cli("run", "outputs/whiting", "--out", "again", "--no-report", "--plugin", "mine.py")
    assert "used another mine.py" in again.err


def test_an_error_in_a_plugin_keeps_its_traceback(cli):
    with pytest.raises(ZeroDivisionError) as caught:
        run_plugin(cli, 1.5)
    assert caught.traceback[-1].path.name == "mine.py"
    assert caught.value.__notes__ == ['In policy "mine", year 3.']


def test_arrays_and_data_frames_stand_for_lists_and_files():
    plain = small()
    at_age = pd.DataFrame({"age": range(1, 6), "w": plain["stock"]["weight"]})
    built = small()
    del built["stock"]["ages"]
    built["stock"] |= {"at_age": at_age, "weight": "w", "natural_mortality": np.float64(0.3)}
    built["stock"]["maturity"] = np.array(plain["stock"]["maturity"])
    built["fleet"][0]["selectivity"] = pd.Series(plain["fleet"][0]["selectivity"])
    pd.testing.assert_frame_equal(simulate(built).summary, simulate(plain).summary)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"run": {"replicates": 10**9}}, "100,?000,?000"),
        ({"run": {"years": 10**7}}, "1,?000,?000"),
        ({"stock": {"ages": [1, 5000]}}, "500"),
        ({"stock": {"areas": [str(n) for n in range(101)]}}, "100"),
        ({"policy": [policy("constant_effort", str(n), f=0) for n in range(1001)]}, "1,?000"),
    ],
)
def test_a_scenario_past_a_limit_is_refused(changes, limit):
    with pytest.raises(mse.InputError, match=limit):
        mse.Scenario(small(**changes))


def test_a_run_that_cannot_fit_on_the_disk_is_refused_before_any_work(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr("shutil.disk_usage", lambda _: usage)
    monkeypatch.setattr("mse.simulation.blocks.simulate_block", None)
    with pytest.raises(mse.InputError, match="GB of disk"):
        mse.run(small(), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
