"""`mse import` of each format that keeps tables by year and age, on one made-up stock."""

import bz2
import gzip
import lzma
import tomllib
from pathlib import Path
from types import SimpleNamespace

import assessments as made
import numpy as np
import pandas as pd
import pytest
from assessments import CATCH, F, N, asap, bam, flstock, long_table, sam, wham
from r_objects import With, by_name, dput, rdata, rds

import mse
from mse.importers.assessed import Options
from mse.importers.imported import Imported
from mse.importers.r.reading import from_bytes
from mse.scenario.loading import load


@pytest.fixture
def imported(tmp_path_factory):
    def call(content, name="assessment", **options):
        folder = tmp_path_factory.mktemp("import")
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, na_rep="NA")
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        found = mse.import_stock(folder / name, out=(out := folder / "out"), **options)
        return SimpleNamespace(
            out=out,
            notes=" ".join(found.warnings),
            checks=found.summary.set_index("name"),
            history=pd.read_csv(out / "history.csv", index_col="year"),
            scenario=tomllib.loads((out / "scenario.toml").read_text("utf-8")),
        )

    return call


def first_year(found, f, replicates=1):
    """The results of a year at that F, which starts from the made-up stock's own recruits."""
    changes = {"run": {"years": 1, "replicates": replicates}}
    changes["stock"] = {"initial_numbers": N[12].tolist(), "keep_initial_recruits": True}
    changes["policy"] = [{"name": "one", "rule": "constant_effort", "f": float(f)}]
    return mse.run(load(found.out, changes), workers=1).by_year.iloc[0]


def stacked(table):
    return table.melt(["year", "age"], var_name="slot", value_name="data")


FILES = {
    "flstock": lambda: gzip.compress(rdata({"other": 1.0, "cod": flstock()})),
    "sam": lambda: lzma.compress(rds(sam())),
    "sam to the last catch": lambda: bz2.compress(rds(sam(12), "A", 2)),
    "wham": lambda: rds(wham()),
    "early wham": lambda: rds(wham(is_early=True)),
    "asap": lambda: dput(asap()),
    "bam": lambda: gzip.compress(dput(bam()).encode()),
    "table": long_table,
    "stacked table": lambda: stacked(long_table()),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_past_and_the_same_next_year(imported, name):
    found = imported(FILES[name](), f_ages=(2, 4))
    past = found.history.loc[:2012]
    assert found.scenario["run"]["first_year"] == 2013
    for column, values in {
        "catch": made.LANDINGS + made.DISCARDS,
        "spawning_biomass": made.SPAWNING,
        "f": made.MEAN_F,
        "recruits": N[:, 0],
    }.items():
        assert past[column].to_numpy() == pytest.approx(values[:12]), column
    assert pd.read_csv(found.out / "at_age.csv")["initial_numbers"][1:].tolist() == pytest.approx(
        N[12, 1:]
    )
    year = first_year(found, made.MEAN_F[12])
    assert year["mean_spawning_biomass"] == pytest.approx(made.SPAWNING[12])
    assert year["mean_yield"] == pytest.approx((made.LANDINGS + made.DISCARDS)[12])
    if "wham" not in name:
        assert year["mean_landings"] == pytest.approx(made.LANDINGS[12])
        assert past["landings"].to_numpy() == pytest.approx(made.LANDINGS[:12])
    if name != "bam":
        at_age = pd.read_csv(found.out / "catch_at_age.csv", index_col="year")
        assert at_age.to_numpy() == pytest.approx(CATCH[:12])
    assert found.checks["difference"].abs().max() < 1e-4
    assert "Check" not in found.notes
    assert "does nothing" not in found.notes


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (rds(sam()), ["spawning_biomass_2012", "f_2012", "spawning_biomass_2013"]),
        (rds(wham()), ["unfished_spawning_biomass", "f_spr40", "yield_spr40"]),
        (dput(asap()), ["unfished_spawning_biomass", "f_spr40"]),
        (dput(asap(bycatch=0.2)), ["f_spr40"]),
        (dput(bam()), ["spawning_biomass_2013", "unfished_spawning_biomass", "msy", "f_msy"]),
    ],
    ids=range(5),
)
def test_the_sources_figures_are_met_in_its_own_units(imported, content, names):
    checks = imported(content, f_ages=(1, 2)).checks.loc[names]
    assert checks["imported"].tolist() == pytest.approx(checks["report"].tolist(), rel=1e-4)


def test_a_miss_is_said_with_its_cause_and_is_not_tuned_away(imported):
    found = imported(dput(asap(SSB=1.05 * made.SPAWNING[:12], Fref={"F40": made.F40})))
    assert "spawning_biomass_2012 is -4.8% from the source's. The source's numbers" in found.notes
    assert any("f_spr40 is -10.0%" in note for note in found.scenario["notes"])


def test_the_sources_levels_set_the_rule_and_the_risk(imported):
    scenario = imported(rds(wham())).scenario
    assert scenario["stock"]["f_ages"] == [2, 4]
    assert scenario["policy"][2]["f"] == pytest.approx(0.9 * made.F40)  # The source's is at age 6.
    assert scenario["risk"]["threshold"] == pytest.approx(900 * 0.4 * made.VIRGIN / 2)
    assert imported(dput(bam())).scenario["risk"]["threshold"] == 555
    points = by_name([("Fmsy", 0.21), ("Blim", 700), ("Btrigger", 1000)])
    scenario = imported(rds(flstock(benchmark=points))).scenario
    rule = {"rule": "ramp", "f": 0.21, "trigger": 1000, "quota": True}
    assert scenario["policy"][3] == {"name": "ICES advice rule", **rule}
    assert scenario["risk"]["threshold"] == 700


def test_without_a_curve_or_levels_stated_ones_stand_in(imported):
    found = imported(long_table())
    assert found.scenario["stock"]["recruitment"] == {"model": "fitted", "curves": ["segmented"]}
    assert found.scenario["stock"]["f_ages"] == [2, 5]
    limit = found.scenario["risk"]["threshold"]
    assert made.SPAWNING[:11].min() * 0.999 <= limit <= made.SPAWNING[:11].max()
    assert found.scenario["policy"][3]["trigger"] == pytest.approx(1.4 * limit)
    targets = [own.get("spawning_biomass") for own in found.scenario["policy"][4:]]
    assert targets == [limit, pytest.approx(1.4 * limit), None, None]
    for words in ("so 2 to 5 are taken", "These stand in", "gives no spawning_biomass_2012"):
        assert words in found.notes


def test_a_short_history_still_has_recruits_that_fall(imported):
    curve = imported(long_table().query("year > 2008")).scenario["stock"]["recruitment"]
    assert curve["b"] == pytest.approx(made.SPAWNING[8:11].min())
    assert curve["a"] * curve["b"] == pytest.approx(np.exp(np.log(N[9:12, 0]).mean()))


def median_recruits(curve, biomass):
    a, b = curve["a"], curve["b"]
    assert curve["curve_is"] == "median"
    return {
        "ricker": a * biomass * np.exp(-b * biomass),
        "beverton_holt": a * biomass / (b + biomass),
        "segmented": a * min(biomass, b),
    }[curve["model"]]


@pytest.mark.parametrize(
    ("conf", "values", "at_500"),
    [
        ({"stockRecruitmentModelCode": 1}, [2, 1e-3], 1000 * np.exp(-0.5)),
        ({"stockRecruitmentModelCode": 2}, [2, 1e-3], 1000 / 1.5),
        ({"stockRecruitmentModelCode": 61}, [1200, 2000], 300),
        ({"stockRecruitmentModelCode": 61, "logNMeanAssumption": 1}, [1200, 400], 1059),
    ],
)
def test_sams_curves_keep_their_meaning(conf, values, at_500):
    fit = sam(conf=conf, pl={"rec_pars": np.log(values)})
    curve = from_bytes(rds(fit), Options()).stock["recruitment"]
    assert (median_recruits(curve, 500), curve["sigma"]) == pytest.approx((at_500, 0.5), rel=1e-5)


@pytest.mark.parametrize(("is_mean", "factor"), [(0, 1), (1, np.exp(-0.125))])
def test_whams_curve_is_a_mean_only_if_it_is_corrected(is_mean, factor):
    by_year = {"log_SR_a": np.full(12, np.log(2)), "log_SR_b": np.full(12, np.log(1e-3))}
    values = {"log_NAA_sigma": np.log(0.4), "trans_NAA_rho": np.array([[[0, np.log(4), 0]]])}
    fit = wham(data={"recruit_model": 3, "bias_correct_pe": is_mean}, rep=by_year, values=values)
    curve = from_bytes(rds(fit), Options()).stock["recruitment"]
    assert median_recruits(curve, 500) == pytest.approx(factor * 1000 / 1.5)
    assert (curve["sigma"], curve["autocorrelation"]) == pytest.approx((0.5, 0.6))


def test_sams_covariance_becomes_draws_of_the_first_numbers(imported):
    covariance = 0.01 * (np.eye(9) + 1)
    found = imported(rds(sam(13, covariance)))
    logs = np.log(pd.read_csv(found.out / "draws.csv"))
    assert logs.mean().tolist() == pytest.approx(np.log(N[12]))
    assert logs.cov().to_numpy() == pytest.approx(covariance[:6, :6], abs=0.004)
    assert abs(found.checks.loc["spawning_biomass_2013", "difference"]) < 1e-6
    assert found.scenario["stock"]["keep_initial_recruits"]


def test_survivors_carry_the_uncertainty_of_f_too():
    covariance = np.diag([0.0] * 8 + [0.04])  # only that of the F from age 3
    draws = from_bytes(rds(sam(12, covariance)), Options()).stock["draws"]
    assert draws["numbers_3"].to_numpy() == pytest.approx(N[12, 2])
    f = np.log(N[11, 2] / draws["numbers_4"]) - made.M
    assert (np.log(f).mean(), np.log(f).std()) == pytest.approx((np.log(F[11, 2]), 0.2), rel=0.1)


def test_sams_first_year_has_its_own_biology_and_later_ones_the_mean(imported):
    weight = made.WEIGHT * np.where(np.arange(13) == 12, 2, 1)[:, None]
    found = imported(rds(sam(data={"stockMeanWeight": weight})))
    assert found.checks.loc["spawning_biomass_2013", "difference"] == pytest.approx(1)
    assert pd.read_csv(found.out / "weight.csv").iloc[-1].tolist() == pytest.approx(
        [2014, *made.USUAL_WEIGHT]
    )


def test_biology_that_sam_models_replaces_its_data():
    states = {"logNM": np.log(0.3 * np.ones((16, 6)))}
    stock = from_bytes(rds(sam(conf={"mortalityModel": 1}, pl=states)), Options()).stock
    assert stock["natural_mortality"] == pytest.approx(0.3)


def test_a_survey_goes_into_the_history_with_its_selectivity(imported):
    found, selectivity = imported(rds(sam())), np.array([1, 2, 3, 4, 0, 0]) / 4
    assert found.history["survey"][:12].tolist() == pytest.approx(
        (0.04 * selectivity * N * made.WEIGHT).sum(axis=1)[:12]
    )
    column = found.scenario["observation"]["survey"]["selectivity"]
    assert pd.read_csv(found.out / "at_age.csv")[column].tolist() == pytest.approx(selectivity)


def test_iterations_become_draws(imported):
    factors = np.array([0.5, 1, 2])[:, None, None]
    changes = {"stock.n": factors * N[:12], "mat": np.minimum(factors, 1) * made.slots()["mat"]}
    found = imported(rds(flstock(changes)))
    draws = pd.read_csv(found.out / "draws.csv")
    assert draws["numbers_4"].tolist() == pytest.approx(factors.ravel() * N[12, 3])
    assert draws["maturity_4"].tolist() == [0.5, 1, 1]
    assert found.history["spawning_biomass"].tolist() == pytest.approx(made.SPAWNING[:12])
    spawning = first_year(found, made.MEAN_F[12], 3)["mean_spawning_biomass"]
    assert spawning == pytest.approx(made.SPAWNING[12] * 2.5 / 3)


def test_iterations_of_f_and_of_discards_run_by_replicate(imported):
    fishing = np.array([F[:12], F[:12] * [0, 1, 1, 1, 1, 1]])
    discards = np.array([1, 0])[:, None, None] * made.slots()["discards.n"]
    weight = np.array([made.CATCH_WEIGHT, 1.1 * made.WEIGHT])[:, :12]
    found = imported(rds(flstock({"harvest": fishing, "discards.n": discards, "catch.wt": weight})))
    year = first_year(found, made.MEAN_F[12], 2)
    assert year["mean_discards"] == pytest.approx(made.DISCARDS[12] / 2)
    all_landed = CATCH[12, 1:] @ (1.1 * made.USUAL_WEIGHT[1:])
    assert year["mean_landings"] == pytest.approx((made.LANDINGS[12] + all_landed) / 2)


def test_years_after_the_last_catch_are_not_history():
    later = {name: np.vstack([own, own[-1]]) for name, own in made.slots().items()}
    for name in ("catch.n", "landings.n", "discards.n"):
        later[name][-1] = np.nan
    found = from_bytes(rds(flstock(later)), Options())
    assert (found.first_year, found.history["year"].max()) == (2013, 2012)
    assert found.stock["initial_numbers"][1:] == pytest.approx(N[11, 1:])  # the file's own


def test_the_years_to_average_are_the_users(imported):
    found = imported(long_table(), average_years=12, f_ages=(2, 4))
    assert found.scenario["policy"][1]["f"] == pytest.approx(made.MEAN_F[:12].mean())
    spawning = first_year(found, made.MEAN_F[12])["mean_spawning_biomass"]
    assert spawning == pytest.approx(made.SPAWNING[12] * made.WEIGHT[:12, 0].mean() / 0.4)


def test_a_gap_in_an_early_year_is_said_and_is_no_zero(imported):
    found = imported(long_table().assign(mat=lambda own: own["mat"].where(own.index != 10)))
    assert found.history["spawning_biomass"].isna().tolist() == [False, True] + [False] * 10
    assert "no spawning biomass in 2002" in found.notes


def test_numbers_show_whether_there_is_a_plus_group(imported):
    found = imported(long_table().query("age < 6"))
    assert found.scenario["stock"]["plus_group"] is False
    assert pd.read_csv(found.out / "at_age.csv")["initial_numbers"][4] == pytest.approx(N[12, 4])


def test_discards_follow_from_the_catch_and_the_landings(imported):
    found = imported(long_table({"discards.n": None, "discards.wt": None}), f_ages=(2, 4))
    assert first_year(found, made.MEAN_F[12])["mean_discards"] == pytest.approx(made.DISCARDS[12])


UNASSESSED = flstock({"stock.n": np.full((12, 6), np.nan)})


def test_one_of_several_stocks_is_picked(imported):
    doubled = flstock({"stock.n": 2 * N[:12]})
    content = rdata({"data": UNASSESSED, "runs": {"a": flstock(), "b": doubled}})
    with pytest.raises(
        mse.InputError, match=r'stocks: "runs\$a", "runs\$b". Pick one with --stock'
    ):
        imported(content)
    assert imported(content, stock="runs$b").history["recruits"][2001] == 2000
    assert 'The stock is "a"' in imported(rdata({"data": UNASSESSED, "a": flstock()})).notes


def seasonal():
    return flstock(**{"stock.n": With(np.ones((6, 12, 1, 4, 1, 1)), {})})


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (rds({"a": 1.0}), {}, "holds no FLStock"),
        (rds(UNASSESSED), {}, 'no values of "stock.n"'),
        (rds(seasonal()), {}, "it has 4 seasons"),
        (rds(flstock(harvest="hr")), {}, 'harvest is in "hr"'),
        (rds(flstock({"mat": 100 * made.slots()["mat"]})), {}, "30 as the maturity of 2001"),
        (rds(flstock()), {"f_ages": (4, 9)}, "ages of the mean F are 4 to 9"),
        (rds(flstock()), {"average_years": 13}, "Give --average-years from 1"),
        (rdata({"a": flstock()}), {"stock": "b"}, 'no stock named "b". Pick one of "a"'),
        (rds(wham(data={"n_regions": 2})), {}, "several stocks or regions"),
        (gzip.compress(rds(flstock()))[:-20], {"name": "a.rds"}, "cut off or damaged"),
        (long_table().drop(columns="mat"), {}, 'no column "mat"'),
        (long_table()[:-1], {}, "no row .* for age 6 in 2012"),
        (long_table().query("year != 2005"), {}, "no row .* for age 1 in 2005"),
        (pd.concat([long_table(), long_table()[:1]]), {}, "age 1 in 2001 has an earlier row"),
        (long_table().replace({"year": {2012: 900_000}}), {}, "more than mse imports"),
        (long_table().assign(season=[1, 2] * 36), {}, "its column season has"),
        (long_table().assign(m=[0.2] * 71 + [None]), {}, "no natural mortality for 2012 at age 6"),
        ("year,catch\n2001,5\n", {}, "no assessment that mse knows"),
    ],
    ids=range(18),
)
def test_faults_are_named_with_their_file(imported, content, options, message):
    with pytest.raises(mse.InputError, match=rf"import\d+.(assessment|a\.rds): .*{message}"):
        imported(content, **options)


def test_a_check_projects_as_a_run_does(imported):
    out = imported(rds(sam(12, np.eye(9) / 100))).out
    found = Imported(load(out)).projected(2, {})
    whole = mse.run(out, changes={"run.years": 2}, workers=1).by_year.query(
        "policy == 'no fishing'"
    )
    assert found.index.tolist() == [2013, 2014]
    for column in ("mean_spawning_biomass", "spawning_biomass_q50"):
        assert found[column].tolist() == pytest.approx(whole[column].tolist())


def test_an_option_that_a_format_has_no_use_for_is_said_to_be_idle(imported):
    assert "--fit-years does nothing" in imported(long_table(), fit_years=8).notes


def test_the_command_finds_the_file_in_a_folder_and_overwrites_nothing(cli):
    Path("cod").mkdir()
    Path("cod/model.RData").write_bytes(rdata({"fit": sam(12, np.eye(9) / 100)}))
    ended = cli("import", "cod", "--f-ages", 3, 5)
    assert "spawning_biomass_2012" in ended.out
    assert "f_ages = [3, 5]" in Path("outputs/cod/scenario.toml").read_text("utf-8")
    assert (
        cli("run", "outputs/cod", "--set", "run.replicates=4", "--no-report", "--out", "a").code
        == 0
    )
    assert "scenario.toml" in cli("import", "cod").err
    Path("cod/old.rds").write_bytes(rds(sam()))
    assert '"model.RData", "old.rds". Name one' in cli("import", "cod", "--out", "b").err
    long_table().to_csv("cod/stock.csv", index=False)
    assert "it holds files of" in cli("import", "cod", "--out", "b").err
