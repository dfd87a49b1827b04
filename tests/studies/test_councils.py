"""Real advice products, from scenarios with no code of the user's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import policy, simulate, small

import mse

ADVICE = Path(__file__).resolve().parents[3] / "shared" / "outside" / "advice"
pytestmark = pytest.mark.skipif(
    not ADVICE.is_dir(), reason="the cases are not in ../shared/outside"
)


def values(path):
    return pd.read_csv(ADVICE / path, index_col=0).iloc[:, 0].to_dict()


def sole_options(points):
    by_f = {"Fmsy", "lFmsy", "uFmsy", "Fpa", "F05noAR", "Flim"}
    rules = [policy("constant_effort", name, f=points[name]) for name in sorted(by_f)]
    rules += [policy("constant_effort", name, f=f) for name, f in (("F0", 0), ("Fmp", 0.2))]
    targets = {"Bpa": "Bpa", "Blim": "Blim", "MSYBtrigger": "Btrigger"}
    rules += [
        policy("target_biomass", k, spawning_biomass=points[own]) for k, own in targets.items()
    ]
    return [
        *rules,
        policy("ramp", "advice", f=points["Fmsy"], trigger=points["Btrigger"]),
        policy("relative", "lastF", of="f"),
        policy("relative", "rotac", of="advice"),
    ]


def sole_in_2023():
    table = pd.read_csv(ADVICE / "sole/at_age.csv").query("year == 2023")
    table["retained"] = table["landings.n"] / (table["landings.n"] + table["discards.n"])
    stock = {"at_age": table, "weight": "stock.wt", "initial_numbers": "stock.n"}
    fleet = {"selectivity": "harvest", "retained": "retained", "weight": "landings.wt"}
    return stock, fleet | {"discard_weight": "discards.wt"}


def sole_from_its_history():
    """The corrected numbers of 2023 are the assessors' own. All else is a mean of past years."""
    table = pd.read_csv(ADVICE / "sole/stock.csv")
    table["retained"] = table["landings.n"] / (table["landings.n"] + table["discards.n"])

    def mean(column, first=2020):
        return {"by_year": table, "column": column, "future": "mean", "years": [first, 2022]}

    stock = sole_in_2023()[0] | {"weight": mean("stock.wt")}
    fleet = {"selectivity": mean("harvest", 2018), "retained": mean("retained")}
    return stock, fleet | {"weight": mean("landings.wt"), "discard_weight": mean("discards.wt")}


@pytest.mark.parametrize(
    ("inputs", "tolerance"), [(sole_in_2023, 1e-6), (sole_from_its_history, 1e-4)]
)
def test_north_sea_sole_s_fourteen_sound_options(inputs, tolerance):
    settings, (stock, fleet) = values("sole/settings.csv"), inputs()
    stock |= {"model": "age", "natural_mortality": "m", "maturity": "mat", "f_ages": [2, 6]}
    stock |= {"recruitment": {"model": "lognormal", "mean": settings["recruits"]}}
    stock |= {"fixed_years": {2023: {"catch": settings["catch_2023"]}}, "last_advice": 9152}
    document = {"run": {"years": 3, "first_year": 2023, "replicates": 1}, "stock": stock}
    document |= {
        "fleet": [{"name": "all"} | fleet],
        "policy": sole_options(values("sole/refpts.csv")),
    }
    ours = mse.advise(document).summary.set_index("policy")
    theirs = pd.read_csv(ADVICE / "sole/catch_options.csv", index_col=0).drop("lFmsyadvice")
    assert sorted(ours.index) == sorted(theirs.index)
    columns = {key: f"{key}2024" for key in ("catch", "landings", "discards")}
    columns |= {"f": "fbar2024", "spawning_biomass": "ssb2024", "next_spawning_biomass": "ssb2025"}
    for key, printed in columns.items():
        residue = 1e-7 if key == "f" else 0.0005  # of the assessors' solver, where it should be 0
        slack = np.where(theirs[printed] < residue, residue, 0.0)
        misses = (ours[key][theirs.index] - theirs[printed]).abs()
        assert (misses <= tolerance * theirs[printed] + slack).all(), key
    assert set(ours.index[ours["note"] != ""]) == {"Bpa", "MSYBtrigger"}


def atka_scenarios():
    b40 = "0.4 * unfished_spawning_biomass"
    ramp = {
        "rule": "ramp",
        "trigger": b40,
        "limit": "0.02 * unfished_spawning_biomass",
        "spawning": "coming",
    }
    abc = ramp | {"f": "f_spr40", "closed_below": "0.2 * unfished_spawning_biomass"}
    ofl = ramp | {"f": "f_spr35"}
    fixed = {"fixed_years": {2023: {"catch": 83800}, 2024: {"catch": 73495}}}
    rules = [abc | fixed, abc | fixed]
    rules += [{"rule": "constant_effort", "f": f} | fixed for f in (0.466309, "f_spr75", 0)]
    rules += [ofl, abc | {"then": [{"from": 2025} | ofl]}]
    return [{"name": str(n), "ofl": ofl, "abc": abc} | own for n, own in enumerate(rules, 1)]


def test_atka_mackerel_s_seven_scenarios():
    table = pd.read_csv(ADVICE / "atka/at_age.csv")
    stock = {"model": "age", "at_age": table.assign(mean=(table["wsp"] + table["wf"]) / 2)}
    stock |= {"natural_mortality": "m", "weight": "mean", "spawning_weight": "wsp"}
    stock |= {"maturity": "mat", "female_fraction": 0.5, "spawning_time": 7 / 12}
    stock |= {"initial_numbers": "n", "keep_initial_recruits": True}
    stock["recruitment"] = {"model": "inverse_gaussian", "file": str(ADVICE / "atka/rec.csv")}
    stock["fixed_years"] = {2022: {"catch": 66481}}
    document = {"run": {"years": 15, "first_year": 2022, "replicates": 4000}, "stock": stock}
    document |= {"fleet": [{"name": "trawl", "selectivity": "sel", "weight": "wf"}]}
    document["policy"] = atka_scenarios()

    points, printed = mse.refpoints(document, spr=[35, 40, 75]), values("atka/refpts.csv")
    points = points.set_index("name")["value"]
    names = {"b100": "unfished_spawning_biomass", "b35": "spawning_biomass_spr35"}
    names |= {
        f"{k}{n}": f"{own}_spr{n}"
        for k, own in (("f", "f"), ("yield_f", "yield"))
        for n in (35, 40)
    }
    for name, ours in (names | {"f75": "f_spr75", "b40": "spawning_biomass_spr40"}).items():
        assert points[ours] == pytest.approx(printed[name], rel=1e-5), name

    by_year = simulate(document).by_year.astype({"policy": int}).set_index(["policy", "year"])
    limits = pd.read_csv(ADVICE / "atka/abc_ofl.csv", index_col=[0, 1])
    for key in ("abc", "ofl"):
        first = limits.loc[[(1, 2023), (1, 2024)], key]
        np.testing.assert_allclose(by_year[f"mean_{key}"][first.index], first, rtol=0.002)
        np.testing.assert_allclose(by_year["mean_ofl"][limits.index], limits["ofl"], rtol=0.03)
    means = pd.read_csv(ADVICE / "atka/scenarios.csv", index_col=[1, 0, 2])["mean"].sort_index()
    for quantity, column in (("catch", "mean_yield"), ("ssb", "mean_spawning_biomass")):
        own = means[quantity]
        assert len(own) >= 7 * 14
        np.testing.assert_allclose(by_year[column][own.index], own, rtol=0.03)


@pytest.mark.parametrize(("file", "p_star"), [("projections", 0.45), ("projections_Pstar40", 0.40)])
def test_petrale_sole_s_buffers_and_limits(file, p_star):
    """The ACL over the OFL depends only on the year and the share of unfished biomass.

    So a made-up stock is put at each printed share, by having no fish but its recruits.
    """
    table = pd.read_csv(ADVICE / f"petrale/{file}.csv", na_values="-").dropna(subset="ACL")
    buffer = {
        "p_star": p_star,
        "sigma": 0.5,
        "sigma_growth": 0.075,
        "sigma_year": 2024,
        "decimals": 3,
    }
    rule = policy(
        "ramp", f=0.2, on="catch", trigger=0.25, limit=0.05, ofl=0.2, p_star_buffer=buffer
    )
    stock = {"weight": 1, "maturity": [1, 0, 0, 0, 0]}
    stock["recruitment"] = {"model": "sequence", "values": table["Fraction Unfished"].tolist()}
    run = {"first_year": 2025, "years": len(table), "replicates": 1}
    ours = simulate(small(stock=stock, run=run, policy=[rule])).by_year
    limits = ours["mean_yield"] / ours["mean_ofl"] * table["OFL (mt)"].to_numpy()
    np.testing.assert_allclose(limits, table["ACL"], atol=2)
    if p_star == 0.45:  # The other file's buffers are faulty.
        np.testing.assert_allclose(ours["mean_abc"] / ours["mean_ofl"], table["Buffer"], rtol=1e-12)
