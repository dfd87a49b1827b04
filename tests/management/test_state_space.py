"""Named indices, and the state-space assessment in the loop."""

import copy
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from examples import policy, simulate, small
from generated import changed, generated, outcome, with_ages
from histories import wide
from scipy.optimize import brentq

import mse
from mse.estimators.state_space import assessing, data
from mse.estimators.state_space.configuration import Configuration
from mse.management.assessments import state_space
from mse.results.results import tables_of
from mse.scenario.loading import load
from mse.simulation.loop import simulate_block

AGES = range(1, 6)
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 1])
WEIGHT, MATURITY = np.array([0.2, 0.5, 1.0, 1.5, 2.0]), np.array([0, 0.3, 0.8, 1, 1])
START = [100.0, 70, 40, 30, 20]
FS = [0.1, 0.6, 0.3, 0.45]


class Spy:
    """An estimator that keeps each year's data."""

    def __init__(self):
        self.seen = {}

    def has_news(self, data):
        return True

    def estimate(self, data):
        self.seen[data.year] = data.indices | {"catch": data.catch_at_age}
        return mse.Assessment(np.ones((1, next(iter(data.indices.values())).shape[-1])))


def collected(document, replicates=range(1)):
    document["policy"] = [policy("constant_effort", f=0.3, estimate={"method": Spy()})]
    (case,) = load(document).cases
    spying = replace(case.policies[0], is_users=False)
    simulate_block(case.conditions(with_kobe=False), [spying], replicates)
    return spying.estimator.seen


def steady(indices, sigma=0, **stock):
    stock |= {"recruitment": {"model": "resample", "values": [100]}, "initial_numbers": START}
    return small(
        run={"years": 5, "first_year": 2000},
        stock=stock | {"fixed_years": {str(2000 + n): {"f": f} for n, f in enumerate(FS)}},
        fleet=[{"name": "trawl", "selectivity": SELECTIVITY.tolist()}],
        observation={"sampling": {"sigma": sigma}, "indices": indices},
    )


def plain_numbers():
    numbers, z = [np.array(START)], 0.3 + np.outer(FS, SELECTIVITY)
    for own in z:
        alive = numbers[-1] * np.exp(-own)
        numbers.append(np.array([100, *alive[:3], alive[3:].sum()]))
    return np.array(numbers), z


@pytest.mark.parametrize("stock", [{}, {"sexes": 2}, {"seasons": 3}], ids=str)
def test_an_index_is_of_the_fish_alive_at_its_time(stock):
    q = [0.1, 0.2, 0.3, 0.4, 0.5]
    autumn = {"ages": [2, 4], "time": 0.7, "plus_group": True, "catchability": q, "sigma": 0}
    spring = {"time": 0.2, "same_year": True, "sigma": 0, "last_year": 2003}
    seen = collected(
        steady({"autumn": autumn, "spring": spring, "rare": {"sigma": 0, "every": 3}}, **stock)
    )
    numbers, z = plain_numbers()
    alive = numbers[:-1] * np.exp(-0.7 * z)
    expected = np.column_stack([alive[:, 1:3], alive[:, 3:].sum(axis=1)]) * q[1:4]
    last = {name: values[..., 0] for name, values in seen[2004].items()}
    np.testing.assert_allclose(last["autumn"], [*expected, [np.nan] * 3], 1e-9)
    np.testing.assert_allclose(
        last["spring"], [*numbers[:-1] * np.exp(-0.2 * z), [np.nan] * 5], 1e-9
    )
    np.testing.assert_allclose(
        last["rare"], numbers * np.array([[1, np.nan, np.nan, 1, np.nan]]).T, 1e-9
    )
    np.testing.assert_allclose(
        last["catch"][:, 0], numbers[:-1] * (z - 0.3) / z * -np.expm1(-z), 1e-9
    )
    # Before its year is fished, a prompt value goes by last year's F.
    np.testing.assert_allclose(
        seen[2002]["spring"][-1, :, 0], numbers[2] * np.exp(-0.2 * z[1]), 1e-9
    )


@pytest.mark.parametrize("time", [0, 0.4])
def test_an_index_of_spawners_is_of_its_own_year(time):
    index = {"of": "spawning_biomass", "catchability": 3, "sigma": 0}
    seen = collected(steady({"eggs": index}, spawning_time=time))[2004]["eggs"][:, 0, 0]
    numbers, z = plain_numbers()
    expected = 3 * (numbers[:-1] * np.exp(-time * z)) @ (WEIGHT * MATURITY)
    np.testing.assert_allclose(seen, [*expected, np.nan], 1e-9)


def test_errors_have_median_1_and_stay_with_a_prompt_value():
    sigma = [0.1, 0.2, 0.3, 0.4, 0.5]
    seen = collected(steady({"i": {"sigma": sigma}}, sigma=sigma[::-1]), range(2000))
    numbers, z = plain_numbers()
    of_index = np.log(seen[2004]["i"][:-1] / numbers[:-1, :, None])
    catch = numbers[:-1] * (z - 0.3) / z * -np.expm1(-z)
    of_catch = np.log(seen[2004]["catch"][:, 0] / catch[..., None])
    for logs, own in ((of_index, sigma), (of_catch, sigma[::-1])):
        np.testing.assert_allclose(logs.std(axis=(0, 2)), own, 0.03)
        assert (np.abs(logs.mean(axis=(0, 2))) < 0.04 * np.array(own)).all()
    assert abs(np.corrcoef(of_index.ravel(), of_catch.ravel())[0, 1]) < 0.02
    np.testing.assert_allclose(seen[2002]["i"][-1], seen[2004]["i"][2], 1e-12)


def test_real_values_stand_and_each_replicate_has_its_own_catchability():
    document = steady({"Spring": {"ages": [1, 2], "catchability": {"draw": "q"}, "sigma": 0}})
    document["stock"]["draws"] = pd.DataFrame({"q": [2.0, 3.0, 5.0]})
    document["history"] = {
        "indices": {"spring": wide([1997, 1998, 2000], [1, 2], [[1, 2], [3, 0], [5, 6]])}
    }
    seen = collected(document, range(1, 3))[2002]["spring"]
    np.testing.assert_array_equal(seen[:4, :, 1], [[1, 2], [3, np.nan], [np.nan] * 2, [5, 6]])
    np.testing.assert_allclose(seen[4:], plain_numbers()[0][1:3, :2, None] * [3, 5], 1e-9)


def assessed(**estimate):
    """A stock whose natural mortality and weights have changed, with twenty years of real data."""
    random, years = np.random.default_rng(4), range(1980, 2001)
    m = np.linspace(0.6, 0.2, 21)[:, None] * np.ones(5)
    weight = np.linspace(1.5, 1, 21)[:, None] * WEIGHT
    f = 0.4 * np.exp(random.normal(0, 0.15, 21).cumsum())[:, None] * SELECTIVITY
    numbers = [np.array(START)]
    for z in (m + f)[:-1]:
        alive = numbers[-1] * np.exp(-z)
        numbers.append([100, *alive[:3], alive[3:].sum()] * random.lognormal(0, [0.5] + [0.1] * 4))
    catch = (numbers * f / (m + f) * -np.expm1(-m - f) * random.lognormal(0, 0.15, m.shape))[:-1]
    index = 0.01 * np.array(numbers) * np.exp(-0.25 * (m + f)) * random.lognormal(0, 0.2, m.shape)
    observed = data.Observed(
        np.vstack([catch, [np.nan] * 5])[..., None],
        (data.Index("spring", index[..., None], tuple(range(5)), 0.25),),
        data.Biology(m, weight * MATURITY, 0 * m, 0 * m),
    )
    by_year = {"future": "mean", "years": [2000, 2000]}
    rule = {"f": 0.3, "quota": True, "estimate": {"method": "state_space"} | estimate}
    document = small(
        run={"years": 4, "first_year": 2000, "replicates": 5, "keep_trajectories": 5},
        stock={
            "natural_mortality": by_year | {"by_year": wide(years, AGES, m)},
            "weight": by_year | {"by_year": wide(years, AGES, weight)},
            "initial_numbers": numbers[-1].tolist(),
            "keep_initial_recruits": True,
        },
        fleet=[{"name": "trawl", "selectivity": SELECTIVITY.tolist()}],
        history={
            "file": pd.DataFrame({"year": years[:-1], "catch": (catch * weight[:-1]).sum(axis=1)}),
            "catch_at_age": wide(years[:-1], AGES, catch),
            "indices": {"spring": wide(years, AGES, index)},
        },
        observation={
            "sampling": {"sigma": 0.15},
            "indices": {
                "spring": {"time": 0.25, "same_year": True, "catchability": 0.01, "sigma": 0.2}
            },
        },
        policy=[policy("constant_effort", **rule)],
    )
    document["stock"]["f_ages"] = [3, 5]
    return document, observed


@pytest.mark.parametrize("settings", [{}, {"f_groups": [0, 1, 2, 2, 2], "f_correlation": "equal"}])
def test_the_first_quota_is_that_of_the_real_assessment(settings):
    document, observed = assessed(**settings)
    found = assessing.assess(observed, Configuration(**settings))
    selectivity = found.f[-4:-1].mean(axis=0)
    f = 0.3 * selectivity / selectivity[2:].mean()
    quota = (found.numbers[-1] * f / (f + 0.2) * -np.expm1(-f - 0.2)) @ WEIGHT
    np.testing.assert_allclose(outcome(document)[0, 0], quota, 2e-3)


def test_a_late_assessment_is_forecast_through_the_intermediate_year():
    document, observed = assessed()
    (index,), real_catch = observed.indices, document["history"]["file"]["catch"].iloc[-1]
    catch = np.concatenate([observed.catch[:-2], observed.catch[-1:]])
    biology = data.Biology(*(own[:-1] for own in observed.biology[:4]))
    found = assessing.assess(
        data.Observed(catch, (replace(index, values=index.values[:-1]),), biology), Configuration()
    )
    selectivity = found.f[-4:-1].mean(axis=0)
    selectivity /= selectivity[2:].mean()

    def fished(numbers, f, m, weight):
        z = f * selectivity + m
        return (numbers * f * selectivity / z * -np.expm1(-z)) @ weight, numbers * np.exp(-z)

    m, weight = biology.natural_mortality[-1], 1.025 * WEIGHT
    f = brentq(lambda f: fished(found.numbers[-1], f, m, weight)[0] - real_catch, 0, 3)
    alive = fished(found.numbers[-1], f, m, weight)[1]
    ahead = np.array([found.numbers[-11:-1, 0].mean(), *alive[:3], alive[3:].sum()])
    quota = fished(ahead, 0.3, 0.2, WEIGHT)[0]
    np.testing.assert_allclose(
        outcome(changed(document, observation={"lag": 1}))[0, 0], quota, 0.02
    )


def test_a_start_from_last_year_s_fit_ends_where_a_cold_one_does(monkeypatch):
    document = assessed()[0]
    warm = outcome(document)
    start = state_space._start  # noqa: SLF001
    monkeypatch.setattr(state_space, "_start", lambda model, _, year: start(model, None, year))
    cold = outcome(document)
    assert not np.array_equal(warm, cold)
    np.testing.assert_allclose(warm, cold, 5e-3)


def test_a_fit_that_fails_from_last_year_s_is_tried_again_from_cold(monkeypatch):
    document = assessed()[0]
    expected, start = outcome(document), state_space._start  # noqa: SLF001

    def spoilt(*arguments):
        values = start(*arguments)
        values.states[:, 1] = np.nan
        return values

    monkeypatch.setattr(state_space, "_start", spoilt)
    assert simulate(document).summary["estimate_failed"][0] == 0
    np.testing.assert_allclose(outcome(document), expected, 5e-3)


def test_the_stock_is_still_seen_after_a_closure():
    document = assessed()[0]
    document["run"] |= {"years": 6, "replicates": 32}
    closed = changed(document, fixed_years={str(year): {"catch": 0} for year in range(2000, 2005)})
    summary = simulate(closed).summary
    assert summary["estimate_failed"][0] == 0
    assert abs(summary["estimate_bias"][0]) < 0.1


def test_a_failed_fit_is_counted_and_can_be_replayed():
    document = assessed(memory=10)[0]
    document["run"]["years"] = 12
    document["observation"]["indices"]["spring"]["last_year"] = 2000
    document["history"]["catch_at_age"] = document["history"]["catch_at_age"][-10:]
    results = simulate(document)
    assert 0 < results.summary["estimate_failed"][0] < 1
    again = mse.replay(document, "p", replicate=2, year=2011)
    assert again.summary["failed"][0]
    assert "The estimate failed" in again.warnings[0]
    early = mse.replay(document, "p", replicate=2, year=2001)
    assert not early.summary["failed"][0]
    assert early.table("indices")["year"].max() == 2000


def test_a_replicate_is_the_same_alone_and_under_any_number_of_workers():
    document = assessed()[0]
    document["run"] |= {"replicates": 70, "years": 2, "keep_trajectories": 70}
    one, two = (mse.run(copy.deepcopy(document), workers=count) for count in (1, 2))
    for name in ("summary", "estimate_accuracy", "estimate_revisions", "estimate_peels"):
        pd.testing.assert_frame_equal(one.table(name), two.table(name), check_exact=True)
    few = outcome(document | {"run": document["run"] | {"replicates": 3}})
    np.testing.assert_allclose(few[0], tables_of(two)["trajectories"]["yield"][0, 0][:, :3], 1e-9)


@pytest.mark.parametrize("seed", with_ages(6))
def test_near_perfect_data_give_the_advice_of_perfect_knowledge(seed):
    rule = ("constant_effort", "ramp", "ramp on catch", "cey")[seed % 4]
    # The fitted model has no such process, and is told the median of what is uncertain.
    unfitted = ("process_error", "late movement", "noise", "uncertain weights")
    document = generated(seed, rule=rule, estimate="none", is_plain=True, without=unfitted)
    for fleet in document["fleet"]:
        fleet["selectivity"] = document["fleet"][0]["selectivity"]
    if isinstance(document["stock"]["natural_mortality"], dict):
        document["stock"]["natural_mortality"] = 0.25
    document = changed(document, closed_below=None, max_catch=None)
    programmes = {"sampling": {"sigma": 0.002}, "cpue": {}, "indices": {"i": {"sigma": 0.002}}}
    estimate = {"method": "state_space", "f_groups": [0, 1, 2, 3, 4, 5]}
    found = outcome(changed(document, observation=programmes, estimate=estimate))
    np.testing.assert_allclose(found[0], outcome(document)[0], rtol=0.05)


@pytest.mark.parametrize("factor", [0.001, 0.1, 0.7, 1, 1.5, 10, 1000])
@pytest.mark.parametrize("name", ["spring", "eggs"])
def test_an_index_that_would_jump_at_the_start_is_warned_of(name, factor):
    document, observed = assessed()
    spawners = 200 * observed.indices[0].values[..., 0] @ (WEIGHT * MATURITY)
    eggs = pd.DataFrame({"year": range(1980, 2001), "value": spawners})
    document["history"]["indices"]["eggs"] = eggs
    indices = document["observation"]["indices"]
    indices["eggs"] = {"of": "spawning_biomass", "catchability": 2, "sigma": 0.2}
    indices[name]["catchability"] *= factor
    said = " ".join(mse.check(document).attrs["warnings"])
    found = re.findall(r'index "(\w+)" whose simulated values start at about (\S+) times', said)
    assert [own for own, _ in found] == [name] * (not 0.5 < factor < 2)
    assert all(factor / 2 < float(size) < 2 * factor for _, size in found)


def test_an_index_that_has_ended_cannot_jump():
    document = assessed()[0]
    document["history"]["indices"]["spring"] = document["history"]["indices"]["spring"][:-1]
    document["observation"]["indices"]["spring"] = {"last_year": 1999}
    assert "simulated values" not in " ".join(mse.check(document).attrs["warnings"])


def spoil(document, path, value):
    *tables, key = path.split(".")
    for name in tables:
        document = document[0] if isinstance(document := document[name], list) else document
    document.pop(key) if value is None else document.update({key: value})


SPRING = "observation.indices.spring"


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        (f"{SPRING}.catchability", None, "must go on from the real ones"),
        (f"{SPRING}.sigma", None, '"sigma" is missing'),
        (f"{SPRING}.ages", [1, 3], "has the ages 1 to 5"),
        (f"{SPRING}.ages", [0, 5], "within the stock's 1 to 5"),
        (f"{SPRING}.of", "spawning_biomass", "has none. Remove it"),
        (f"{SPRING}.last_year", 1990, "has a value for 2000"),
        (f"{SPRING}.catchability", [0, 1, 1, 1, 1], "it is 0 at an age"),
        ("observation.indices", {"autumn": {"sigma": 0.1}}, 'has the index "spring"'),
        ("observation.indices", {"sigma": 0.1}, "each index needs a name"),
        ("observation.indices", None, "no table describes the indices"),
        ("observation.sampling.otoliths", 100, "Remove one or the other"),
        ("observation.sampling", None, r"Add an \[observation.sampling\]"),
        ("policy.estimate.f_groups", [0, 1, 2], "Give 5, one for each age"),
        ("policy.estimate.f_groups", [-1, 0, 1, 2, 2], "never caught"),
        ("policy.estimate.catchability_groups", {"sprung": [0]}, 'Did you mean "spring"'),
    ],
)
def test_a_mistake_is_named(path, value, said):
    document = assessed()[0]
    spoil(document, path, value)
    with pytest.raises(mse.InputError, match=said):
        load(document)
