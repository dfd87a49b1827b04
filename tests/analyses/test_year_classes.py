"""No fit or import reads a year class that is not yet caught as no fish."""

import tomllib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from examples import array, policy, simulate, small

import mse

YEARS, AGES, M = np.arange(2001, 2016), np.arange(1, 9), 0.2
USUAL = np.outer(np.linspace(0.45, 0.3, 15), [0.01, 0.1, 1, 1, 1, 1, 1, 1])
UNEVEN = 1000 * np.random.default_rng(3).lognormal(0, 0.3, 16)


def stock(fishing, recruits=(1000.0,) * 16):
    """With a plus group. The numbers run to the year after the last."""
    numbers = [recruits[0] * np.exp(-0.4 * (AGES - 1))]
    for f, young in zip(fishing, recruits[1:], strict=True):
        alive = numbers[-1] * np.exp(-M - f)
        numbers.append(np.array([young, *alive[:-2], alive[-2:].sum()]))
    numbers = np.array(numbers)
    catch = numbers[:-1] * fishing / (fishing + M) * -np.expm1(-fishing - M)
    return SimpleNamespace(numbers=numbers, f=fishing, catch=catch)


def without(years, ages, fishing=USUAL):
    fishing = fishing.copy()
    fishing[years, ages] = 0
    return fishing


def wide(values):
    return pd.DataFrame(values, pd.Index(YEARS, name="year"), AGES)


def rows(values):
    return "".join(" ".join(f"{v:.9g}" for v in row) + "\n" for row in np.atleast_2d(values))


def table(values, layout=1):
    last = YEARS[0] + len(values) - 1 if layout == 1 else 2020
    return f"A stock\n1 2\n{YEARS[0]} {last}\n1 8\n{layout}\n{rows(values)}"


def survey(truth, ages=slice(None)):
    seen = np.column_stack([np.ones(15), 0.01 * truth.numbers[:-1, ages]])
    return f"Surveys\n101\nQ1\n2001 2015\n1 1 0 0\n{AGES[ages][0]} {AGES[ages][-1]}\n{rows(seen)}"


@pytest.fixture
def imported(tmp_path):
    def call(truth, **files):
        basic = {"cn": table(truth.catch), "cw": table(AGES / 2, 2), "nm": table(M, 3)}
        for name, text in (basic | {"mo": table(1.0 * (AGES > 2), 2)} | files).items():
            (tmp_path / f"{name}.dat").write_text(text)
        notes = mse.import_lowestoft(tmp_path, out=tmp_path / "out", f_ages=(6, 7)).warnings
        at_age = pd.read_csv(tmp_path / "out" / "at_age.csv")
        scenario = (tmp_path / "out" / "scenario.toml").read_text("utf-8")

        def of_fleet(key):
            """What its setting comes to in the run."""
            if isinstance(setting := tomllib.loads(scenario)["fleet"][0][key], str):
                return at_age[setting].to_numpy()
            by_year = pd.read_csv(tmp_path / "out" / setting["by_year"], index_col="year")
            return by_year.loc[slice(*setting["years"])].mean().to_numpy()

        draws = tmp_path / "out" / "draws.csv"
        starts = pd.read_csv(draws).filter(like="numbers") if draws.exists() else None
        return SimpleNamespace(
            notes=" ".join(notes),
            of_fleet=of_fleet,
            numbers=np.array(at_age["initial_numbers"] if starts is None else starts.median()),
            recruits=pd.read_csv(tmp_path / "out" / "history.csv").dropna(subset="recruits"),
            scenario=scenario,
        )

    return call


STEADY = np.tile(USUAL[-1], (15, 1))


@pytest.mark.parametrize(
    "unfished", [(-1, slice(2)), (slice(None), slice(2)), (slice(-2, None), slice(None))]
)
def test_an_import_by_cohorts_keeps_the_young_fish(imported, unfished):
    truth = stock(without(*unfished, STEADY))
    found = imported(truth)
    assert found.numbers == pytest.approx(truth.numbers[-1], rel=0.02)
    assert found.recruits["recruits"].to_numpy() == pytest.approx(1000, rel=0.02)
    assert "not yet caught" in found.notes


@pytest.mark.parametrize("ages", [slice(1), slice(2), slice(4, 5), slice(7, 8)])
def test_an_age_that_is_never_caught_does_not_cost_an_import_its_survey(imported, ages):
    truth = stock(without(slice(None), ages), UNEVEN)
    found = imported(truth, survey=survey(truth))
    assert 'state-space fit to 2001 to 2015 with "Q1"' in found.notes
    assert found.numbers[1:] == pytest.approx(truth.numbers[-1, 1:], rel=1e-3)
    assert not found.of_fleet("selectivity")[ages].any()


def test_year_classes_that_neither_catch_nor_survey_has_met_follow_the_last_seen(imported):
    truth = stock(without(slice(None), slice(2)), UNEVEN)
    found = imported(truth, survey=survey(truth, slice(2, None)))
    assert found.numbers[3:] == pytest.approx(truth.numbers[-1, 3:], rel=1e-3)
    assert found.numbers[1:3] == pytest.approx(UNEVEN[12] * np.exp([-M, -2 * M]), rel=1e-3)
    assert found.recruits["year"].tolist() == list(range(2001, 2014))
    assert "recruits of 2014, 2015 are in no catch or survey" in found.notes


def test_an_assessments_zero_for_its_last_recruits_is_not_believed(imported):
    truth = stock(without(-1, 0))
    numbers = truth.numbers[:-1].copy()
    numbers[-1, 0] = 0
    found = imported(truth, n=table(numbers), f=table(truth.f))
    assert found.numbers == pytest.approx(truth.numbers[-1])


@pytest.mark.parametrize(("closed", "recent_f"), [(1, 2 / 3), (2, 1 / 3), (4, 0)])
def test_an_assessments_closed_last_years_are_kept(imported, closed, recent_f):
    truth = stock(without(slice(-closed, None), slice(None), STEADY), UNEVEN)
    weights = np.where(truth.catch > 0, AGES / 2, 0)
    found = imported(
        truth, n=table(truth.numbers), f=table(truth.f), cw=table(weights), sw=table(AGES, 2)
    )
    assert "first_year = 2016" in found.scenario
    assert found.numbers[1:] == pytest.approx(truth.numbers[-1, 1:])
    selectivity = found.of_fleet("selectivity")
    assert selectivity / selectivity.max() == pytest.approx(STEADY[0] / 0.3)
    assert found.of_fleet("weight") == pytest.approx(AGES / 2)
    assert f'constant_effort"\nf = {round(0.3 * recent_f, 10)}\nquota' in found.scenario


def test_a_year_with_an_f_but_no_catch_yet_is_no_closure(imported):
    truth = stock(USUAL)
    truth.catch[-1] = 0
    found = imported(truth, n=table(truth.numbers), f=table(truth.f))
    assert "first_year = 2015" in found.scenario


def test_cohort_analysis_carries_on_through_a_closure():
    truth = stock(without(slice(-2, None), slice(None), np.full((15, 8), 0.3)), UNEVEN)
    found = mse.estimate_cohort(wide(truth.catch), m=M, terminal_f=0.3, plus_group=True)
    numbers = found.summary["numbers"].to_numpy().reshape(15, 8)
    assert numbers[-1, 2:] == pytest.approx(truth.numbers[-2, 2:])
    assert numbers[-1, :2] == pytest.approx(UNEVEN[:13].mean() * np.exp([0, -M]))


def test_a_year_class_that_is_never_caught_in_all_its_years_has_failed():
    truth = stock(np.full((15, 8), 0.3), np.where(np.arange(16) == 9, 0, UNEVEN))
    found = mse.estimate_cohort(wide(truth.catch), m=M, terminal_f=0.3, plus_group=True)
    assert found.summary["numbers"].to_numpy() == pytest.approx(truth.numbers[:-1].ravel())
    assert "even at an age that is well caught: 6" in found.warnings[0]


def test_a_young_year_class_has_failed_if_a_younger_one_is_caught_and_it_is_not():
    truth = stock(USUAL, np.where(np.arange(16) == 12, 0, UNEVEN))
    assert fit(truth).summary["recruits"][12] < 1


def test_cohort_analysis_in_the_loop_keeps_the_ages_that_are_not_fished():
    sampling = {"otoliths": 100_000, "length": [20, 30, 38, 44, 48]}
    estimate = {"method": "cohort", "terminal_f": 0.3, "selectivity": [1e-6, 1e-6, 1, 1, 1]}
    document = small(
        stock={"recruitment": {"model": "resample", "values": [100]}, "known_catches": [15] * 2},
        fleet=[{"name": "trawl", "selectivity": [0, 0, 1, 1, 1]}],
        observation={"sampling": sampling},
        policy=[policy("constant_effort", f=0.3, estimate=estimate)],
        run={"burn_in": 40, "years": 2, "replicates": 2},
    )
    results = simulate(document)
    seen, true = (
        array(results, "trajectories", f"{own}spawning_biomass") for own in ("observed_", "")
    )
    np.testing.assert_allclose(seen, true, rtol=0.02)


def fit(truth, **options):
    effort = pd.DataFrame({"year": YEARS, "effort": truth.f[:, -1]})
    options = {"effort": effort, "selectivity": "free", "full_age": 3} | options
    return mse.estimate_catch_age(wide(truth.catch), m=M, plus_group=True, **options)


@pytest.mark.parametrize("likelihood", ["lognormal", "composition"])
@pytest.mark.parametrize("unfished", [(-1, 0), (slice(None), 0), (-1, slice(None))])
def test_catch_age_analysis_holds_an_unmet_year_class_at_the_mean(unfished, likelihood):
    truth = stock(without(*unfished), UNEVEN)
    found = fit(truth, likelihood=likelihood)
    *known, last = found.summary["recruits"]
    assert known == pytest.approx(UNEVEN[:14], rel=0.01)
    assert last == pytest.approx(UNEVEN[:14].mean(), rel=0.01)
    assert "recruit in 2015 are not yet caught" in " ".join(found.warnings)


def test_a_zero_at_a_well_caught_age_makes_a_year_class_weak_but_not_absent():
    fishing = np.outer(USUAL[:, -1], [0.15, 0.5, 1, 1, 1, 1, 1, 1])
    found = fit(stock(without(-1, 0, fishing), UNEVEN))
    assert 10 < found.summary["recruits"].iloc[-1] < UNEVEN.mean() / 2
    assert "recruit in 2015 are not yet caught" in " ".join(found.warnings)


def test_a_fit_that_leaves_no_fish_is_no_answer():
    fishing = USUAL.copy()
    fishing[-1] *= 50
    with pytest.raises(mse.InputError, match="leaves no fish, with an F of 15 in 2015"):
        fit(stock(fishing, UNEVEN))


def test_catch_age_analysis_names_the_survey_values_that_it_leaves_out():
    truth = stock(USUAL, UNEVEN)
    biomass = pd.DataFrame({"year": range(2001, 2017), "biomass": truth.numbers.sum(axis=1)})
    biomass.loc[3, "biomass"] = 0
    at_age = pd.DataFrame({"age": AGES, "weight": 1})
    ages = wide(without(5, slice(None), truth.numbers[:-1]))
    notes = " ".join(fit(truth, survey=biomass, survey_ages=ages, at_age=at_age).warnings)
    assert 'The biomass of "survey" is 0 in 2004' in notes
    assert 'Every age of "survey" is 0 in 2006' in notes
    assert "biomass is left out in 2016" in notes
