"""The three examples of AGEPRO's manual. Their files are not part of the project."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from examples import simulate

import mse
from mse.scenario.loading import load

OUTSIDE = Path(__file__).resolve().parents[3] / "shared" / "outside" / "agepro"
OWN = "AGEPRO harvest"

pytestmark = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="AGEPRO's examples are not here.")


def example(number, folder, replicates):
    mse.import_stock(OUTSIDE / f"Example{number}.INP", out=folder)
    policies = load(folder).document["policy"][:1]
    return load(folder, {"policy": policies, "run.replicates": replicates})


def targets(number):
    return pd.read_csv(OUTSIDE / "targets.csv").query(f"example == {number}")["value"].to_numpy()


def assert_means(number, by_year):
    means = pd.read_csv(OUTSIDE / f"Example{number}_results.csv").groupby("quantity")["mean"]
    columns = {"ssb": "spawning_biomass", "jan1_biomass": "biomass", "catch": "yield"}
    for theirs, ours in columns.items():
        np.testing.assert_allclose(by_year[f"mean_{ours}"], 1000 * means.get_group(theirs), 0.01)
    np.testing.assert_allclose(by_year["mean_f"], means.get_group("f"), 0.01, 0.0001)


def test_two_fleets_of_redfish(tmp_path):
    assert_means(1, simulate(example(1, tmp_path, 2000)).by_year)


def test_the_p_star_catches_of_haddock(tmp_path):
    asked = {"vary": "fixed_years.2018.catch", "measure": "overfishing", "year": 2018}
    scenario = example(2, tmp_path, 10_000)
    tuned = mse.tune(scenario, OWN, risks=[0.1, 0.5], workers=1, **asked)
    np.testing.assert_allclose(tuned.summary["value"], targets(2)[[0, -1]], 0.015)
    assert_means(2, tuned.by_year.query("target_risk == 0.5"))


def test_the_rebuilding_f_of_haddock(tmp_path):
    asked = {"measure": "below_target", "year": 2020, "risks": [0.25]}
    tuned = mse.tune(example(3, tmp_path, 10_000), OWN, workers=1, **asked)
    np.testing.assert_allclose(tuned.summary["value"], targets(3), atol=0.003)
    at_theirs = load(example(3, tmp_path / "again", 20_000), {f"policy.{OWN}.f": targets(3).item()})
    assert_means(3, simulate(at_theirs).by_year)
