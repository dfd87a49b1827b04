"""Plain functions as rules, reference points in users' rules, and trying plugins in a check."""

import pickle
import sys
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from examples import policy, simulate, small

import mse
from mse.management.families import families
from mse.scenario.loading import load
from mse.simulation.blocks import Task
from mse.simulation.workers import _packed
from mse.studies.assembly import fingerprint

B0 = "0.4 * unfished_spawning_biomass"


def harvest(seen, share=0.3, reserve: float = 100):
    return mse.Advice(max_catch=share * np.maximum(seen.biomass - reserve, 0))


@dataclass
class Harvest:
    share: float = 0.3
    reserve: float = 100

    def advise(self, seen):
        return harvest(seen, self.share, self.reserve)


def effort(seen, rate, label="msy", kind: str = ""):
    return mse.Advice(f=rate)


def with_rule(rule, **keys):
    return small(policy=[policy(rule, **keys)])


def yields(source):
    return list(simulate(source).summary["mean_yield"])


def rule_of(source):
    return load(source).first_case.policies[0].rule


def plugin(tmp_path, text, name="mine.py"):
    (tmp_path / name).write_text(f"import mse\n{text}\n")
    return tmp_path / name


def test_a_function_gives_the_results_of_its_class_however_it_is_given(tmp_path):
    expected = yields(with_rule(Harvest(0.2)))
    assert expected != yields(with_rule(harvest))
    text = "def mine(seen, s=1): return mse.Advice(max_catch=s * (seen.biomass - 100).clip(0))"
    for source in (
        with_rule(harvest, share=0.2),
        with_rule(partial(harvest, share=0.2)),
        with_rule(lambda stock: harvest(stock, 0.2)),
        mse.Scenario(with_rule("harvest", share=0.2), plugins=[harvest]),
        mse.Scenario(with_rule("mine", s=0.2), plugins=[plugin(tmp_path, text)]),
    ):
        assert yields(source) == expected


def test_a_function_serves_as_a_cap_a_later_rule_and_a_reported_limit():
    def summary(rule):
        own = {"rule": rule, "reserve": B0}
        keys = {"max_catch": own, "then": [own | {"from": 6}], "ofl": own, "abc": {"rule": rule}}
        return simulate(small(policy={"p": keys})).by_year

    assert summary(harvest).equals(summary(Harvest))


def test_what_a_default_or_a_closure_remembers_is_one_policys_alone():
    def by_default(seen, past=[]):  # noqa: B006
        past.append(seen.year)
        return mse.Advice(max_catch=len(past))

    calls = 0

    def by_closure(seen):
        nonlocal calls
        calls += 1
        return mse.Advice(max_catch=calls)

    rules = [by_default, by_default, by_closure, by_closure]
    document = small(policy=[policy(own, str(n)) for n, own in enumerate(rules)])
    assert yields(document) == pytest.approx([6.5] * 4)
    assert (calls, by_default.__defaults__) == (0, ([],))


def test_a_curve_of_a_function_with_array_settings_is_one_family():
    def quick(seen, share=0.3):
        return harvest(seen, share)

    def along(rule):
        found = mse.curve(with_rule(rule), "p", vary="share", start=0.1, stop=0.3, steps=3)
        return list(found.summary["mean_yield"])

    quick.array_settings = ("share",)
    loaded = load(small(policy=[policy(quick, "a"), policy(quick, "b", share=0.1)]))
    assert len(families(loaded.first_case.policies)) == 1
    assert along(quick) == along(Harvest)


def test_a_function_travels_without_its_module(tmp_path, monkeypatch):
    text = "RATE = 0.2\ndef mine(seen, by=1): return mse.Advice(f=RATE * by)"
    case = load(with_rule("mine", by=2), plugins=[plugin(tmp_path, text)]).first_case
    task = Task(case.conditions(False), tuple(case.policies), range(2))
    packed = _packed(task)
    monkeypatch.delitem(sys.modules, type(task.policies[0].rule).__module__)
    assert pickle.loads(packed).policies[0].rule.advise(None).f == 0.4


def test_the_fingerprint_follows_the_code_and_what_it_holds():
    def closed_over(rate):
        return lambda seen: mse.Advice(f=rate)

    def typed(text):
        exec(text, scope := {"mse": mse})
        return scope["rule"]

    rules = [closed_over(0.1), closed_over(0.2), harvest, partial(harvest, share=np.float32(1))]
    rules += [typed(f"def rule(seen): return mse.Advice(f={f})") for f in (1, 2)]
    rules += [typed(f"F = {f}\ndef rule(seen): return mse.Advice(f=F)") for f in (1, 2)]
    prints = [fingerprint(load(with_rule(own)), {}) for own in (*rules, closed_over(0.1))]
    assert len(set(prints)) == len(rules)
    assert prints[0] == prints[-1]


def test_a_stored_run_records_its_function_and_needs_it_again(tmp_path):
    first = mse.run(with_rule(partial(harvest, share=0.2)), out=tmp_path, report=False)
    assert first.about["scenario"]["policy"] == [policy("harvest", share=0.2, reserve=100)]
    assert first.about["plugins"]["function harvest"].startswith("def harvest")
    again = mse.run(mse.Scenario(tmp_path, plugins=[harvest]))
    assert again.summary.equals(first.summary)
    assert again.warnings == first.warnings
    with pytest.raises(mse.InputError, match="needs --plugin"):
        mse.run(tmp_path)


def test_a_files_helpers_give_way_to_classes_and_built_in_rules(tmp_path):
    text = """
def ramp(seen, _odd, /): return 0.1
def mine(seen): return 0.2
class Mine:
    def advise(self, seen): return mse.Advice(f=mine(seen))
"""
    files = [plugin(tmp_path, text)]
    assert yields(load(with_rule("mine"), plugins=files)) == yields(small(policy={"p": {"f": 0.2}}))
    loaded = load(with_rule("ramp", f=0.2, trigger=100), plugins=files)
    assert not loaded.first_case.policies[0].is_users
    assert "is the built-in one" in loaded.notes[0]


@pytest.mark.parametrize(
    ("rule", "keys", "cause"),
    [
        (harvest, {"shar": 1}, 'Did you mean "share"'),
        (harvest, {"reserve": True}, "Give a number"),
        (effort, {}, '"rate" is missing'),
        (lambda: 0, {}, "cannot be told what is seen"),
        (lambda seen, interval=1: 0, {"interval": 2}, "would not reach"),
        (Harvest().advise, {}, "or a plain function"),
        (harvest, {"estimate": lambda data: 0}, "can only be a rule"),
        (lambda seen: 0.2, {}, "must return mse.Advice"),
        (harvest, {"share": "f_mys"}, 'Did you mean "f_msy"'),
        (effort, {"rate": "f_mys"}, 'Did you mean "f_msy"'),
        (Harvest, {"reserve": "0.4 * dynamic_unfished_spawning_biomass"}, "only a built-in rule"),
        (lambda seen, f: 0, {"f": "msy"}, "is not an F"),
    ],
)
def test_a_bad_rule_or_key_is_refused(rule, keys, cause):
    with pytest.raises(mse.InputError, match=cause):
        mse.check(with_rule(rule, **keys))


def test_any_numeric_key_gets_the_number_that_a_built_in_rule_gets():
    def by_default(seen, reserve: float = B0, target=0): ...

    ramp = rule_of(with_rule("ramp", f="0.5 * f_msy", trigger=B0))
    for document in (
        with_rule(harvest, reserve=B0),
        with_rule(Harvest, reserve=B0),
        with_rule(Harvest(reserve=B0)),
        with_rule(partial(harvest, reserve=B0)),
        with_rule(by_default),
    ):
        assert rule_of(document).reserve == ramp.trigger
    assert rule_of(with_rule(by_default, target="0.5 * f_msy")).target == ramp.f
    own = rule_of(with_rule(effort, rate={"trawl": "0.5 * f_msy"}, label="f_msy", kind="msy"))
    assert (own.rate, own.label, own.kind) == ({"trawl": ramp.f}, "f_msy", "msy")
    assert rule_of(with_rule(effort, rate="high")).rate == "high"


class Survey:
    needs, factor = ("survey",), 1.0

    def estimate(self, data):
        return mse.Assessment(self.factor * data.survey[-1])


class Tenth:
    calls = 0

    def measure(self, futures):
        self.calls += 1
        return futures.catch[9]


def test_a_check_tries_each_part_and_leaves_it_as_it_was():
    statistic, later = Tenth(), [{"from": 6, "rule": Harvest()}]
    document = with_rule(harvest, estimate=Survey(), then=later)
    document |= {"observation": {"survey": {}}, "statistic": [statistic]}
    assert mse.check(document).attrs["tried"] == [
        'Tried the rule "harvest" and the later rule "harvest" and the estimator "survey" of "p" '
        "on 7 replicates, up to year 6.",
        'Tried the statistic "tenth" under "p" on 7 replicates.',
    ]
    assert statistic.calls == 0
    assert mse.check(small()).attrs["tried"] == []
    document["policy"][0]["estimate"].factor = np.nan
    assert any("NaN or negative" in own for own in mse.check(document).attrs["warnings"])


def test_a_check_shows_a_late_rules_fault_with_its_policy_and_its_own_line():
    def broken(seen):
        return seen.biomas

    def later(rule):
        return small(policy={"p": {"then": [{"from": 9, "rule": rule}]}})

    with pytest.raises(AttributeError) as caught:
        mse.check(later(broken))
    assert caught.value.__notes__ == ['In policy "p", year 9.']
    assert "broken" in [entry.name for entry in caught.traceback]
    with pytest.raises(mse.InputError, match="f is NaN"):
        mse.check(later(lambda seen: mse.Advice(f=np.nan)))


def test_a_class_without_annotations_is_given_its_text():
    class Modes:
        def __init__(self, mode, share=0.3, reserve=0.0):
            self.mode, self.share, self.reserve = mode, share, reserve

        def advise(self, seen):
            return mse.Advice(f=0.1)

    given = policy(Modes, mode="msy", share="auto", reserve="0.5 * unfished_spawning_biomass")
    case = load(small(policy=[given])).cases[0]
    expected = {"mode": "msy", "share": "auto", "reserve": case.unfished_mean / 2}
    assert vars(case.policies[0].rule) == expected
