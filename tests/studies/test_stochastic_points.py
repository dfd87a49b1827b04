"""`mse refpoints --stochastic`, against closed forms, plain NumPy and EqSim's own answers."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from examples import small

import mse
from mse.simulation.blocks import Task

SAITHE = Path(__file__).resolve().parents[3] / "shared/outside/advice/saithe"
WEIGHT, MATURITY = np.array([0.2, 0.5, 1.0, 1.5, 2.0]), np.array([0, 0.3, 0.8, 1, 1])
SELECTIVITY = np.array([0.1, 0.5, 1, 1, 0.8])
PEAK = ["f_msy_median", "f_msy_lower", "f_msy_upper"]


def stock(sigma=0.0, replicates=1, **changes):
    document = small(**{"run": {"replicates": replicates}} | changes)
    curve = {"model": "beverton_holt", "a": 100, "b": 30, "sigma": sigma, "curve_is": "median"}
    document["stock"]["recruitment"] = curve
    return document


def found(document, **options):
    table = mse.refpoints(document, stochastic=True, **{"workers": 1} | options)
    points = table.set_index("name")["value"]
    return points, pd.DataFrame(table.attrs["by_f"]), "\n".join(table.attrs["warnings"])


def equilibrium(f, m, landed=1.0):
    """The yield and the spawning biomass of `stock`, by F."""
    z = m + f[:, None] * SELECTIVITY
    alive = np.exp(z - z.cumsum(axis=1))
    alive[:, -1] /= 1 - np.exp(-z[:, -1])
    spawning = alive @ (WEIGHT * MATURITY)
    recruits = np.maximum(100 - 30 / spawning, 0)
    caught = alive * (1 - m / z) * (1 - np.exp(-z))
    return recruits * (caught @ (WEIGHT * landed)), recruits * spawning


def peak_and_range(f, yields):
    return [f[yields.argmax()], *f[yields >= 0.95 * yields.max()][[0, -1]]]


@pytest.mark.parametrize("m", [0.01, 0.3, 0.6])
def test_without_chance_the_search_finds_the_equilibria_of_slow_and_fast_stocks(m):
    f = np.geomspace(1e-4, 3, 100_000)
    yields, spawning = equilibrium(f, m)
    threshold = 0.3 * spawning[0]
    document = stock(stock={"natural_mortality": m}, risk={"threshold": threshold})
    points, _, warnings = found(document, f_sd=0)
    peak, *ends = peak_and_range(f, yields)
    assert points["f_msy_median"] == pytest.approx(peak, rel=0.02)  # half of the widest gap
    assert list(points[PEAK[1:]]) == pytest.approx(ends, rel=0.002)
    assert points["msy_median"] == pytest.approx(yields.max(), rel=2e-4)
    at_peak = np.interp(points["f_msy_median"], f, spawning)
    assert points["spawning_biomass_msy_median"] == pytest.approx(at_peak, rel=1e-4)
    crossing = f[spawning < threshold][0]
    assert list(points[["f_p05", "f_p50"]]) == pytest.approx([crossing] * 2, rel=0.015)
    assert "settled" not in warnings


@pytest.mark.parametrize("fmsy", [0.015, 0.5])
def test_a_production_model_has_its_own_fmsy(fmsy, tmp_path):
    model = {"model": "production", "k": 1000, "natural_mortality": fmsy, "fmsy": fmsy}
    document = {"run": {"years": 5, "replicates": 1}, "stock": model}
    points, by_f, warnings = found(document, f_sd=0, out=tmp_path)
    assert points["f_msy_median"] == pytest.approx(fmsy, rel=0.02)
    assert points["msy_median"] == pytest.approx(points["msy"], rel=1e-3)
    assert "recruits_q50" not in by_f
    assert "no threshold" in warnings


@pytest.mark.parametrize(
    ("options", "sd"),
    [({}, 0.212 / np.sqrt(1 - 0.423**2)), ({"f_sd": 0.3, "f_autocorrelation": 0.6}, 0.375)],
)
def test_the_error_in_f_has_a_median_of_one_and_eqsims_spread(options, sd):
    """One year's F alone sets the spawning biomass, which is under the threshold if F > 0.5."""
    biology = {"ages": [1, 2], "plus_group": False, "weight": 1, "maturity": [0, 1]}
    document = small(
        run={"replicates": 2000},
        stock=biology | {"recruitment": {"values": [100]}},
        fleet={"trawl": {"selectivity": 1}},
        risk={"threshold": 100 * np.exp(-0.3 - 0.5)},
    )
    points, _, _ = found(document, **options)
    for name, risk in {"f_p05": 0.05, "f_p10": 0.1, "f_p50": 0.5}.items():
        expected = 0.5 * np.exp(sd * NormalDist().inv_cdf(risk))
        assert points[name] == pytest.approx(expected, rel=0.01)


def projected(f, trigger, replicates=4000):
    """Yield and spawning biomass in the last 50 of 100 years, with draws of its own."""
    random, numbers, kept = np.random.default_rng(1), np.full((replicates, 5), 30.0), []
    error = np.zeros(replicates)
    for _ in range(100):
        spawning = numbers @ (WEIGHT * MATURITY)
        error = 0.423 * error + random.normal(0, 0.212, replicates)
        fishing = np.outer(f * np.minimum(spawning / trigger, 1) * np.exp(error), SELECTIVITY)
        left = numbers * np.exp(-fishing - 0.3)
        kept.append([((numbers - left) * fishing / (fishing + 0.3)) @ WEIGHT, spawning])
        recruits = 100 * spawning / (30 + spawning) * random.lognormal(0, 0.6, replicates)
        numbers = np.column_stack([recruits, left[:, :3], left[:, 3:].sum(axis=1)])
    return np.swapaxes(kept[50:], 0, 1)


def test_the_table_by_f_meets_a_plain_projection_with_and_without_the_rule():
    document = stock(0.6, 4000, risk={"threshold": 60})
    points, by_f, _ = found(document, trigger=120, grid=[0.2, 0.4, 0.7])
    assert len(by_f) == 6
    for row in by_f.itertuples():
        yields, spawning = projected(row.f, 120 if row.rule == "advice rule" else 1e-9)
        ours = [row.yield_q50, row.mean_yield, row.spawning_biomass_q50, row.spawning_biomass_q95]
        plain = [np.median(yields), yields.mean(), *np.quantile(spawning, [0.5, 0.95])]
        assert ours == pytest.approx(plain, rel=0.015)
        assert row.risk == pytest.approx((spawning < 60).mean(), abs=0.01)
    assert points["f_p05_with_rule"] > points["f_p05"]


@pytest.mark.parametrize("basis", ["catch", "landings"])
def test_yield_follows_reference_yield(basis):
    retained = np.array([0, 0, 0.3, 1, 1])
    fleet = {"trawl": {"retained": list(retained)}}
    points, by_f, _ = found(stock(stock={"reference_yield": basis}, fleet=fleet), f_sd=0)
    f, landed = np.linspace(0, 3, 30_000), retained if basis == "landings" else 1.0
    expected = peak_and_range(f, equilibrium(f, 0.3, landed)[0])
    assert list(points[PEAK]) == pytest.approx(expected, rel=0.02)
    assert list(by_f["mean_yield"]) == pytest.approx(list(by_f["yield_q50"]), abs=1e-3)


def test_a_point_that_is_not_bracketed_is_empty_and_says_why():
    points, _, warnings = found(stock(risk={"threshold": 1}), f_sd=0, grid="0:0.1:5")
    assert points[[*PEAK, "msy_median", "f_p05", "f_p50"]].isna().all()
    assert "median yield is highest at an F of 0.1. Widen --grid" in warnings
    assert "f_p05 is not bracketed, and is left empty: risk is only 0.0%" in warnings

    points, _, warnings = found(stock(stock={"max_f": 0.42}, risk={"threshold": 1e4}), f_sd=0)
    assert list(points[[*PEAK, "f_p05"]].isna()) == [False, False, True, True]
    assert "still 95% of its peak at an F of 0.42. Raise stock.max_f" in warnings
    assert "risk is already 100.0% at an F of 0." in warnings


def test_doubtful_points_are_warned_of():
    def warnings(document, **options):
        return found(document, **options)[2]

    assert "coarse beside f_msy_median" in warnings(stock(), f_sd=0, grid="0:2:6")
    assert "max_f cuts F short" in warnings(stock(replicates=20, stock={"max_f": 0.5}))
    assert "few replicates" in warnings(stock(replicates=20))
    assert "Check its unit" in warnings(stock(), f_sd=0, trigger=0.4)
    assert warnings(stock(risk={"threshold": 10}), f_sd=0) == ""
    assert "Risk is over 5% at f_msy_median and f_msy_upper" in warnings(stock(), f_sd=0)


def test_a_stock_that_has_not_settled_is_warned_of_until_the_burn_in_is_long_enough():
    slow = {"natural_mortality": 0.005, "initial_numbers": 1}
    document = small(run={"replicates": 1}, stock=slow, risk={"threshold": 8000})
    document["stock"]["recruitment"]["values"] = [100]
    document["fleet"][0]["selectivity"] = [0, 1, 0, 0, 0]
    assert "At f_p05 the stock has not settled" in found(document, f_sd=0)[2]
    points, _, warnings = found(document, f_sd=0, changes={"run.burn_in": 2000})
    assert "settled" not in warnings
    later = np.exp(-0.01) * (0.8 + 1.5 * np.exp(-0.005) + 2 * np.exp(-0.01) / -np.expm1(-0.005))
    crossing = -np.log((80 - 0.15 * np.exp(-0.005)) / later)
    assert points["f_p50"] == pytest.approx(crossing, rel=0.015)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"implementation": {"cv": 0.5, "bias": 0.3}}, "do not use [implementation]"),
        ({"observation": {"cv": 0.5, "lag": 2}}, "do not use [observation]"),
        ({"stock": {"known_catches": [1000]}}, "do not use known_catches"),
        ({"stock": {"fixed_years": {9: {"f": 3}}}}, "do not use fixed_years"),
    ],
)
def test_what_the_method_leaves_out_changes_nothing_and_is_named(changes, said):
    options = {"trigger": 200, "grid": "0:1:4"}
    _, plain, unsaid = found(stock(0.5, 16), **options)
    _, changed, warnings = found(stock(0.5, 16, **changes), **options)
    pd.testing.assert_frame_equal(changed, plain, check_exact=True)
    assert said in warnings
    assert said not in unsaid


def test_a_sequence_by_year_ends_on_its_last_row_and_that_is_said():
    mortality = {"by_year": {"1": 0.2, "2": 0.4}, "future": "sequence"}
    _, by_f, warnings = found(stock(stock={"natural_mortality": mortality}), f_sd=0, grid="0:0.3:4")
    assert list(by_f["yield_q50"]) == pytest.approx(equilibrium(by_f["f"].to_numpy(), 0.4)[0])
    assert "ends on its last row" in warnings


def test_areas_fleets_bycatch_seasons_and_a_mean_f_settle_at_the_equilibrium_points():
    parts = {"areas": ["n", "s"], "recruitment_shares": [0.3, 0.7], "seasons": 2, "f_ages": [2, 4]}
    document = stock(stock=parts | {"spawning_time": 0.4})
    document["fleet"] = [
        {"name": "a", "area": "n", "selectivity": list(SELECTIVITY), "season_shares": [0.2, 0.8]},
        {"name": "b", "area": "s", "selectivity": [0, 0.2, 1, 1, 1]},
        {"name": "c", "area": "s", "selectivity": 1, "bycatch_f": 0.03},
    ]
    points, by_f, _ = found(document, f_sd=0, trigger=1e-3)
    for suffix in ("", "_with_rule"):
        assert points[f"f_msy_median{suffix}"] == pytest.approx(points["f_msy"], rel=0.02)
        assert points[f"msy_median{suffix}"] == pytest.approx(points["msy"], rel=2e-4)
    assert by_f["yield_q50"][0] > 0


def test_a_dynamic_threshold_and_trigger_follow_the_unfished_stock():
    """Recruits that double for good double the unfished stock, and so change no F."""
    share = "{} * dynamic_unfished_spawning_biomass".format
    fs = []
    for later in (100, 200):
        document = small(run={"replicates": 1}, risk={"threshold": share(0.4)})
        document["stock"]["recruitment"] = {
            "model": "sequence",
            "values": [100] * 99 + [later] * 101,
        }
        points, _, _ = found(document, f_sd=0, trigger=share(0.6))
        fs.append(list(points[["f_p50", "f_p50_with_rule"]]))
    assert fs[1] == pytest.approx(fs[0])
    assert fs[0][1] == pytest.approx(fs[0][0] * 0.6 / 0.4, rel=0.03)


def test_cases_with_uncertain_parameters_are_the_same_on_any_number_of_workers():
    mortality = {"distribution": "lognormal", "mean": 0.3, "cv": 0.1}
    document = stock(0.4, 8200, stock={"natural_mortality": mortality})
    heavy = {"name": "heavy", "stock": {"weight": list(2 * WEIGHT)}}
    both = document | {"case": [{"name": "base"}, heavy]}
    one, two = (mse.refpoints(both, stochastic=True, grid="0:1:3", workers=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert one.attrs == two.attrs
    by_case = pd.DataFrame(one.attrs["by_f"]).set_index("case")["yield_q50"]
    assert list(by_case["base"]) == list(found(document, grid="0:1:3")[1]["yield_q50"])
    assert (by_case["heavy"].to_numpy() > 2 * by_case["base"].to_numpy())[1:].all()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"f_sd": -0.1}, "--f-sd is -0.1"),
        ({"f_sd": 21.2}, "--f-sd is 21.2"),
        ({"f_autocorrelation": 1}, "--f-autocorrelation is 1"),
        ({"grid": "0:1"}, "FROM:TO:STEPS"),
        ({"grid": [0, 0.1, np.nan]}, "FROM:TO:STEPS"),
        ({"grid": "0:4:5"}, "max_f: it is 3"),
        ({"trigger": "f_msy"}, "is not a spawning biomass"),
        ({"trigger": -1}, "trigger"),
        (
            {"changes": {"stock.recruitment": {"model": "sequence", "values": list(range(12))}}},
            "the sequence has 12 years",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, said):
    with pytest.raises(mse.InputError, match=said):
        found(small(), **options)


def test_it_is_sized_before_it_runs(monkeypatch):
    sizes = []

    def refuse(size, subject, mend):
        sizes.append(size)
        raise mse.InputError(mend)

    monkeypatch.setattr("mse.scenario.size.require_memory", refuse)
    with pytest.raises(mse.InputError, match=r"Lower run\.replicates"):
        found(stock(0.5, 10_000))
    assert sizes[0] > 10_000 * 50 * 3 * 8  # yield, spawning biomass and recruits


def test_a_stopped_search_is_resumed_from_its_saved_blocks(monkeypatch, tmp_path):
    monkeypatch.setattr("mse.simulation.checkpoints._WORTH_SAVING", 0)
    document, run, blocks = stock(0.5, 16), Task.run, []

    def counted(task, stop_at=None):
        if len(blocks) == stop_at:
            raise KeyboardInterrupt
        blocks.append(task)
        return run(task)

    monkeypatch.setattr(Task, "run", counted)
    whole, needed = found(document)[1], len(blocks)
    blocks.clear()
    monkeypatch.setattr(Task, "run", lambda task: counted(task, stop_at=2))
    with pytest.raises(KeyboardInterrupt):
        found(document, out=tmp_path)
    monkeypatch.setattr(Task, "run", counted)
    with pytest.raises(mse.InputError, match="other inputs"):
        found(document, out=tmp_path, resume=True, f_sd=0.3)
    resumed = found(document, out=tmp_path, resume=True)[1]
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)
    assert len(blocks) == needed
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]


def test_the_command_writes_its_tables_and_figure(cli):
    flags = ["--set", "run.replicates=32", "--trigger", "0.3 * unfished_spawning_biomass"]
    ended = cli("refpoints", "whiting", "--stochastic", "--grid", "0:2:6", *flags, "--out", "o")
    assert ended.code == 0, ended.err
    assert "SD of 0.212" in " ".join(ended.out.split())
    names = set(pd.read_csv("o/summary.csv")["name"])
    assert {"f_msy", *PEAK, "f_p05", "f_p10", "f_p50", "f_p05_with_rule"} <= names
    assert list(pd.read_csv("o/by_f.csv")["f"]) == [0, 0.4, 0.8, 1.2, 1.6, 2] * 2
    assert Path("o/by_f.png").stat().st_size > 10_000
    assert "few replicates" in Path("o/warnings.txt").read_text()

    ended = cli("refpoints", "whiting", *flags, "--out", "o")
    assert "--trigger does nothing, since there is no --stochastic" in ended.err
    assert not Path("o/by_f.csv").exists()


@pytest.mark.skipif(not SAITHE.exists(), reason="needs EqSim's saithe files")
def test_saithe_meets_eqsim():
    table = pd.read_csv(SAITHE / "stock.csv")
    spawning = (table["stock.n"] * table["stock.wt"] * table["mat"]).groupby(table["year"]).sum()
    recruits = table[table["age"] == 3].set_index("year")["stock.n"]
    history = pd.DataFrame({"spawning_biomass": spawning, "recruits": recruits}).reset_index()

    def drawn(column, **keys):
        years = {"future": "resample", "years": [2004, 2013]}
        return {"by_year": str(SAITHE / "stock.csv"), "column": column} | years | keys

    fitted = {"model": "fitted", "curves": ["ricker", "segmented"], "resample": True, "clip": 3}
    biology = {"natural_mortality": 0.2, "weight": drawn("stock.wt"), "maturity": drawn("mat")}
    fleet = {"selectivity": drawn("harvest", drawn_with="f"), "weight": drawn("catch.wt")}
    document = {
        "run": {"years": 1, "first_year": 2014},
        "stock": {"model": "age", "ages": [3, 10], "f_ages": [3, 6], "recruitment": fitted}
        | biology,
        "fleet": [{"name": "all"} | fleet],
        "history": {"file": history},
        "risk": {"threshold": 106_000},
    }
    points, by_f, _ = found(document, f_sd=0.24, f_autocorrelation=0.42)
    assert points["f_msy_median"] == pytest.approx(0.3077, abs=0.031)
    others = ["f_msy_lower", "f_msy_upper", "f_p05", "f_p10", "f_p50"]
    assert list(points[others]) == pytest.approx([0.193, 0.410, 0.3746, 0.4027, 0.5045], abs=0.01)
    assert points["msy_median"] == pytest.approx(129_109, rel=0.03)
    theirs = pd.read_csv(SAITHE / "eqsim_by_f.csv").set_index("variable")
    ours = by_f[by_f["f"].between(0.09, 0.34)]
    for name, column in {
        "Catch": "yield_q50",
        "Spawning stock biomass": "spawning_biomass_q50",
    }.items():
        expected = np.interp(ours["f"], theirs["Ftarget"][name], theirs["p50"][name])
        assert list(ours[column]) == pytest.approx(expected, rel=0.03)


def test_a_table_s_reference_years_are_drawn_again_in_place_of_its_future():
    table = {"by_year": {-2: 0.2, -1: 0.2, 0: 0.5}, "future": "mean", "years": [0, 0]}
    changing = stock(stock={"natural_mortality": table | {"reference_years": [-2, -1]}})
    points, _, warnings = found(changing, f_sd=0)
    f = np.geomspace(1e-4, 3, 100_000)
    assert points["msy_median"] == pytest.approx(equilibrium(f, 0.2)[0].max(), rel=2e-4)
    assert "follow the future" not in warnings
