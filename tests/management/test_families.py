"""Policies that differ only in numbers run as one, and each has the results that it has alone."""

from dataclasses import dataclass

import numpy as np
import pytest
from examples import policy, simulate, small
from generated import generated, with_history

import mse
from mse.management.families import families
from mse.management.rules import RULES
from mse.results.results import tables_of
from mse.scenario.loading import load

NUMBERS = {key for rule in RULES.values() for key in getattr(rule, "array_settings", ())}
NUMBERS |= {"max_catch", "max_change", "ofl", "abc", "then"}


def scaled(value, factor):
    if isinstance(value, list):
        return [scaled(own, factor) for own in value]
    if not isinstance(value, dict):
        return value if isinstance(value, str) else value * factor
    keys = NUMBERS if "rule" in value else value
    return {key: scaled(own, factor) if key in keys else own for key, own in value.items()}


def siblings(document):
    first = document["policy"][0]
    return [scaled(first, factor) | {"name": str(factor)} for factor in (0.9, 0.6, 0.75)]


def sizes(document):
    return [len(family) for family in families(load(document).cases[0].policies)]


def assert_as_alone(document, policies):
    together = tables_of(simulate(document | {"policy": policies}))
    for number, own in enumerate(policies):
        for name, table in tables_of(simulate(document | {"policy": [own]})).items():
            for key, column in table.columns.items():
                found, alone = together[name][key][:, number], column.values[:, 0]
                scale = np.abs(alone[np.isfinite(alone)]).max(initial=1.0)
                np.testing.assert_allclose(found, alone, 0, 1e-11 * scale, err_msg=f"{name} {key}")


@pytest.mark.parametrize("seed", range(16))
def test_each_of_a_family_has_the_results_that_it_has_alone(seed):
    document = (generated, with_history)[seed % 2](seed, estimate="none")
    assert_as_alone(document, siblings(document))


RAMP = {"rule": "ramp", "trigger": 900, "limit": 100, "closed_below": 300, "floor": 0.1}


@pytest.mark.parametrize(
    "settings",
    [
        {"rule": "constant_effort", "f": 0.3, "quota": True, "max_change": 0.2},
        {"rule": "variable_effort", "f": 0.3, "reference_biomass": 700, "max_catch": 150},
        {"rule": "constant_catch", "catch": 200, "implementation": {"cv": 0.2}},
        RAMP | {"f": 0.4, "quota": True, "ofl": 0.5},
        RAMP | {"f": 0.4, "buffer": 0.9, "on": "catch"},
        RAMP | {"catch": 200},
        {"rule": "index", "catch": 150, "target": 900},
        {"rule": "cey", "rate": 0.3, "incidental": 10, "buffer": 0.9},
        {"rule": "surplus_production", "fraction": 0.9, "first_catch": 100},
    ],
    ids=lambda settings: settings["rule"],
)
def test_the_built_in_rules_run_as_one(settings):
    errors = {"cv": 0.2, "lag": 1, "autocorrelation": 0.5}
    document = small() | {"policy": [settings], "observation": errors}
    assert sizes(document | {"policy": siblings(document)}) == [3]
    assert_as_alone(document, siblings(document))


def test_only_neighbours_that_differ_in_numbers_alone_are_joined():
    changes = [{}, {"f": 0.2}, {"interval": 2}, {"max_catch": 100}, {"max_catch": 200}]
    changes += [{"observation": {"cv": 0.1}}, {"observation": {"cv": 0.2}}]
    policies = [policy("constant_effort", str(own), **{"f": 0.1} | own) for own in changes]
    assert sizes(small() | {"policy": policies}) == [2, 1, 2, 1, 1]


def test_a_number_that_changes_what_a_rule_needs_parts_the_family():
    policies = [policy(**RAMP, name=str(own), f=0.3, buffer=own) for own in (0.8, 0.9, 1.0)]
    assert sizes(small() | {"policy": policies}) == [2, 1]


@dataclass
class Stepped:
    """It could not take an array."""

    share: float

    def advise(self, seen):
        return mse.Advice(max_catch=seen.biomass * (self.share if self.share < 0.2 else 0.2))


@dataclass
class Share:
    share: float
    array_settings = ("share",)

    def advise(self, seen):
        return mse.Advice(max_catch=seen.biomass * np.minimum(self.share, 0.2))


class Inherited(Share):
    advise = Stepped.advise


class Derived(Share):
    array_settings = ("share",)

    def __init__(self, share):
        self.share, self.capped = share, min(share, 0.2)

    def advise(self, seen):
        return mse.Advice(max_catch=seen.biomass * self.capped)


@pytest.mark.parametrize(
    ("kind", "expected"), [(Share, [3]), (Inherited, [1] * 3), (Derived, [1, 2])]
)
def test_a_users_rule_is_given_arrays_only_where_it_asks(kind, expected):
    def document(rule):
        return small() | {"policy": [policy(rule(own), str(own)) for own in (0.1, 0.2, 0.3)]}

    assert (sizes(document(kind)), sizes(document(Stepped))) == (expected, [1] * 3)
    found, alone = (simulate(document(own)).summary["mean_yield"] for own in (kind, Stepped))
    np.testing.assert_array_equal(found, alone)
    assert alone[0] != alone[1] == alone[2]


def test_an_error_in_a_family_names_its_policies():
    policies = [policy(Share(own), name) for name, own in (("a", 0.1), ("b", 0.2), ("c", -1.0))]
    with pytest.raises(mse.InputError, match="negative") as raised:
        simulate(small() | {"policy": policies})
    assert 'one of the policies from "a" to "c"' in raised.value.__notes__[0]
