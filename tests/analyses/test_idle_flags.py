"""A flag that is said to do nothing changes no table, and one that does something is not named."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import mse

PRODUCTION = "estimate production catch_and_cpue.csv"
CATCH_AGE = (
    "estimate catch-age whiting_catch_us.csv --m 0.2 --ages 2 9 --plus-group "
    "--at-age whiting_at_age.csv --recruitment-sd 2 --likelihood composition"
)
WITH_SURVEY = f"{CATCH_AGE} --survey whiting_survey_biomass.csv"
WITH_EFFORT = f"{CATCH_AGE} --effort effort.csv"
AGES = "estimate age-composition"


@pytest.fixture
def run(cli, monkeypatch):
    """A command's summary, and the flags that it says do nothing."""
    monkeypatch.chdir(mse.init("examples", "examples"))
    monkeypatch.setattr("mse.report.estimates.FIGURES", {})
    catch = pd.read_csv("whiting_catch_us.csv").set_index("year").sum(axis=1)
    (catch**0.5).rename("effort").to_csv("effort.csv")
    pd.read_csv("fish.csv").assign(stratum="one").to_csv("stratum.csv", index=False)
    Path("book.csv").write_text("year,catch,effort\n1,4,1\n1,5,1\n2,3,1\n2,2,1\n")
    Path("habitat.csv").write_text("area,habitat\nall,3\n")
    Path("short.csv").write_text("year,biomass,catch\n1,9,1\n2,7,2\n3,8,1\n")
    Path("fixed.csv").write_text(
        "stock,natural_mortality,age_at_maturity,delta,bmsy_over_k,log_sd_m,log_sd_fmsy_over_m,"
        "sd_delta,sd_bmsy_over_k\na,0.1,2,0.4,0.6,0,0,0,0\n"
    )

    def call(command):
        ended = cli(*shlex.split(command), "--out", "out")
        assert ended.code == 0, ended.err
        idle = [line.split()[1] for line in ended.err.splitlines() if "does nothing" in line]
        return pd.read_csv("out/summary.csv"), idle

    return call


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        (PRODUCTION, "--m 0.3 --rho 0.5 --age-at-recruitment 2"),
        (PRODUCTION, "--m=0.2"),  # its default
        (f"{PRODUCTION} --error process", "--initial-depletion 0.5"),
        (WITH_SURVEY, "--survey-age-emphasis 2 --effort-weight 3 --combine-fleets"),
        (
            WITH_EFFORT,
            "--survey-selectivity logistic --survey-time 0.5 --survey-cv 0.1 --survey-emphasis 3 "
            "--relative-survey",
        ),
        (WITH_SURVEY.replace("composition", "lognormal"), "--sample-size 500"),
        (f"{WITH_SURVEY} --selectivity flat", "--period 1984"),
        ("estimate cpue book.csv", "--habitat habitat.csv --alpha 0.2"),
        (f"{AGES} fish.csv", "--otolith-length west --length-weight 0.1,3"),
        (f"{AGES} stratum.csv", "--method add-and-project --pool-below 9999"),
        (f"{AGES} fish.csv --method add-and-project", "--pool-below 9999"),
        ("estimate surplus short.csv short.csv", "--no-smooth"),
        ("dcac short.csv fixed.csv", "--seed 2 --draws 300"),
        ("dbsra short.csv fixed.csv", "--seed 2 --draws 300 --join least_squares"),
    ],
)
def test_an_idle_flag_is_named_and_changes_nothing(run, command, flags):
    (plain, none), (flagged, idle) = run(command), run(f"{command} {flags}")
    assert none == []
    assert idle == [word.partition("=")[0] for word in flags.split() if word.startswith("--")]
    pd.testing.assert_frame_equal(plain, flagged, rtol=1e-6)


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        (f"{PRODUCTION} --model delay-difference", "--m 0.3 --rho 0.5"),
        (WITH_SURVEY, "--survey-cv 0.1 --survey-time 0.5 --sample-size 500"),
    ],
)
def test_a_flag_that_acts_is_not_named(run, command, flags):
    (plain, _), (flagged, idle) = run(command), run(f"{command} {flags}")
    assert idle == []
    assert not plain.equals(flagged)


def test_a_keyword_in_python_is_named_too(run):
    (warning,) = mse.estimate_production("catch_and_cpue.csv", m=0.3).warnings
    assert warning.startswith("--m does nothing, since the Schaefer model has none.")
