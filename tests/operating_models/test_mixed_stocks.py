"""Seasons, groups, discards, bycatch, mean F and changing biology, all mixed together."""

import copy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import policy, simulate, small
from mixed import mixed
from reference import DYNAMIC, Reference
from reference_check import assert_matches_reference

import mse
from mse.results.results import tables_of

PLAICE = Path(__file__).parents[3] / "shared" / "outside" / "plaice.csv"
SEEDS, FEW = range(60), range(6)
STEADY = ("tables", "noise", "process_error")


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_agrees_with_the_reference_engine(seed):
    assert_matches_reference(mixed(seed), compares_f=True)


@pytest.mark.parametrize("catch", [{"north": 1, "south": 60}, {"a": 20, "b": 40}])
def test_bycatch_counts_against_a_cap_on_the_whole_of_some_quotas(catch):
    fleets = [
        {"name": "a", "area": "north", "selectivity": 1},
        {"name": "b", "area": "south", "selectivity": [0, 0.5, 1, 1, 1]},
        {"name": "shrimpers", "area": "north", "selectivity": 1, "bycatch_f": 0.05},
    ]
    stock = {"areas": ["north", "south"], "recruitment_shares": [0.5, 0.5]}
    capped = policy("constant_catch", catch=catch, max_catch=50)
    document = small(run={"replicates": 2, "years": 2}, stock=stock, fleet=fleets, policy=[capped])
    assert simulate(document).summary["mean_yield"][0] == pytest.approx(50, rel=1e-9)
    assert_matches_reference(document, compares_f=True)


def test_the_mixed_stocks_have_every_feature():
    documents = [mixed(seed) for seed in SEEDS]
    for own in documents:
        own["stock"]["migration"] = [
            f"moves by {name}" for name in own["stock"].get("migration", ())
        ]
    words = [
        "by_season",
        "by_group",
        "female",
        "spawning_season",
        "settlement_season",
        "season_shares",
        "retained",
        "discard_weight",
        "discard_mortality",
        "bycatch_f",
        "f_ages",
        "plus_group",
        "process_error",
        "spawning_weight",
        "fecundity",
        "by_year",
        "resample",
        "drawn_with",
        "known",
        "recent_years",
        "each_year",
        "limit_on",
        "max_catch",
        "initial_numbers",
        "past_spawning_biomass",
        "beverton_holt",
        "cey",
        "constant_catch",
        "ramp",
    ]
    words += ["moves by season", "moves by group", "moves by sex", "'m':", "'quota': True", DYNAMIC]
    words += ["'future': 'mean'", "'future': 'sequence'", "'keep_initial_recruits': True"]
    assert [word for word in words if sum(word in repr(own) for own in documents) < 3] == []


def assert_alike(document, other):
    """In all the columns that the first has."""
    expected, found = (tables_of(simulate(own)) for own in (document, other))
    for table in ("trajectories", "trajectories_by_fleet", "by_year"):
        for name, column in expected[table].columns.items():
            np.testing.assert_allclose(found[table][name], column.values, 1e-9, 1e-11, err_msg=name)


def mapped(given, change):
    """A value at age, with each of its numbers or lists changed."""
    if not isinstance(given, dict):
        return change(given)
    inner = {"by_year"} if "by_year" in given else {"mean"} if "mean" in given else given
    return given | {key: mapped(given[key], change) for key in inner}


@pytest.mark.parametrize("seed", FEW)
def test_four_equal_seasons_are_as_one(seed):
    document = mixed(seed, without=["seasons", "spawning"])
    assert_alike(document, document | {"stock": document["stock"] | {"seasons": 4}})


@pytest.mark.parametrize("seed", FEW)
def test_two_identical_groups_are_as_one(seed):
    document = mixed(seed, without=["groups"])
    maturity = {"by_group": dict.fromkeys("ab", document["stock"]["maturity"])}
    groups = {"groups": {"a": 0.3, "b": 0.7}, "maturity": maturity}
    assert_alike(document, document | {"stock": document["stock"] | groups})


def change_values(document, change, of_fleets=("selectivity", "weight", "retained")):
    document = copy.deepcopy(document)
    for own in (document["stock"], *document["fleet"]):
        keys = of_fleets if "name" in own else ("natural_mortality", "weight", "maturity")
        own |= {key: mapped(own[key], change) for key in keys if key in own}
    return document


@pytest.mark.parametrize("seed", FEW)
def test_a_table_of_equal_years_is_as_a_constant(seed):
    document, future = mixed(seed, without=["tables"]), ("mean", "resample", "sequence")[seed % 3]

    def table(values):
        return {"by_year": {str(year): values for year in range(2026, 2033)}, "future": future}

    assert_alike(document, change_values(document, table))


@pytest.mark.parametrize("seed", FEW)
def test_full_retention_is_as_no_discards(seed):
    document = mixed(seed, without=["discards"])
    kept = {"retained": 1, "discard_weight": 7, "discard_mortality": 0.4}
    other = document | {"fleet": [fleet | kept for fleet in document["fleet"]]}
    other["policy"] = [document["policy"][0] | {"limit_on": ("catch", "landings")[seed % 2]}]
    assert_alike(document, other)


@pytest.mark.parametrize("seed", FEW)
def test_under_f_ages_the_scale_of_selectivity_changes_nothing(seed):
    document = mixed(seed)
    document["stock"].setdefault("f_ages", [2, 3])
    other = copy.deepcopy(document)
    for fleet in other["fleet"]:  # The fleets of an area share its F as their selectivities do.
        factor = 5 if "bycatch_f" in fleet else 0.2 if fleet.get("area") == "north" else 3
        fleet["selectivity"] = mapped(
            fleet["selectivity"], lambda own, factor=factor: (factor * np.array(own)).tolist()
        )
    assert_alike(document, other)


def points(document, **options):
    return mse.refpoints(document, **options).set_index("name")["value"]


def steady(seed):
    """A mixed stock with a stock-recruit curve and no chance."""
    document = mixed(seed, without=STEADY)
    curve = {"model": "beverton_holt", "r0": 1000, "steepness": 0.7}
    document["stock"] |= {"recruitment": curve, "max_f": 3}
    return document | {"risk": {"threshold": 1000}, "policy": [policy("constant_effort", f=0.1)]}


@pytest.mark.parametrize("seed", FEW)
def test_fishing_at_f_msy_settles_at_msy(seed):
    document, column = steady(seed), "mean_yield"
    if seed % 2 and "retained" in repr(document["fleet"]):
        document["stock"]["reference_yield"], column = "landings", "mean_landings"
    expected = points(document)
    unfished = Reference(document).unfished_spawning_biomass
    assert expected["unfished_spawning_biomass"] == pytest.approx(unfished, rel=1e-9)
    document["run"] |= {"burn_in": 600, "years": 1, "replicates": 1}
    document["policy"] = [
        policy("constant_effort", str(k), f=f"{k} * f_msy") for k in (1, 0.99, 1.01)
    ]
    summary = simulate(document).summary
    assert summary[column][0] == pytest.approx(expected["msy"], rel=1e-9)
    biomass = summary["mean_spawning_biomass"][0]
    assert biomass == pytest.approx(expected["spawning_biomass_msy"], rel=1e-9)
    assert summary[column].max() == pytest.approx(summary[column][0], rel=1e-12)


@pytest.mark.parametrize("seed", FEW)
def test_reference_years_give_the_points_of_that_biology(seed):
    document = steady(seed)
    # Under f_ages, the fleets keep the shares of F that their usual selectivities give them.
    keys = ("weight",) if "f_ages" in document["stock"] else ("weight", "selectivity", "retained")

    def then(values, factor=0.85):
        return (np.array(values) * np.linspace(factor, 1, np.size(values))).squeeze().tolist()

    def table(values):
        rows = {"2020": then(values, 0.8), "2021": then(values, 0.9), "2022": values}
        table = {"by_year": rows, "future": "mean", "years": [2022, 2022]}
        return table if seed % 2 else table | {"reference_years": [2020, 2021]}

    changing, constant = (change_values(document, own, keys) for own in (table, then))
    if seed % 2:
        changing["stock"]["reference_years"] = [2020, 2021]
    # The curve stays as the usual biology has it, so its r0 and steepness are others here.
    ratio = (
        Reference(constant).unfished_spawning_biomass
        / Reference(document).unfished_spawning_biomass
    )
    slope = ratio * 4 * 0.7 / (1 - 0.7)
    r0 = 1000 * (4 * 0.7 - (1 - 0.7) / ratio) / (5 * 0.7 - 1)
    constant["stock"]["recruitment"] |= {"r0": r0, "steepness": slope / (4 + slope)}

    found, expected = points(changing), points(constant)
    assert found["msy"] != pytest.approx(points(document)["msy"], rel=1e-5)
    exact = ["unfished_spawning_biomass", "msy", "f_spr40"]
    np.testing.assert_allclose(found[exact], expected[exact], 1e-9)
    # Rounding moves the place of a peak by about its square root.
    np.testing.assert_allclose(found, expected, 1e-6)


@pytest.mark.skipif(not PLAICE.exists(), reason="The plaice data are not part of the project.")
def test_north_sea_plaice_from_its_own_tables():
    data = pd.read_csv(PLAICE).pivot(columns="slot", index=["year", "age"], values="data")
    data = data.loc[2006:2008].copy()
    # The figures rest on the mean of each year's landed F over its mean F. So the years count
    # alike in the selectivity, and by their selectivity in the share that is retained.
    data["harvest"] /= data["harvest"].loc[:, 2:6].groupby("year").mean()
    weights = data["harvest"] / data["harvest"].groupby("age").transform("mean")
    landed = (weights * data["landings.n"] / data["catch.n"]).groupby("age").mean()

    def table(column):
        rows = {str(year): own.tolist() for year, own in data[column].groupby("year")}
        return {"by_year": rows, "future": "mean", "years": [2006, 2008]}

    stock = {"natural_mortality": table("m"), "weight": table("stock.wt"), "maturity": table("mat")}
    stock |= {"ages": [1, 10], "f_ages": [2, 6], "reference_yield": "landings"}
    fleet = {"selectivity": table("harvest"), "retained": landed.clip(upper=1).tolist()}
    fleet |= {"weight": table("landings.wt"), "discard_weight": table("discards.wt")}
    found = points(small(run={"first_year": 2009}, stock=stock, fleet={"trawl": fleet}), spr=[30])
    expected = [0.0876, 0.135, 0.132]
    assert found[["f_01", "f_max", "f_spr30"]].tolist() == pytest.approx(expected, 0.01)
