"""Histories for the tests: made up for a generated stock, or cut from the first years of a run."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
from features import move_tables

from mse.management.assessed import Assessment
from mse.management.observation.observer import Observer
from mse.management.rules.effort import ConstantEffort
from mse.scenario.loading import load
from mse.simulation.loop import simulate_block


def wide(years, ages, values):
    return pd.DataFrame(
        np.array(values), pd.Index(years, name="year"), list(map(str, ages))
    ).reset_index()


def made_up(document, seed, unit):
    """A generated scenario with its past catches in a history, among other values with gaps."""
    random, stock = np.random.default_rng([seed, 1]), document["stock"]
    catches = stock.pop("catch_history")["values"]
    old_start = 1 - document["run"]["burn_in"]
    document["run"] |= {"first_year": 2001, "burn_in": seed % 3}
    start = 2001 - document["run"]["burn_in"]
    move_tables(document, start - old_start)
    stock["known_catches"] = stock["known_catches"][: random.choice([0, 0, 2])]
    years = range(start - len(catches), start)

    def series(level, gaps=0.2):
        values = level * random.lognormal(0, 0.1, len(years))
        return np.where(
            random.random(len(years)) < gaps * (np.arange(len(years)) > 0), np.nan, values
        )

    table = pd.DataFrame(
        {"year": years, "catch": catches, "survey": series(7), "cpue": series(0.02)}
    )
    history = {"file": table}
    for name, level in (("spawning_biomass", 3500), ("biomass", 4500)):
        if random.random() < 0.5:
            table[name] = series(level * unit)
    if stock["model"] == "age":
        ages, alive = range(stock["ages"][0], stock["ages"][1] + 1), np.exp(-0.3 * np.arange(6))
        alive[-1] *= 3.5
        caught = alive * [0.05, 0.3, 0.7, 1, 1, 1]
        history["catch_at_age"] = wide(years, ages, np.outer(catches, caught) / unit / 3.6)
        history["survey_at_age"] = wide(years, ages, np.outer(series(1), alive))
        if random.random() < 0.5:
            history["numbers_at_age"] = wide(years, ages, np.outer(series(900), alive))
        if random.random() < 0.3:
            table["spawning_biomass"] = series(unit * np.linspace(900, 3500, 8), gaps=0)
            table["recruits"] = series(1000, gaps=0)
            stock["recruitment"] = {"model": "fitted", "curves": ["segmented"]}
            stock["recruitment"]["resample"] = bool(random.random() < 0.5)
    document["history"], policy = history, document["policy"][0]
    for later in policy.get("then", ()):
        later["from"] += 2000
    if fixed := policy.get("fixed_years"):
        policy["fixed_years"] = {str(int(year) + 2000): own for year, own in fixed.items()}
    for table in (policy, policy.get("max_catch")):
        if isinstance(table, dict) and "assessment_year" in table:
            table["assessment_year"] = start - 3
    if "indices" in policy["observation"]:
        history["indices"] = {"spring": wide(years, ages, np.outer(series(9), alive))}
        policy["observation"]["indices"]["spring"]["catchability"] = 0.01
    if policy.get("estimate", {}).get("method") not in (None, "survey", "cpue"):
        stock["known_catches"] = catches[:6] if policy["estimate"].get("migratory") else catches[:2]
        stock["known_catches"] = stock["known_catches"] + catches[:2]
    if len(stock["known_catches"]) > 4:  # A later rule cannot start in the years that they fix.
        policy.pop("then", None)
    return document


def _trials():
    years, ages = range(1, 7), range(1, 6)

    def table(**others):
        return pd.DataFrame({"year": years, "catch": 40, "survey": [5, 6, 4, 5, 4, 3]} | others)

    def at_age(*values):
        return wide(years, ages, [values] * len(years))

    history = {"file": table(), "numbers_at_age": at_age(140, 100, 60, 35, 40)}
    history |= {"catch_at_age": at_age(3, 10, 12, 7, 7), "survey_at_age": at_age(14, 10, 6, 4, 4)}
    sampling = {"otoliths": 200, "length": [20, 30, 38, 44, 48]}
    base = {
        "run": {"first_year": 7, "years": 3, "replicates": 2},
        "history": history,
        "observation": {"sampling": sampling, "survey": {"otoliths": 100}},
        "policy": [{"name": "p", "rule": "cey", "rate": 0.2, "estimate": "catch_age"}],
    }
    changes = {"file": table(survey=5), "numbers_at_age": at_age(100, 80, 50, 30, 30)}
    changes |= {"catch_at_age": at_age(5, 14, 12, 6, 5), "survey_at_age": at_age(20, 10, 6, 3, 2)}
    indexed = base | {
        "history": history | {"indices": {"i": at_age(14, 10, 6, 4, 4)}},
        "observation": {
            "sampling": sampling,
            "indices": {"i": {"sigma": 0.1, "catchability": 0.1}},
        },
        "policy": [base["policy"][0] | {"estimate": "state_space"}],
    }
    return [
        (base, "history", changes | {"columns": {"survey": "catch"}}),
        (indexed, "history", {"indices.i": at_age(14, 10, 6, 3, 2)}),
    ]


TRIALS = _trials()


class _Spy:
    """An estimator that keeps the data."""

    def estimate(self, data):
        self.data = data
        return Assessment(np.ones((1, 1)) * np.ones(data.survey.shape[1:]))


def continued(document, monkeypatch, survey_unit=1.0, cpue_unit=1.0):
    """The scenario from the end of its known catches on, with those years as its history."""
    (case,) = load(document).cases
    years, spy, seen = len(case.reader.fixed_years), _Spy(), []
    collect = Observer.collect

    def watched(observer, year):
        stock = observer._stock  # noqa: SLF001
        seen.append(stock.at_age(slice(0, 1)).numbers[..., 0])
        return collect(observer, year)

    _, plan = case.reader.observation(case.top.observation, case.place)
    policy = replace(case.policies[0], rule=ConstantEffort(0.0), estimator=spy, monitoring=plan)
    policy = replace(policy, observation=type(policy.observation)(), is_users=False)
    conditions = case.conditions(with_kobe=False)
    run = replace(conditions.run, years=years + 1, keep_trajectories=1)
    with monkeypatch.context() as patch:
        patch.setattr(Observer, "collect", watched)
        (record,) = simulate_block(replace(conditions, run=run), [policy], range(1))
    data, past = spy.data, range(run.first_year, run.first_year + years)
    table = {"year": past, "survey": survey_unit * data.survey[:-1, :, 0].sum(axis=1)}
    table["cpue"] = cpue_unit * data.index[:, 0]
    for name in ("catch", "spawning_biomass", "biomass"):
        table[name] = record.trajectories[name][:, :-1, 0].sum(axis=0)
    later = copy.deepcopy(document)
    later["history"], stock = {"file": pd.DataFrame(table)}, later["stock"]
    later["run"] |= {"first_year": past.stop, "years": document["run"]["years"] - years}
    del stock["known_catches"]
    if earlier := stock.pop("catch_history", {}).get("values"):
        before = {"year": range(past.start - len(earlier), past.start), "catch": earlier}
        later["history"]["file"] = pd.concat(
            [pd.DataFrame(before), pd.DataFrame(table)], ignore_index=True
        )
    if stock["model"] != "age":
        stock["initial_depletion"] = seen[-1].sum() / stock["k"]
        return later
    ages, sexes = data.biology.ages, stock.get("sexes", 1)
    numbers = np.array(seen).reshape(years + 1, -1, len(ages), sexes)
    later["history"] |= {
        "numbers_at_age": wide(past, ages, numbers[:-1].sum(axis=(1, 3))),
        "catch_at_age": wide(past, ages, data.catch_at_age[..., 0].sum(axis=1)),
        "survey_at_age": wide(past, ages, data.survey_at_age[:-1, :, :, 0].mean(axis=1)),
    }

    def by_sex(own):
        return (
            own[:, 0].tolist()
            if sexes == 1
            else dict(zip(("female", "male"), own.T.tolist(), strict=True))
        )

    by_area = dict(zip(case.stock.structure.areas, map(by_sex, numbers[-1]), strict=True))
    stock["initial_numbers"] = by_area if "areas" in stock else by_area["all"]
    return later
