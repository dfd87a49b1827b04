"""Fixed years, later rules, and the rules of catch options, against a few lines of NumPy."""

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small
from scipy.optimize import brentq

import mse

M, SELECTIVITY = 0.3, np.array([0.1, 0.5, 1, 1, 0.8])
WEIGHT, MATURITY = np.array([0.2, 0.5, 1.0, 1.5, 2.0]), np.array([0, 0.3, 0.8, 1, 1])
START = np.array([100.0, 70, 40, 20, 30])


def steady(*policies, years=5, **changes):
    stock = {"recruitment": {"values": [100]}, "initial_numbers": START.tolist()}
    stock |= changes.pop("stock", {})
    return small(
        stock=stock, run={"years": years, "replicates": 2}, policy=list(policies), **changes
    )


def catch(numbers, f):
    z = M + f * SELECTIVITY
    return (numbers * WEIGHT * f * SELECTIVITY / z * -np.expm1(-z)).sum()


def spawners(numbers, f, time):
    return (numbers * WEIGHT * MATURITY * np.exp(-time * (M + f * SELECTIVITY))).sum()


def older(numbers, f):
    left = numbers * np.exp(-M - f * SELECTIVITY)
    return np.r_[100, left[:-2], left[-2:].sum()]


def paths(document):
    results = simulate(document)
    f = array(results, "trajectories_by_fleet", "f")[0, :, 0]
    return f, results.table("trajectories").query("replicate == 1").set_index("year")


def test_a_fixed_year_is_taken_exactly_wherever_it_falls():
    rule = policy("constant_effort", f=0.3, max_catch=25, implementation={"bias": -0.2})
    rule["fixed_years"] = {1: {"f": 0.5}, 4: {"catch": 40}, 5: {"f": "last"}}
    f, path = paths(steady(rule, years=6, stock={"fixed_years": {1: {"f": 0.1}, 2: {"catch": 33}}}))
    assert f[0] == 0.5
    assert path["yield"][[2, 3, 4, 6]].tolist() == pytest.approx([33, 20, 40, 20])
    assert f[4] == f[3]


def test_fixed_landings_and_a_fixed_catch_count_what_they_say_under_either_limit():
    for basis in ("catch", "landings"):
        rule = policy("constant_catch", catch=10, limit_on=basis)
        rule["fixed_years"] = {2: {"landings": 12}, 3: {"catch": 12}}
        _, path = paths(steady(rule, years=4, fleet={"trawl": {"retained": 0.5}}))
        usual = 20 if basis == "landings" else 10
        assert path["yield"].tolist() == pytest.approx([usual, 24, 12, usual])


def test_a_case_may_fix_a_year_by_f_that_the_others_fix_by_catch():
    stock = {"fixed_years": {1: {"catch": 33}, 2: {"catch": 12}}}
    cases = [{"name": "TAC"}, {"name": "F", "stock": {"fixed_years": {1: {"f": 0.1}}}}]
    document = steady(policy("constant_effort", f=0.3), years=2, stock=stock, case=cases)
    yields = mse.run(document).by_year["mean_yield"]
    assert yields.tolist() == pytest.approx([33, 12, catch(START, 0.1), 12])


def test_a_later_rule_decides_in_its_first_year_and_then_by_the_interval():
    later = {"from": 3, "rule": "variable_effort", "f": 0.3, "reference_biomass": 100}
    rule = policy("constant_catch", catch=10, interval=3, then=[later])
    f, path = paths(steady(rule, years=7))
    assert path["yield"][[1, 2]].tolist() == pytest.approx([10, 10])
    assert f[2:].tolist() == pytest.approx(
        (0.003 * path["spawning_biomass"][[3, 3, 3, 6, 6]]).tolist()
    )


@pytest.mark.parametrize("time", [0, 0.6])
@pytest.mark.parametrize("lag", [0, 1])
def test_the_target_biomass_is_left_next_year(time, lag):
    rule = policy("target_biomass", spawning_biomass=110, quota=True, observation={"lag": lag})
    f, _ = paths(steady(rule, stock={"spawning_time": time, "known_catches": [20]}))
    numbers = older(START, f[0])
    assert f[1] == pytest.approx(brentq(lambda x: spawners(older(numbers, x), x, time) - 110, 0, 3))


def test_a_target_at_the_threshold_is_not_below_it():
    document = small(policy=[policy("target_biomass", spawning_biomass=150)])
    document["stock"] |= {
        "maturity": [0, 1, 1, 1, 1],
        "recruitment": {"model": "resample", "values": [100, 150, 200]},
    }
    assert simulate(document).summary["risk"][0] == 0


def test_the_ramp_reads_the_spawning_that_its_own_f_leaves():
    rule = policy("ramp", f=0.8, trigger=200, limit=20, spawning="coming")
    f, path = paths(steady(rule, stock={"spawning_time": 0.6}))
    np.testing.assert_allclose(f, 0.8 * (path["spawning_biomass"] - 20) / 180, rtol=1e-9)
    assert path["spawning_biomass"][1] == pytest.approx(spawners(START, f[0], 0.6))


def test_stock_synthesis_s_ramp_puts_the_catch_s_factor_on_f():
    f, path = paths(steady(policy("ramp", f=0.4, trigger=200, limit=50, on="ss3_f")))
    biomass = path["spawning_biomass"]
    np.testing.assert_allclose(f, 0.4 * (200 / biomass) * (biomass - 50) / 150)


def test_a_ramp_s_buffer_cuts_the_catch_that_it_would_advise():
    ramp = {"trigger": 200, "limit": 50, "buffer": 0.8}
    biomass = spawners(START, 0, 0)
    share = (biomass - 50) / 150
    for keys, whole in (
        ({"f": 0.4}, catch(START, 0.4 * share)),
        ({"f": 0.4, "on": "ss3_f"}, catch(START, 0.4 * share * 200 / biomass)),
        ({"f": 0.4, "on": "catch"}, catch(START, 0.4) * share * 200 / biomass),
        ({"catch": 30}, 30 * share),
    ):
        _, path = paths(steady(policy("ramp", **ramp, **keys)))
        assert path["yield"][1] == pytest.approx(0.8 * whole)


def test_multiples_of_last_year_start_from_the_history():
    history = {"file": pd.DataFrame({"year": [0], "catch": [20], "f": [0.2]})}
    found = {
        of: paths(
            steady(
                policy("relative", of=of, factor=0.9), history=history, stock={"last_advice": 30}
            )
        )
        for of in ("f", "catch", "advice")
    }
    shares = 0.9 ** np.arange(1, 6)
    np.testing.assert_allclose(found["f"][0], 0.2 * shares)
    np.testing.assert_allclose(found["catch"][1]["yield"], 20 * shares)
    np.testing.assert_allclose(found["advice"][1]["yield"], 30 * shares)


@pytest.mark.parametrize(("f_by_area", "bycatch"), [([1.5, 0.5], 0), ([1, 1], 0.1), ([1, 3], 0.1)])
def test_the_history_s_mean_f_is_repeated_in_areas_that_differ(f_by_area, bycatch):
    rules = [policy("relative", of="f"), policy("constant_effort", "fixed", f=0)]
    rules[1]["fixed_years"] = {1: {"f": "last"}}
    stock = {"areas": ["n", "s"], "recruitment_shares": [0.8, 0.2], "f_by_area": f_by_area}
    history = {"file": pd.DataFrame({"year": [0], "catch": [20], "f": [0.3]})}
    document = steady(*rules, years=1, stock=stock | {"f_ages": [3, 4]}, history=history)
    fleet = {"selectivity": SELECTIVITY.tolist()}
    document["fleet"] = [fleet | {"name": f"in {area}", "area": area} for area in "ns"]
    document["fleet"].append(fleet | {"name": "shrimp", "area": "n", "bycatch_f": bycatch})
    assert mse.run(document).summary["mean_f"].tolist() == pytest.approx([0.3, 0.3])


def test_a_later_rule_builds_on_the_policy_s_own_advice():
    later = {"from": 2, "rule": "relative", "of": "advice", "factor": 0.5}
    _, path = paths(steady(policy("constant_effort", f=0.3, then=[later]), years=3))
    assert path["yield"].tolist() == pytest.approx(catch(START, 0.3) * np.array([1, 0.5, 0.25]))


def test_the_last_advice_may_have_been_no_catch():
    rules = [policy("relative", of="advice", factor=1.2), policy("constant_catch", "9", catch=9)]
    rows = mse.advise(steady(*rules, stock={"last_advice": 0})).summary
    assert rows["catch"].tolist() == pytest.approx([0, 9])
    assert "advice_change" not in rows


def test_one_f_stays_one_through_a_year_that_repeats_it():
    stock = {"f_ages": [3, 4], "fixed_years": {1: {"f": 0.2}, 2: {"f": "last"}}}
    document = steady(policy("relative", of="f", factor=0.5), years=3, stock=stock)
    document["fleet"].append({"name": "of the young", "selectivity": [1, 1, 0, 0, 0]})
    assert mse.run(document).by_year["mean_f"].tolist() == pytest.approx([0.2, 0.2, 0.1])


def test_last_year_s_f_is_what_the_managers_reckon():
    rule = policy("relative", of="f", observation={"bias": 0.5})
    f, _ = paths(steady(rule, stock={"known_catches": [30]}))
    assert f[1] == pytest.approx(brentq(lambda x: catch(1.5 * START, x) - 30, 0, 3))
    for year, is_shielded in (({"catch": 30}, False), ({"f": 0.2}, True)):
        warnings = mse.check(steady(rule, stock={"fixed_years": {1: year}})).attrs["warnings"]
        assert ("cannot affect" in " ".join(warnings)) == is_shielded


def test_the_ofl_is_of_the_perceived_stock_and_its_buffer_grows():
    buffer = {"p_star": 0.4, "sigma": 0.5, "sigma_growth": 0.1}
    rule = policy(
        "constant_effort", f=0.3, ofl=0.3, p_star_buffer=buffer, observation={"bias": 0.2}
    )
    f, path = paths(steady(rule, stock={"known_catches": [30]}))
    numbers, shares = START, np.exp(-0.2533471031 * 0.5 * np.array([1, 1, 1.1, 1.2, 1.3]))
    for year, (own, share) in enumerate(zip(f, shares, strict=True), 1):
        assert path["ofl"][year] == pytest.approx(1.2 * catch(numbers, 0.3))
        assert path["abc"][year] == pytest.approx(share * path["ofl"][year])
        assert path["yield"][year] == pytest.approx(30 if year == 1 else path["abc"][year])
        numbers = older(numbers, own)


def test_every_state_of_nature_takes_the_base_case_s_catches():
    cases = [{"name": "low", "stock": {"natural_mortality": 0.4}}, {"name": "base"}]
    rules = [policy("constant_effort", "own", f=0.3), policy("constant_effort", "base's", f=0.3)]
    rules[1]["catches_of"] = "base"
    by_year = mse.run(steady(*rules, case=cases)).by_year.set_index(["case", "policy"])[
        "mean_yield"
    ]
    numbers, expected = START, []
    for _ in range(5):
        expected.append(catch(numbers, 0.3))
        numbers = older(numbers, 0.3)
    by_year = by_year.sort_index()
    for key in (("low", "base's"), ("base", "base's"), ("base", "own")):
        assert by_year[key].tolist() == pytest.approx(expected)
    assert (by_year["low", "own"].to_numpy() < expected).all()


def test_a_policy_that_borrows_its_catches_is_not_said_to_lack_estimates():
    rule = policy("cey", rate=0.2, catches_of="a", observation={"bias": 0.2})
    results = mse.run(steady(rule, case=[{"name": "a"}, {"name": "b"}]))
    assert "no estimate" not in " ".join(results.warnings)


def test_the_options_hold_their_f_until_next_year_s_spawning(cli):
    rules = [
        policy("constant_catch", "=catch", catch=25),
        policy("constant_catch", "all", catch=900),
    ]
    rules.append(policy("target_biomass", "<b>", spawning_biomass=900))
    stock = {"spawning_time": 0.5, "fixed_years": {1: {"f": 0.2}}, "last_advice": 20}
    rows = mse.advise(steady(*rules, years=1, stock=stock), out="out").summary
    numbers = older(START, 0.2)
    f = brentq(lambda x: catch(numbers, x) - 25, 0, 3)
    expected = {
        "year": 2,
        "catch": 25,
        "landings": 25,
        "discards": 0,
        "f": f,
        "advice_change": 0.25,
    }
    expected["spawning_biomass"] = spawners(numbers, f, 0.5)
    expected["next_spawning_biomass"] = spawners(older(numbers, f), f, 0.5)
    expected["catch_change"] = 25 / catch(START, 0.2) - 1
    assert rows.iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert rows["note"].tolist() == [
        "",
        "The catch cannot be taken.",
        "The target cannot be reached, even with no fishing.",
    ]
    assert pd.read_csv("out/summary.csv")["policy"][0] == "'=catch"
    with open("out/report.html", encoding="utf-8") as page:
        assert "&lt;b&gt; [2]" in page.read()


def test_an_option_has_the_risk_of_its_one_catch_beside_that_of_its_rule(cli):
    sizes = np.linspace(0.6, 1.4, 21)
    draws = pd.DataFrame(np.outer(sizes, START), columns=[f"N{age}" for age in range(1, 6)])
    stock = {"draws": draws, "initial_numbers": {"draw": "N{age}"}, "keep_initial_recruits": True}
    rules = [policy("constant_effort", "f", f=0.3), policy("constant_catch", "catch", catch=20)]
    rules.append(policy("target_biomass", "target", spawning_biomass=130, quota=True))
    document = steady(*rules, stock=stock, risk={"threshold": 129.9})
    document["run"]["replicates"] = len(sizes)
    rows = mse.advise(document, out="out").summary

    def is_under(numbers, taken):
        f = brentq(lambda x: catch(numbers, x) - taken, 0, 3)
        return spawners(older(numbers, f), 0, 0) < 129.9

    expected = [np.mean([is_under(size * START, own) for size in sizes]) for own in rows["catch"]]
    assert rows["risk_of_catch"].tolist() == pytest.approx(expected)
    assert rows["risk"][1] == rows["risk_of_catch"][1]
    assert rows["risk"][2] < rows["risk_of_catch"][2] == pytest.approx(10 / 21)
    with open("out/report.html", encoding="utf-8") as page:
        text = page.read()
    assert "that catch" in text
    assert "SSB is below 130." in text


def test_an_option_says_what_it_could_not_have_with_or_without_a_quota():
    held, above = "The F is held to max_f.", "The stock stays above the target, even at max_f."
    options = [
        (policy("constant_effort", f=4), held),
        (policy("constant_effort", f=4, quota=True), held),
        (policy("constant_effort", f=4, max_catch=20), ""),
        (policy("target_biomass", spawning_biomass=1), above),
        (policy("target_biomass", spawning_biomass=1, quota=True), above),
        (policy("constant_catch", catch=1), "The bycatch alone is more than the catch."),
        (policy("constant_effort", f=0, quota=True), ""),
        (policy("cey", rate=0.5, fixed_years={1: {"f": 4}}), "A fixed year's F is held to max_f."),
    ]
    document = steady(*(rule | {"name": str(n)} for n, (rule, _) in enumerate(options)))
    document["fleet"].append({"name": "shrimp", "selectivity": 1, "bycatch_f": 0.05})
    assert mse.advise(document).summary["note"].tolist() == [note for _, note in options]


def test_another_case_s_catches_have_one_note():
    cases = [{"name": "base"}, {"name": "low", "stock": {"initial_numbers": (START / 9).tolist()}}]
    rule = policy("target_biomass", spawning_biomass=80, catches_of="base")
    notes = mse.advise(steady(rule, case=cases)).summary["note"]
    assert notes.tolist() == ["", 'The catches of "base" cannot be taken.']


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"fixed_years": {9: {"f": 0.1}}}, '"9" is not a simulated year'),
        ({"fixed_years": {2: {"f": 0.1, "catch": 3}}}, "give one of f, catch and landings"),
        ({"fixed_years": {1: {"f": "last"}}}, "the F of 0 is not known"),
        ({"then": [{"from": 1, "rule": "cey", "rate": 0.1}]}, "the rule before it starts in 1"),
        ({"max_catch": {"rule": "relative", "of": "advice"}}, "Add last_advice"),
        (
            {"then": [{"from": 3, "rule": "cey", "rate": 0.1, "quota": True}]},
            '"quota" is not known',
        ),
        ({"catches_of": "base"}, "is not one of several cases"),
        ({"rule": "ramp", "trigger": 99, "on": "catch", "spawning": "coming"}, "Remove on ="),
        ({"ofl": "msy"}, "is not an F"),
        ({"p_star_buffer": {"p_star": 0.4, "sigma": 1, "sigma_year": 2}}, "Add sigma_growth"),
    ],
)
def test_what_cannot_be_done_is_refused(changes, said):
    with pytest.raises(mse.InputError, match=said):
        mse.check(steady(policy("constant_effort", f=0.2) | changes))
