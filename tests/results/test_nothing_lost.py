"""No command replaces a file of the user's, or the results of another command."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from examples import SHORT_FLAGS, small

import mse
from mse.results import csv_files

CURVE = ["--policy", "constant, low", "--from", "0", "--to", "1", "--steps", "2"]
QUICK = [*SHORT_FLAGS, "--no-report"]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run whiting", "summary.csv"),
        ("run whiting", "report.html"),
        ("run whiting", "kobe.png"),
        ("dbsra absent.csv stocks.csv", "stocks.csv"),
        ("dcac absent.csv stocks.csv", "catch_2.png"),
        ("refpoints whiting", "summary.csv"),
        ("reproduce", "summary.csv"),
        ("replay whiting --policy p --replicate 1 --year 1", "catch.csv"),
        ("estimate growth fish.csv", "fish.csv"),
        ("estimate catch-age absent.csv", "numbers.csv"),
        ("estimate catch-age absent.csv --scenario .", "at_age.csv"),
        ("estimate cpue absent.csv", "warnings.txt"),
        ("import lowestoft absent", "scenario.toml"),
        ("import ss3 absent", "at_age.csv"),
    ],
)
def test_a_file_of_the_users_is_refused_before_any_work(cli, monkeypatch, command, name):
    monkeypatch.setattr("mse.simulation.blocks.simulate_block", None)
    Path(name).write_text("mine")
    ended = cli(*command.split(), "--out", ".")
    assert (ended.code, contents(".")) == (2, {name: b"mine"})
    assert name in ended.err
    assert "another folder" in ended.err


def test_a_file_that_this_run_will_not_write_is_no_obstacle(tmp_path):
    for name in ("report.html", "stocks.csv", "catch.csv"):
        (tmp_path / name).write_text("mine")
    for _ in range(2):
        mse.run(small(), out=tmp_path, report=False)
    assert (tmp_path / "report.html").read_text() == "mine"
    with pytest.raises(mse.InputError, match="did not write this file"):
        mse.make_report(tmp_path)


def test_a_result_that_the_user_has_changed_is_theirs(tmp_path):
    mse.run(small(), out=tmp_path / "first")
    copy = shutil.copytree(tmp_path / "first", tmp_path / "copy")
    (copy / "kobe.png").write_text("drawn on")
    mse.run(small(), out=copy, report=False)
    assert {name for name in contents(copy) if name.endswith(".png")} == {"kobe.png"}
    (copy / "summary.csv").write_text("with my notes")
    with pytest.raises(mse.InputError, match="has been changed since"):
        mse.run(small(), out=copy, report=False)


def test_a_file_that_appears_during_the_run_is_kept(tmp_path, monkeypatch):
    write = csv_files.write_csv

    def meanwhile(*arguments, **keywords):
        (tmp_path / "summary.csv").write_text("mine")
        write(*arguments, **keywords)

    monkeypatch.setattr("mse.studies.reference_points.write_csv", meanwhile)
    with pytest.raises(mse.InputError, match="did not write this file"):
        mse.refpoints(small(), out=tmp_path)
    assert contents(tmp_path) == {"summary.csv": b"mine"}


@pytest.mark.parametrize("is_of_first_release", [False, True])
def test_other_commands_leave_a_run_where_it_is(cli, is_of_first_release):
    cli("run", "whiting", *QUICK)
    if is_of_first_release:
        names = [name for name in contents("outputs/whiting") if name != ".mse-files"]
        Path("outputs/whiting/.mse-files").write_text("\n".join(names))
    before = contents("outputs/whiting")
    assert "outputs/whiting-refpoints" in cli("refpoints", "whiting").out
    assert cli("curve", "whiting", *CURVE, *QUICK).code == 0
    assert mse.open_results("outputs/whiting-curve").about["command"] == "curve"
    assert contents("outputs/whiting") == before
    assert cli("run", "whiting", *QUICK).code == 0


def test_a_lone_command_has_the_usual_folder_until_a_run_needs_it(cli):
    for _ in range(2):
        cli("curve", "whiting", *CURVE, *QUICK)
    before = contents("outputs/whiting")
    Path("outputs/whiting/notes.txt").write_text("mine")
    assert "They move to" in cli("run", "whiting", *QUICK).err
    assert contents("outputs/whiting/curve") == before
    assert mse.open_results("outputs/whiting").about["command"] == "run"
    assert Path("outputs/whiting/notes.txt").read_text() == "mine"


def test_commands_that_are_given_one_folder_each_keep_their_latest_results(tmp_path):
    mse.run(small(), out=tmp_path, report=False)
    for seed in (1, 2):
        ran = mse.run(small(run={"seed": seed}), out=tmp_path, report=False)
        mse.refpoints(small(), out=tmp_path)
    assert set(contents(tmp_path)) == {".mse-files", "summary.csv"}
    pd.testing.assert_frame_equal(mse.open_results(tmp_path / "run").summary, ran.summary)
    (tmp_path / "refpoints" / "summary.csv").write_text("with my notes")
    with pytest.raises(mse.InputError, match="has been changed since"):
        mse.run(small(), out=tmp_path, report=False)


def test_tables_of_the_first_release_are_kept_though_their_command_is_not_known(tmp_path):
    (tmp_path / "summary.csv").write_text("name,value\nmsy,5\n")
    (tmp_path / ".mse-files").write_text("summary.csv")
    mse.run(small(), out=tmp_path, report=False)
    assert (tmp_path / "earlier" / "summary.csv").read_text() == "name,value\nmsy,5\n"


@pytest.mark.parametrize("command", ["report", "run"])
def test_a_run_that_has_been_moved_is_pointed_to(cli, command):
    mse.run(small(), out="both", report=False)
    mse.refpoints(small(), out="both")
    assert f"such as {Path('both/run')}." in cli(command, "both").err
