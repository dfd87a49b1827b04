"""Made-up AGEPRO inputs, against a few lines of NumPy."""

import gzip
import shlex

import numpy as np
import pytest
from agepro_inputs import BLOCKS, BOOTSTRAP, write_input
from examples import array, simulate
from scipy import optimize, stats

import mse
from mse.common.errors import InputError
from mse.results.results import Table
from mse.scenario.loading import load

M, SELECTIVITY = np.array([0.4, 0.3, 0.2]), np.array([0.2, 0.8, 1])
SPAWNING, MID_YEAR = np.array([0.1, 0.6, 1]) * [0.6, 1.2, 2.1], np.array([0.7, 1.4, 2.2])
START = BOOTSTRAP / 10  # in thousands
TWO_FLEETS = {
    "GENERAL": ["2030 2033 1 3 1 2 1 0 77"],
    "FISHERY": ["0 0", "0.1 0.4 0.5", "1 0.5 0", "0 0 0", "0 0 0"],
}
BY_FLEET = np.array([SELECTIVITY, [1, 0.5, 0]])
MANY = {"BOOTSTRAP": ["1000 100", "start.bsn"]}
MANY["bootstrap"] = np.random.default_rng(1).integers(200, 1000, (1000, 3))


@pytest.fixture
def imported(tmp_path):
    def call(**changes):
        return mse.import_stock(write_input(tmp_path, **changes), out=tmp_path / "out")

    return call


@pytest.fixture
def projected(imported, tmp_path):
    """A column of the first policy's trajectories, by year and replicate."""

    def call(replicates=2, **changes):
        imported(**changes)
        scenario = load(tmp_path / "out")
        run = {"replicates": replicates, "keep_trajectories": replicates}
        results = simulate(load(scenario, {"run": run, "policy": scenario.document["policy"][:1]}))
        return lambda column, table="trajectories": array(results, table, column)

    return call


def caught(numbers, fishing, m=M):
    """By fleet and age, from each fleet's F at age."""
    z = fishing.sum(axis=0) + m
    return numbers * fishing / z * -np.expm1(-z)


def a_year_on(numbers, z, recruits):
    left = numbers * np.exp(-z)
    return np.stack([np.full_like(left[..., 0], recruits), left[..., 0], left[..., 1:].sum(-1)], -1)


def test_a_projection_follows_the_equations(projected):
    mortality = M * [[1], [1.1], [1.2], [0.9]]
    of = projected(
        **TWO_FLEETS | {"GENERAL": ["2030 2033 1 3 1 2 1 1 77"]},
        NATMORT=["0 1", *(" ".join(map(str, own)) for own in mortality), "0 0 0"],
        BIOLOGICAL=["1", "0.2 0.3 0.4 1", "0.5 0.6 0 0.7"],
        RETROADJUST=["0.5 1 2"],
        DISCARD=["0 0", "0.5 0.1 0", "0.5 0.1 0", "0 0 0", "0 0 0"],
        DISC_WEIGHT=["-1 0"],
        HARVEST=["0 1 2 0", "0.3 12 15 0.1", "0.1 4 6 0.2"],
    )
    landed, discarded = MID_YEAR * [0.5, 0.9, 1], np.array([0.5, 1, 2]) * [0.5, 0.1, 0]
    harvests = [(None, [0.3, 0.1]), (landed, [12, 4]), (landed + discarded, [15, 6])]
    for row, numbers in enumerate(START * [0.5, 1, 2]):
        for year, (weight, f) in enumerate([*harvests, (None, [0.1, 0.2])]):
            m = mortality[year]

            def miss(f, n=numbers, m=m, weight=weight, quota=f):
                return caught(n, f[:, None] * BY_FLEET, m) @ weight - quota

            f = np.array(f) if weight is None else optimize.fsolve(miss, [0.1, 0.1], xtol=1e-12)
            before = f @ BY_FLEET * [0.2, 0.3, 0.4, 1][year] + m * [0.5, 0.6, 0, 0.7][year]
            catch = caught(numbers, f[:, None] * BY_FLEET, m).sum(axis=0)
            expected = {
                "biomass": numbers @ [0.5, 1, 2],
                "spawning_biomass": numbers * np.exp(-before) @ SPAWNING,
                "landings": catch @ landed,
                "discards": catch @ discarded,
                "f": f.sum(),
            }
            assert {k: of(k)[year, row] for k in expected} == pytest.approx(expected, rel=1e-5)
            numbers = a_year_on(numbers, f @ BY_FLEET + m, 60 + 10 * year)


def test_each_fleet_has_all_its_years_before_the_next(projected):
    weights = [f"{own} {own} {own}" for own in range(1, 9)]
    of = projected(
        GENERAL=TWO_FLEETS["GENERAL"],
        FISHERY=["0 0", "1 1 1", "1 1 1", "0 0 0", "0 0 0"],
        CATCH_WEIGHT=["0 1", *weights, "0 0 0", "0 0 0"],
        HARVEST=["0 0 0 0", "0.1 0.1 0.1 0.1", "0.1 0.1 0.1 0.1"],
    )
    first, second = of("yield", "trajectories_by_fleet")[..., 0]
    np.testing.assert_allclose(second / first, [5 / 1, 6 / 2, 7 / 3, 8 / 4])


@pytest.mark.parametrize("each_year", [0, 1])
def test_errors_are_bounded_shared_and_drawn_once_unless_by_year(projected, each_year):
    of = projected(
        2000,
        BOUNDS=["2.5 1"],
        STOCK_WEIGHT=[f"0 {each_year}", *["2 0 0"] * (4 if each_year else 1), "0.4 0 0"],
        CATCH_WEIGHT=["-1 0"],
        HARVEST=["0 0 0 0", "0.2 0.2 0.2 0.2"],
    )
    weight = of("biomass") / of("recruits")
    np.testing.assert_allclose(of("yield") / of("biomass"), 0.04 / 0.44 * -np.expm1(-0.44))
    unbounded = stats.lognorm(np.log(1.16) ** 0.5, scale=2 / 1.16**0.5)
    assert stats.kstest(weight[0], lambda x: unbounded.cdf(x) / unbounded.cdf(2.5)).pvalue > 0.001
    assert np.corrcoef(weight[:2])[0, 1] == pytest.approx(1 - each_year, abs=0.08)


@pytest.mark.parametrize("first_age", [1, 3])
@pytest.mark.parametrize(
    ("model", "data", "curve"),
    [
        (5, ["8 3 0"], lambda s: 8 * s / (3 + s)),
        (6, ["4 0.1 0"], lambda s: 4 * s * np.exp(-0.1 * s)),
        (7, ["4 1.5 3 0"], lambda s: 4 * s / (1 + (s / 3) ** 1.5)),
        (21, ["2", "7 7", "4.5"], lambda s: 7 * np.minimum(s / 4.5, 1)),
    ],
)
def test_a_curve_is_in_the_inputs_units_and_a_year_late(projected, first_age, model, data, curve):
    general = [f"2030 2033 {first_age} {first_age + 2} 1 1 1 0 77"]
    of = projected(GENERAL=general, RECRUIT=["10000 20 9", str(model), *"1111", *data])
    expected = 10 * curve(of("spawning_biomass")[:-1] / 20)
    assert np.ptp(expected) > 1
    np.testing.assert_allclose(of("recruits"), [START[:, 0], *expected])


YEARS = np.arange(1, 4)
CARRIED = (-0.6 * 0.7**YEARS, 0.5 * np.sqrt(1 - 0.49**YEARS))


@pytest.mark.parametrize(
    ("model", "data", "curve", "moments"),
    [
        (5, ["80 30 0.25"], lambda s: 80 * s / (30 + s), (0, 0.5)),
        (8, ["4 0.5"], lambda s: 1, (4, 0.5)),
        (10, ["80 30 0.25", "0.7 -0.6"], lambda s: 80 * s / (30 + s), CARRIED),
        (11, ["2 0.01 0.25", "0.7 -0.6"], lambda s: 2 * s * np.exp(-0.01 * s), CARRIED),
        (12, ["2 2 90 0.25", "0.7 -0.6"], lambda s: 2 * s / (1 + (s / 90) ** 2), CARRIED),
        (13, ["4 0.25", "0.7 -0.6"], lambda s: np.exp(4), CARRIED),
        (
            19,
            ["2 0.25 3", "0.5 -1", "1 2 3 4", "0 1 0 0"],
            lambda s: 1,
            ([3.375, 2.875, 4.375], 0.5),
        ),
    ],
)
def test_log_recruits_have_agepros_mean_and_spread(projected, model, data, curve, moments):
    of = projected(2000, RECRUIT=["1000 1 9", str(model), *"1111", *data])
    residuals = np.log(of("recruits")[1:] / curve(of("spawning_biomass")[:-1]))
    np.testing.assert_allclose(residuals.mean(axis=1), moments[0], atol=0.04)
    np.testing.assert_allclose(residuals.std(axis=1), moments[1], atol=0.03)


def test_models_are_mixed_by_the_chances_of_the_year_of_spawning(projected):
    chances = ["1 0", "0 1", "0.3 0.7", "1 0"]
    recruits = projected(
        2000,
        GENERAL=["2030 2033 1 3 1 1 2 0 77"],
        RECRUIT=["1000 1 9", "3 14", *chances, "2", "10 20", "2", "200 100"],
    )("recruits")
    assert set(recruits[1]) == {10, 20}
    assert stats.kstest(recruits[2], stats.uniform(100, 100).cdf).pvalue > 0.001
    assert (recruits[3] < 50).mean() == pytest.approx(0.3, abs=0.04)


@pytest.fixture
def answered(cli, tmp_path, monkeypatch):
    """The values that the command finds, as the import prints it."""
    monkeypatch.setattr("mse.studies.assembly._unfished", lambda *_: Table({}))

    def call(**changes):
        printed = cli("import", write_input(tmp_path, **MANY, **changes), "--out", "my stock").out
        (command,) = [line for line in printed.splitlines() if line.startswith("mse tune")]
        assert cli(*shlex.split(command)[1:], "--out", "tuned", "--no-report").code == 0
        return mse.open_results("tuned").summary["value"].to_numpy()

    return call


@pytest.mark.parametrize("shares", [[1], [0.75, 0.25]])
def test_the_printed_command_finds_the_p_star_catches(answered, shares):
    changes = TWO_FLEETS if len(shares) > 1 else {}
    harvest = ["0 2 0 0", *(f"0.1 {8 * own} 0.2 0.2" for own in shares)]
    catches = answered(**changes, HARVEST=harvest, PSTAR=["2", "0.1 0.4", "0.35", "2031"])
    by_fleet = BY_FLEET[: len(shares)]
    at_limit = []
    for numbers in a_year_on(MANY["bootstrap"] / 10, 0.1 * by_fleet.sum(axis=0) + M, 60):
        f = np.array(shares) * 0.35
        for _ in range(15):  # The fleets' F sum to the limit, and their catches keep the shares.
            catch = caught(numbers, f[:, None] * by_fleet) @ MID_YEAR
            f *= shares / catch
            f *= 0.35 / f.sum()
        at_limit.append(catch.sum())
    assert (at_limit < catches[:, None]).mean(axis=1) == pytest.approx([0.1, 0.4], abs=0.002)


@pytest.mark.parametrize("guesses", ["0.3 0.2 0.2 0.2", "0.2 0.5 0.2 0.1", "0.2 0.2 0.2 0.2"])
def test_the_printed_command_finds_the_rebuilding_f(answered, guesses, tmp_path):
    (f,) = answered(HARVEST=["0 0 0 0", guesses], REBUILD=["2032 130 0 75"])
    first, *_, last = map(float, guesses.split())
    numbers = a_year_on(MANY["bootstrap"] / 10, first * SELECTIVITY + M, 60)
    numbers = a_year_on(numbers, f * SELECTIVITY + M, 70)
    spawning = numbers * np.exp(-0.2 * f * SELECTIVITY - 0.5 * M) @ SPAWNING
    assert (spawning >= 130).mean() == pytest.approx(0.75, abs=0.002)
    by_year = mse.open_results("tuned").by_year
    assert by_year["mean_f"].tolist() == pytest.approx([first, f, f, last])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"REBUILD": ["2032 130 1 75"]}, "its target is of 1 January biomass"),
        ({"PSTAR": ["1", "0.1", "0.35", "2031"]}, "the harvest of 2031 is not a catch"),
        ({"REFPOINT": ["0 0 90 0"]}, "mean biomass, 90 t, is left out"),
        ({"BOOTSTRAP": ["1 100", "C:\\My work\\START.BSN"]}, "only the first 1 are used"),
        ({"DISCARD": ["0 0", "1 1 1", "0 0 0"]}, "turns discards off"),
        (
            TWO_FLEETS
            | {"HARVEST": ["0 0 0 0", "1 1 1 1", "1 2 3 4"], "REBUILD": ["2032 130 0 75"]},
            "shares of F are 0, or change",
        ),
    ],
)
def test_what_is_left_out_is_said(imported, changes, said):
    found = imported(**changes)
    assert any(said in own for own in found.warnings)
    assert "commands" not in found.names


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"RECRUIT": ["1 1 9", "15"]}, r"model 15 \(two-stage empirical cumulative"),
        ({"RECRUIT": ["1 1 9", "1"]}, r"model 1 \(Markov matrix\) is not supported"),
        (
            {
                "GENERAL": ["2030 2033 1 3 1 1 2 0 77"],
                "RECRUIT": ["1 1 9", "8 13", *["0.5 0.5"] * 4, "4 1", "4 1", "0.5 0"],
            },
            r"model 13 \(autocorrelated lognormal\) is not supported in a mixture",
        ),
        ({"GENERAL": ["2030 2033 0 2 1 1 1 0 77"]}, "the first age is 0"),
        ({"GENERAL": ["2030 1e9 1 3 1 1 1 0 77"]}, "the last year is 1e"),
        ({"NATMORT": ["1 0", "draws.txt"]}, "a file of their own"),
        ({"NATMORT": ["0 0", "0,4 0,3 0,2", "0 0 0"]}, r'NATMORT\] line 25: "0,4" is not a number'),
        ({"NATMORT": ["0 0", "0.4 0.3", "0 0 0"]}, "it has 2 values. Give 3"),
        ({"NATMORT": ["0 0", "1.4 0.3 0.2", "0 0 0"]}, "above its bound of 1"),
        ({"NATMORT": [*BLOCKS["NATMORT"], "0 0 0"]}, "one too many"),
        ({"MATURITY": None}, r"it has no \[MATURITY\]"),
        ({"RETROADJUS": ["1 1 1"]}, 'Did you mean "RETROADJUST"'),
        ({"BOOTSTRAP": ["3 100", "start.bsn"]}, "it has 2 rows"),
        ({"BOOTSTRAP": ["2 100", "other.bsn"]}, 'no bootstrap file "other.bsn"'),
        ({"HARVEST": ["0 0 0 0", "500 0.2 0.2 0.2"]}, "since 0 means an F"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(imported, tmp_path, changes, said):
    with pytest.raises(InputError, match=said):
        imported(**changes)
    assert not (tmp_path / "out").exists()


def test_the_bootstrap_may_be_compressed(imported, tmp_path):
    imported()
    bootstrap = tmp_path / "start.bsn"
    (tmp_path / "start.bsn.gz").write_bytes(gzip.compress(bootstrap.read_bytes()))
    bootstrap.unlink()
    mse.import_stock(tmp_path, out=tmp_path / "packed")
    draws = [(tmp_path / name / "draws.csv").read_text() for name in ("out", "packed")]
    assert draws[0] == draws[1]


def test_an_input_that_is_cut_off_anywhere_is_refused(tmp_path):
    path = write_input(tmp_path)
    content = path.read_bytes()
    for end in range(content.rindex(b" ")):
        path.write_bytes(content[:end])
        with pytest.raises(InputError):
            mse.import_stock(path, out=tmp_path / "out")
    path.write_bytes(content[:-2])
    found = mse.import_stock(path, out=tmp_path / "out")
    assert any("last number may be cut off" in own for own in found.warnings)


def test_an_oversized_bootstrap_is_refused(tmp_path):
    path = write_input(tmp_path)
    with (tmp_path / "start.bsn").open("ab") as file:
        file.truncate(31_000_000)
    with pytest.raises(InputError, match="over 30 MB"):
        mse.import_stock(path, out=tmp_path / "out")
