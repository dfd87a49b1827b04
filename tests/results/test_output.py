"""The output folder and the results file."""

import os
from pathlib import Path

import h5py
import pandas as pd
import pytest
import xarray
from examples import SHORT, SHORT_FLAGS, small

import mse

STORED = Path(__file__).parents[1] / "stored"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_a_run_prints_its_table_and_writes_its_files(cli):
    ended = cli("run", "whiting", *SHORT_FLAGS[:-2])
    assert ended.code == 0
    assert all(text in ended.out for text in ("variable, moderate", "Yield (kt)", "±", "398 kt"))
    figures = {"unfished", "risk_curves", "yield_curves", "yield_against_risk"}
    assert {f"{name}.png" for name in figures} | {"curves.csv"} < set(contents("outputs/whiting"))
    stored = mse.open_results("outputs/whiting")
    for name in ("summary", "by_year"):
        written = pd.read_csv(f"outputs/whiting/{name}.csv")
        pd.testing.assert_frame_equal(written, stored.table(name), rtol=1e-12)
    assert stored.by_year["year"].tolist() == list(range(1, 31)) * 6


def test_stored_results_are_whole_and_repeat_from_the_file_alone(tmp_path):
    mine = mse.init("whiting", tmp_path / "mine")
    first = mse.run(mine, changes=SHORT, out=tmp_path / "out")
    for path in mine.iterdir():
        path.unlink()
    file = tmp_path / "out" / "results.h5"
    for again in (mse.open_results(file), mse.run(file)):
        assert (again.names, again.about) == (first.names, first.about)
        for name in first.names:
            pd.testing.assert_frame_equal(again.table(name), first.table(name), check_exact=True)


def test_xarray_sees_labels_and_units(tmp_path):
    results = mse.run("whiting", changes=SHORT, out=tmp_path)
    with xarray.open_dataset(tmp_path / "results.h5", engine="h5netcdf", group="by_year") as data:
        yields = data["mean_yield"]
        assert (yields.dims, yields.units) == (("case", "policy", "year"), "kt")
        chosen = yields.sel(case="base", policy="variable, high", year=30)
        assert chosen == results.by_year["mean_yield"].iloc[-1]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize("step", ["mse.simulation.blocks.simulate_block", "mse.report.style.save"])
def test_a_failed_run_leaves_earlier_results(tmp_path, monkeypatch, step, failure):
    mse.run(small(), out=tmp_path)
    before = contents(tmp_path)

    def fail(*_):
        raise failure

    monkeypatch.setattr(step, fail)
    with pytest.raises((KeyboardInterrupt, mse.InputError)):
        mse.run(small(run={"seed": 9}), out=tmp_path)
    assert contents(tmp_path) == before


def test_a_file_that_cannot_be_replaced_undoes_the_others(tmp_path, monkeypatch):
    mse.run(small(), out=tmp_path)
    before, replace = contents(tmp_path), os.replace

    def locked(source, target):
        if Path(source).name == "summary.csv" and Path(target).parent == tmp_path:
            raise PermissionError(13, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(mse.InputError, match="in use"):
        mse.run(small(run={"seed": 9}), out=tmp_path)
    assert contents(tmp_path) == before


def test_a_new_run_removes_stale_results_and_nothing_else(tmp_path):
    mse.run(small(curve=[{"policy": "p", "from": 0, "to": 1}]), out=tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    mse.run(small(), out=tmp_path)
    assert {"curves.csv", "risk_curves.png", "notes.csv"} & set(contents(tmp_path)) == {"notes.csv"}


def test_files_that_are_not_results_are_refused(tmp_path):
    mse.run(small(), out=tmp_path)
    path = tmp_path / "results.h5"
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(mse.InputError, match="Upgrade"):
        mse.open_results(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(mse.InputError, match="damaged"):
        mse.open_results(path)


def test_the_stored_sample_of_format_1_opens_and_repeats():
    folder = STORED / "format-1"
    stored = mse.open_results(folder)
    written = pd.read_csv(folder / "summary.csv")
    pd.testing.assert_frame_equal(stored.summary[list(written)], written, rtol=1e-9)
    years = stored.by_year["year"].nunique()
    written["aav"] *= years / (years - 1)  # The sample spreads its changes over one year too many.
    for results in (mse.run(folder), mse.run(folder / "results.h5")):
        pd.testing.assert_frame_equal(results.summary[list(written)], written, rtol=1e-9)
    assert all(len(stored.table(name)) for name in stored.names)
