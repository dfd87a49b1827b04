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


@pytest.mark.parametrize(
    ("name", "likelihood"),
    {"nscod": 279.7653, "nsher": 536.9873, "bluewhiting": 326.2209, "codIN3Ben": 743.1681}.items(),
)
def test_the_state_space_fit_and_the_import_are_sams(tmp_path, name, likelihood):
    sam = pd.read_csv(OUTSIDE / f"advice/state_space/{name}.csv").rename(columns={"mean_f": "f"})
    found = mse.estimate_state_space(OUTSIDE / "lowestoft" / name, peels=0)
    assert found.summary[sam.columns].to_numpy() == pytest.approx(sam.to_numpy(), rel=1e-4)
    assert found.table("fit")["negative_log_likelihood"][0] == pytest.approx(likelihood, abs=1e-4)
    history = mse.import_stock(OUTSIDE / "lowestoft" / name, out=tmp_path).table("history")
    assert history["spawning_biomass"].tolist() == pytest.approx(sam["spawning_biomass"], rel=1e-4)
