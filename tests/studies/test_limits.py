"""A study is sized before it is built, and a long one says so."""

import os
import subprocess
import sys
import threading

import pandas as pd
import pytest
from examples import SHORT_FLAGS, policy, small

import mse
from mse.common import capacity, progress
from mse.scenario.policies import PolicyReader
from mse.simulation.blocks import Task

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows tells of no limits")

CURVE = {"policy": "p", "from": 0, "to": 1, "steps": 10_000}
PRIORS = {"natural_mortality": 0.2, "delta": 0.5, "age_at_maturity": 3}
OWN_WORDS = "of memory, and this container or job is limited to 1 GB. Lower "


def cases(count):
    return [{"name": f"c{number}"} for number in range(count)]


def policies(count):
    return [policy("constant_effort", f"p{number or ''}", f=0.1) for number in range(count)]


@pytest.fixture
def container(tmp_path, monkeypatch):
    """The files of a control group, whose parent has a limit of 1 GB."""

    def confine(line="0::/job/step", file="job/memory.max", size=10**9):
        (tmp_path / "cgroup").write_text(f"3:cpu:/other\n{line}\n")
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(f"{size}\n")
        monkeypatch.setattr(capacity, "_PROC", tmp_path)
        monkeypatch.setattr(capacity, "_CGROUPS", tmp_path)

    return confine


@pytest.fixture
def built(monkeypatch):
    """A list that grows with each policy that is built."""
    made, read = [], PolicyReader.read
    monkeypatch.setattr(PolicyReader, "read", lambda *given: made.append(1) or read(*given))
    return made


def along(document):
    return mse.curve(document, "p", start=0, stop=1, steps=10_000)


def tuned(document):
    return mse.tune(document, "p", risks=[number / 5000 for number in range(5000)])


@pytest.mark.parametrize(
    ("study", "changes", "lever"),
    [
        (mse.run, {"case": cases(1000), "policy": policies(1000)}, "the number of policies"),
        (mse.check, {"case": cases(1000), "policy": policies(1000)}, "the number of policies"),
        (mse.refpoints, {"case": cases(1000), "policy": policies(1000)}, "the number of cases"),
        (mse.Scenario, {"case": cases(1000), "policy": policies(1000)}, "the number of cases"),
        (mse.run, {"case": cases(200), "curve": [CURVE]}, "the curve's steps"),
        (mse.check, {"case": cases(200), "curve": [CURVE]}, "the curve's steps"),
        (mse.run, {"curve": [CURVE] * 100}, "the curve's steps"),
        (along, {"case": cases(200)}, "the curve's steps"),
        (tuned, {}, "the number of policies"),
        (mse.run, {"run": {"years": 10**6}}, "run.keep_trajectories"),
        (mse.run, {"run": {"replicates": 10**8, "keep_replicates": 10**8}}, "run.keep_replicates"),
        (
            mse.run,
            {
                "run": {"replicates": 8000, "burn_in": 10**6},
                "stock": {"catch_history": {"values": [5, 6]}},
            }
            | {"policy": [policy("average_catch")]},
            "run.years or run.burn_in",
        ),
        (
            mse.run,
            {"run": {"years": 100}, "stock": {"catch_history": {"values": [5, 6]}}}
            | {"policy": [policy("dbsra", draws=10**6, **PRIORS)]},
            "the rule's draws",
        ),
    ],
)
def test_an_oversized_study_is_refused_before_it_is_built(container, built, study, changes, lever):
    container()
    with pytest.raises(mse.InputError, match=OWN_WORDS + lever):
        study(small(**changes))
    assert len(built) <= 1000


def test_a_later_case_that_asks_for_more_is_refused_before_any_work(container, monkeypatch):
    container()
    monkeypatch.setattr(Task, "run", None)
    late = {"name": "late", "observation": {"lag": 1000}, "policy": {"p": {"quota": True}}}
    document = small(run={"replicates": 8000, "years": 1000}, case=[*cases(1), late])
    with pytest.raises(mse.InputError, match=OWN_WORDS + "observation.lag"):
        mse.run(document)


def test_each_command_is_sized_for_its_own_work(container):
    container()
    document = small(run={"replicates": 1000, "years": 6000, "keep_trajectories": 1000})
    scenario = mse.Scenario(document)
    with pytest.raises(mse.InputError, match="keep_trajectories"):
        mse.run(scenario)
    assert len(mse.curve(scenario, "p", start=0, stop=1, steps=2).summary) == 2
    assert len(mse.refpoints(scenario))


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/not/mounted/here", "memory.max"),
        ("4:memory:/docker/a", "memory/docker/a/memory.limit_in_bytes"),
    ],
)
def test_either_version_of_control_groups_is_read(container, line, file):
    container(line, file)
    assert capacity.memory_room() == 1e9 - capacity.PROCESS
    container(line, file, "max")
    assert capacity.memory_room() > 1e9


@pytest.mark.skipif(sys.platform != "linux", reason="needs a ulimit that is enforced")
@pytest.mark.parametrize(
    ("kilobytes", "words"), [(1_000_000, "Lower run.keep_traj"), (300_000, "Raise that limit")]
)
def test_a_ulimit_is_respected(tmp_path, kilobytes, words):
    command = f'ulimit -v {kilobytes}; exec "$0" -m mse run whiting --set run.years=200000'
    ended = subprocess.run(
        ["sh", "-c", command, sys.executable], cwd=tmp_path, capture_output=True, text=True
    )
    (line,) = ended.stderr.splitlines()
    assert (ended.returncode, "ulimit -v allows" in line, words in line) == (2, True, True)


def test_workers_are_refused_only_if_they_would_start_and_cannot_fit(container):
    container()
    with pytest.raises(mse.InputError, match="--workers is 64, and there is memory for 2"):
        mse.run(small(run={"replicates": 10**6}), workers=64)
    assert len(mse.run(small(), workers=64).summary) == 1


@pytest.mark.parametrize("analysis", [mse.dcac, mse.dbsra])
def test_draws_are_sized_by_stocks(container, analysis):
    container()
    with pytest.raises(mse.InputError, match=r"1,000,000 draws for 28 stocks .* Lower --draws"):
        analysis("groundfish", draws=10**6)


def test_a_fault_in_a_later_case_s_curve_is_found_by_check():
    other = {"name": "b", "policy": {"p": {"rule": "constant_catch", "catch": 1}}}
    with pytest.raises(mse.InputError, match=r'\[\[curve\]\] 1 varying "f"'):
        mse.check(small(case=[*cases(1), other], curve=[CURVE]))


def test_a_run_of_hours_says_so_before_any_work(cli, monkeypatch):
    def stop(*_):
        raise mse.InputError("The work began.")

    monkeypatch.setattr("mse.studies.running.compare", stop)
    long = ("whiting", "--set", "run.replicates=50000000")
    first, *_ = cli("run", *long).err.splitlines()
    assert first.startswith("This study will take roughly")
    assert "hours" in first
    assert "hours of one core's time" in cli("check", *long).err
    assert "will take" not in cli("run", "whiting", *SHORT_FLAGS).err


def test_a_log_gets_lines_while_one_block_runs(monkeypatch, capsys):
    logged, line, run = threading.Event(), progress.Stage.line, Task.run
    shown = []

    def watched(stage, elapsed):
        if shown and "50% done" in shown[-1]:
            logged.set()
        shown.append(line(stage, elapsed))
        return shown[-1]

    def held(task):
        assert task.replicates.start == 0 or logged.wait(60)
        return run(task)

    monkeypatch.setattr(progress, "_PAUSES", (0.01,))
    monkeypatch.setattr(progress, "_WORTH_A_LINE", 0)
    monkeypatch.setattr(progress.Stage, "line", watched)
    document = small(run={"replicates": 32_000})
    quiet = mse.run(document).summary
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(Task, "run", held)
    pd.testing.assert_frame_equal(mse.run(document, progress=True).summary, quiet)
    assert "Simulating: 50% done after" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("given", "threads"),
    [({}, "1"), ({"OPENBLAS_NUM_THREADS": "4"}, "4"), ({"OMP_NUM_THREADS": "4"}, None)],
)
def test_a_command_has_one_thread_for_linear_algebra_unless_told(cli, monkeypatch, given, threads):
    monkeypatch.setattr("mse.common.capacity.memory_limits", list)
    monkeypatch.setattr(os, "environ", environment := dict(given))
    assert cli("list").code == 0
    assert environment.get("OPENBLAS_NUM_THREADS") == threads
