"""Real assessments in every format but Stock Synthesis's, against their own answers."""

from pathlib import Path

import pandas as pd
import pytest

import mse
from mse.scenario.loading import load

OUTSIDE = Path(__file__).resolve().parents[3] / "shared" / "outside"

pytestmark = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent")


def imported_and_run(path, out, **options):
    found = mse.import_stock(OUTSIDE / path, out=out, **options)
    assert not [note for note in found.warnings if "Check before use" in note]
    results = mse.run(load(out, {"run": {"replicates": 4}}), workers=1)
    assert (results.summary["mean_yield"][1:] > 0).all()
    return found.table("history").set_index("year")


@pytest.mark.parametrize("row", range(7))
def test_r_files_have_their_own_history(tmp_path, row):
    answer = pd.read_csv(OUTSIDE / "r" / "answers.csv").iloc[row]
    history = imported_and_run(f"r/{answer['file']}", tmp_path).loc[answer["last_year"] - 1 :]
    assert history["spawning_biomass"].tolist() == pytest.approx(
        [answer["ssb_previous_year"], answer["ssb_last_year"]], rel=1e-3
    )
    assert history["f"].iloc[0] == pytest.approx(answer["fbar_previous_year"], rel=1e-3)


@pytest.mark.parametrize("path", ["advice/saithe/stock.csv", "lowestoft/saithe_flr"])
def test_saithe_has_the_spawning_biomass_that_eqsim_fits(tmp_path, path):
    history = imported_and_run(path, tmp_path, f_ages=(3, 6))
    pairs = pd.read_csv(OUTSIDE / "advice/saithe/sr_pairs.csv", index_col="year")
    assert history["spawning_biomass"][pairs.index].tolist() == pytest.approx(pairs["ssb"].tolist())


@pytest.mark.parametrize("path", ["advice/sole/stock.csv", "plaice.csv", "lowestoft/WBSS_sum_dat"])
def test_other_stocks_import_and_run(tmp_path, path):
    imported_and_run(path, tmp_path)


@pytest.mark.parametrize("name", ["nscod", "nsher"])
def test_a_fit_that_is_written_is_within_sams_limits(tmp_path, name):
    history = imported_and_run(f"lowestoft/{name}", tmp_path)
    sam = pd.read_csv(OUTSIDE / f"advice/state_space/{name}.csv", index_col="year").loc[2014]
    assert sam["low"] < history["spawning_biomass"][2014] < sam["high"]


@pytest.mark.parametrize(("name", "why"), [("bluewhiting", "F of 21.7"), ("codIN3Ben", "CV of")])
def test_a_fit_that_is_far_from_sams_is_refused(tmp_path, name, why):
    with pytest.raises(mse.InputError, match=f"cannot be believed: .*{why}"):
        mse.import_stock(OUTSIDE / "lowestoft" / name, out=tmp_path)
    assert not list(tmp_path.iterdir())
