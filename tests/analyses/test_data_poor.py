"""DCAC and DB-SRA, on tables and in the loop."""

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse
from mse.analyses.stocks import DbsraGuesses, read_stocks
from mse.estimators.dbsra import Model
from mse.estimators.priors import Priors
from mse.tables import Reader
from operating_models.biomass.production_curve import shape_parameter

CERTAIN = {"log_sd_m": 0, "log_sd_fmsy_over_m": 0, "sd_delta": 0, "sd_bmsy_over_k": 0}
CATCH = "stock,year,catch\n" + "".join(f"a,{1990 + n},{10 + n}\n" for n in range(20))
STOCKS = (
    "stock,natural_mortality,age_at_maturity,assessment_year,delta,sd_delta\na,0.1,4,2010,0.5,0.1\n"
)


def plain_depletion(catches, delay, m, fmsy, peak, k):
    """B/K after the catches, for an array of K."""
    n = shape_parameter(np.array(peak))
    gm = n ** (n / (n - 1)) / (n - 1) * peak * fmsy / (fmsy + m) * (1 - np.exp(-fmsy - m))
    join = 1e-9 if peak > 0.5 else 0.5 * peak if peak < 0.3 else 0.75 * peak - 0.075
    b = [np.ones_like(k)] * delay
    for catch in catches:
        old = b[-delay]
        line = gm * (1 - join ** (n - 1)) + (1 - n) * gm * join ** (n - 2) * (old - join)
        grown = b[-1] + np.where(old < join, old * line, gm * (old - old**n)) - catch / k
        b.append(np.where(b[-1] > 0, np.maximum(grown, 0), 0))
    return b[-1]


@pytest.mark.parametrize(
    ("name", "productivity"), [("CNRY", 1), ("LSKT", 1), ("GPHR", 2), ("BLCK_S", 1), ("CWCD", 1)]
)
def test_k_meets_the_target_and_is_the_largest_that_does(name, productivity):
    (stock,) = read_stocks(Reader(), "groundfish", None, name, DbsraGuesses)
    catches = stock.catches[stock.years < stock.guesses.assessment_year]
    draws, delay = stock.guesses.draw(150, 5, name), stock.guesses.age_at_maturity
    draws = draws._replace(fmsy_over_m=productivity * draws.fmsy_over_m)
    found, several = Model(draws, delay).find_k(catches), 0
    grid = np.geomspace(1e4 * catches.sum(), catches.max(), 6000)
    for k, m, fmsy, peak, delta in zip(
        found, draws.natural_mortality, draws.fmsy, draws.bmsy_over_k, draws.delta, strict=True
    ):
        last = plain_depletion(
            catches, delay, m, fmsy, peak, np.append(grid, np.nan_to_num(k, nan=1))
        )
        alive = (last[:-2] > 0) & (last[1:-1] > 0)
        roots = grid[:-1][np.diff(last[:-1] > 1 - delta) & alive]
        several += len(roots) > 1
        if not np.isnan(k):
            assert last[-1] == pytest.approx(1 - delta, abs=1e-6)
        assert not len(roots) or k > roots[0] * 0.99
    assert several or productivity == 1


def test_every_retained_draw_of_every_stock_meets_its_target():
    draws = mse.dbsra("groundfish", draws=500).table("draws").query("retained")
    assert draws["stock"].nunique() == 28
    np.testing.assert_allclose(draws["depletion"], 1 - draws["delta"], atol=1e-6, rtol=0)


def test_dbsra_recovers_a_simulated_stock():
    stock = {"model": "production", "k": 900, "natural_mortality": 0.1, "fmsy": 0.08}
    run = {"years": 41, "replicates": 1}
    document = {"run": run, "stock": stock | {"age_at_maturity": 6}}
    truth = simulate(document | {"policy": [policy("constant_effort", f=0.09)]}).by_year
    biomass = truth["mean_biomass"].to_numpy()
    guess = {"stock": "a", "natural_mortality": 0.1, "age_at_maturity": 6, "assessment_year": 31}
    guess |= CERTAIN | {"delta": 1 - biomass[30] / 900}
    catch = pd.DataFrame({"year": truth["year"], "catch": truth["mean_yield"]})[:-1]
    found = mse.dbsra(catch, pd.DataFrame([guess]), draws=40).summary["q50"]
    rate = 0.08 / 0.18 * (1 - np.exp(-0.18))
    np.testing.assert_allclose(found, [900, 360, 360 * rate, biomass[-1] * rate], rtol=1e-7)


def test_priors_have_their_stated_means_and_spreads():
    draws = Priors(natural_mortality=0.1, delta=0.9).draw(400_000, 1, "x")
    assert [x.mean() for x in draws] == pytest.approx([0.1, 0.8, 0.9, 0.4], rel=0.002)
    spreads = [*np.log(draws[:2]).std(axis=1), *np.std(draws[2:], axis=1)]
    assert spreads == pytest.approx([0.4, 0.1, 0.1, 0.05], rel=0.01)


@pytest.fixture
def analyse(cli, tmp_path):
    def call(command, catch=CATCH, stocks=STOCKS, *flags):
        (tmp_path / "c.csv").write_text(catch)
        (tmp_path / "s.csv").write_text(stocks)
        return cli(command, "c.csv", "s.csv", "--draws", 300, *flags)

    return call


@pytest.mark.parametrize(
    ("command", "files"),
    [("dcac", {"catch.png"}), ("dbsra", {"biomass.png", "priors.png"})],
)
def test_the_commands_and_years_before_the_fishery(analyse, tmp_path, command, files):
    out = tmp_path / "outputs" / command
    assert analyse(command).code == 0
    plain = pd.read_csv(out / "summary.csv")
    assert list(plain) == ["stock", "quantity", "mean", "q05", "q25", "q50", "q75", "q95"]
    assert files < {path.name for path in out.iterdir()}
    assert len(mse.open_results(out).table("draws")) == 300
    assert analyse(command, CATCH + "a,1989,0\na,1988,\na,1987,NA\n").code == 0
    pd.testing.assert_frame_equal(pd.read_csv(out / "summary.csv"), plain)


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("a,1995,15\n", "", 'gap from 1994 to 1996 for "a"'),
        ("a,1995,15\n", "a,1995,\n", 'year 1995 is missing for "a"'),
        ("a,1995,15\n", "a,1995,-15\n", 'line 7, column "catch"'),
        ("0.5,0.1", "0.97,0.2", "no beta distribution"),
        ("4,2010", "4,1989", "assessment_year is 1989"),
        ("4,2010", "4,2011", "assessment_year is 2011"),
        ("sd_delta", "sd_detla", 'Did you mean "sd_delta"'),
        ("\na,0.1", "\nb,0.1", 'no stock "b"'),
    ],
)
def test_bad_tables(analyse, old, new, phrase):
    ended = analyse("dbsra", CATCH.replace(old, new), STOCKS.replace(old, new))
    assert ended.code == 2
    assert phrase in ended.err


def test_a_handful_of_survivors_gives_no_quantiles(analyse):
    catch = CATCH + "".join(f"a,{year},{900 if year > 2011 else 0}\n" for year in range(2010, 2016))
    ended = analyse("dbsra", catch)
    assert ended.code == 1
    assert "too few for statistics" in ended.err
    assert pd.read_csv("outputs/dbsra/summary.csv")["q50"].isna().all()


def test_oscillating_draws_are_counted_and_damping_lessens_them():
    plain, damped = (
        mse.dbsra("groundfish", stock="LSKT", draws=500, damping=d) for d in (False, True)
    )
    assert (
        plain.table("stocks")["oscillating"][0]
        > 250
        > 50
        > damped.table("stocks")["oscillating"][0]
    )
    assert "oscillates" in plain.warnings[0]


def with_history(*rules, **run):
    history = {"catch_history": {"values": [0, 0, 10, 20, 30, 60]}}
    return small(run={"first_year": 2001, "replicates": 2} | run, stock=history, policy=list(rules))


def catches(document):
    return array(simulate(document), "trajectories", "yield")[:, 0]


def test_average_catch_and_dcac_on_an_age_structured_stock():
    period = {"first_year": 1997, "last_year": 1999}
    dcac = {"natural_mortality": 0.25, "delta": 0.4, **CERTAIN}
    np.testing.assert_allclose(catches(with_history(policy("average_catch", **period))), 20)
    np.testing.assert_allclose(
        catches(with_history(policy("average_catch", years=2)))[:2], [45, 52.5]
    )
    np.testing.assert_allclose(catches(with_history(policy("dcac", **dcac, **period))), 60 / 8)
    np.testing.assert_allclose(
        catches(with_history(policy("dcac", **dcac)))[:2], [120 / 9, 120 / 9]
    )
    capped = policy("constant_effort", f=1, max_catch={"rule": "dcac", **dcac, **period})
    np.testing.assert_allclose(catches(with_history(capped)), 60 / 8)


@pytest.mark.parametrize("year", [{}, {"assessment_year": 2000}])
def test_the_dbsra_rule_re_estimates_from_the_simulated_catches(year):
    guess = {"natural_mortality": 0.1, "age_at_maturity": 2, "delta": 0.3, **CERTAIN, **year}
    taken = catches(with_history(policy("dbsra", interval=4, draws=20, **guess)))
    for now in (0, 4, 8):
        history = pd.DataFrame(
            {"catch": [10, 20, 30, 60, *taken[:now]], "year": range(1997, 2001 + now)}
        )
        ofl = mse.dbsra(history, pd.DataFrame([guess | {"stock": "a"}]), draws=30).summary["q50"][3]
        np.testing.assert_allclose(taken[now : now + 4], ofl, rtol=1e-7)


def test_a_failed_estimate_closes_the_fishery_and_is_counted():
    guess = {"natural_mortality": 0.01, "age_at_maturity": 2, "delta": 0.9, "assessment_year": 1999}
    results = mse.run(with_history(policy("dbsra", **guess, **CERTAIN)))
    assert results.summary[["mean_yield", "estimate_failed"]].iloc[0].tolist() == [0, 1]
    assert "failed estimate" in results.warnings[0]


def canary(replicates, **changes):
    run = {"replicates": replicates, "years": 2, "keep_trajectories": replicates}
    closed = [policy("constant_effort", f=0)]
    return simulate(mse.Scenario("canary", {"run": run, "policy": closed, "curve": []} | changes))


def test_each_conditioned_replicate_has_its_own_k_and_threshold():
    results = canary(2500)
    start = array(results, "trajectories", "biomass")[0]
    np.testing.assert_array_equal(start[:30], array(canary(30), "trajectories", "biomass")[0])
    draws = mse.dbsra("groundfish", stock="CNRY").table("draws").query("retained")
    assert np.median(start) == pytest.approx((draws["k"] * draws["depletion"]).median(), rel=0.04)
    assert results.by_year["risk"][0] == pytest.approx((draws["delta"] > 0.75).mean(), abs=0.03)


def test_canary_risk_rises_as_the_guess_grows_hopeful():
    results = mse.run("canary", changes={"run.replicates": 48, "curve.1.replicates": 16}, workers=1)
    for _, along in results.table("curves").groupby("curve"):
        assert along["risk"].is_monotonic_decreasing
        assert along["risk"].iloc[0] > along["risk"].iloc[-1] + 0.1


def grown(delta, **priors):
    catch = pd.DataFrame({"year": range(1990, 2010), "catch": 100})
    guess = {"stock": "a", "natural_mortality": 0.2, "age_at_maturity": 3, "delta": delta}
    return catch, pd.DataFrame([guess | priors])


@pytest.mark.parametrize("delta", [0.005, 0, -0.1, -0.47])
def test_dcac_takes_a_stock_that_grew_and_dbsra_says_why_it_cannot(delta):
    expected = 2000 / (20 + delta / (0.4 * 0.8 * 0.2))
    assert mse.dcac(*grown(delta, **CERTAIN)).summary["q50"][0] == pytest.approx(expected)
    drawn = mse.dcac(*grown(delta), draws=40_000).table("draws")["delta"]
    assert (drawn.mean(), drawn.std()) == pytest.approx((delta, 0.1), abs=0.002)
    with pytest.raises(mse.InputError, match="can only fall"):
        mse.dbsra(*grown(delta))


def test_growth_beyond_the_sustainable_yield_never_gives_a_negative_dcac():
    results = mse.dcac(*grown(-0.8))
    draws = results.table("draws")
    fmsy = draws["natural_mortality"] * draws["fmsy_over_m"]
    divisor = 20 + draws["delta"] / (draws["bmsy_over_k"] * fmsy)
    assert f"{(divisor <= 0).sum():,} of 10,000 draws are left out" in results.warnings[0]
    assert "unreliable" in results.warnings[1]
    assert results.summary["q50"][0] == pytest.approx((2000 / divisor[divisor > 0]).median())
    with pytest.raises(mse.InputError, match="DCAC has no value"):
        mse.dcac(*grown(-0.8, natural_mortality=0.05))


def test_the_dcac_rule_takes_a_stock_that_grew():
    guess = {"natural_mortality": 0.25, "first_year": 1997, "last_year": 1999, **CERTAIN}
    np.testing.assert_allclose(catches(with_history(policy("dcac", delta=-0.08, **guess))), 60 / 2)
    with pytest.raises(mse.InputError, match="DCAC has no value"):
        mse.check(with_history(policy("dcac", delta=-0.25, **guess)))


@pytest.mark.parametrize("analysis", [mse.dcac, mse.dbsra])
def test_a_prior_that_collapses_onto_its_bound_is_warned_of(analysis):
    results = analysis("groundfish", stock=["GPHR", "CWCD", "CNRY"], draws=4000)
    warnings = [text for text in results.warnings if "collapses" in text]
    assert len(warnings) == 2
    for text, name, bound in zip(warnings, ("GPHR", "CWCD"), (0.01, 0.99), strict=True):
        drawn = results.table("draws").query("stock == @name")["delta"]
        assert text.startswith(f'"{name}" has a prior for delta')
        said = int(text.split("%")[0].split()[-1]) / 100
        assert said == pytest.approx((abs(drawn - bound) < 0.001).mean(), abs=0.02)


@pytest.mark.parametrize(("rule", "more"), [("dcac", {}), ("dbsra", {"age_at_maturity": 2})])
def test_a_rules_collapsed_prior_is_warned_of(rule, more):
    document = with_history(policy(rule, natural_mortality=0.1, delta=0.03, **more))
    assert "collapses onto its bound" in mse.check(document).attrs["warnings"][0]
