"""However the blocks are shared out, and whatever befalls the run, the results are the same."""

import errno
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from examples import but_for_progress, policy, small

import mse
from mse.simulation.blocks import Task
from mse.simulation.checkpoints import FOLDER

# A rule that can hold a run for as long as a file exists.
PLUGIN = """
import os, time
from dataclasses import dataclass
from pathlib import Path
import mse

@dataclass
class Gated:
    gate: str
    def advise(self, seen):
        gate = Path(self.gate)
        while gate.exists():
            gate.with_name(f"{os.getpid()}.waiting").touch()
            time.sleep(0.05)
        return mse.Advice(max_catch=0.2 * seen.biomass)
"""
SCENARIO = """
format = 1
run = {{ replicates = 33000, years = 8 }}
observation = {{ cv = 0.2 }}
fleet = [{{ name = "trawl", selectivity = 1 }}]
policy = [
    {{ name = "first", rule = "cey", rate = 0.2 }},
    {{ name = "gated", rule = "gated", gate = '{gate}' }},
]
[stock]
model = "age"
ages = [1, 5]
natural_mortality = 0.3
weight = 1
maturity = 1
recruitment = {{ model = "lognormal", mean = 100, sigma = 0.6 }}
"""
SAVING_ALL = "import mse.simulation.checkpoints as c, mse.cli; c._WORTH_SAVING = 0; mse.cli.main()"
posix = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def numbers(results):
    return {name: results.table(name).to_csv(float_format=float.hex) for name in results.names}


def wait_for(condition):
    limit = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < limit
        time.sleep(0.05)
    return found


class Study:
    def __init__(self, folder):
        self.folder, self.gate, self.out = folder, folder / "gate", folder / "out"
        (folder / "gated.py").write_text(PLUGIN)
        (folder / "scenario.toml").write_text(SCENARIO.format(gate=self.gate))
        self.scenario = mse.Scenario(folder, plugins=[folder / "gated.py"])
        self.expected = numbers(mse.run(self.scenario, workers=1))

    def waiting(self):
        return [int(path.stem) for path in self.folder.glob("*.waiting")]

    def start(self, workers):
        """The command in its own process, held once the first policy's blocks are saved."""
        self.gate.touch()
        flags = ["--plugin", "gated.py", "--out", "out", "--no-report", "--workers", str(workers)]
        process = subprocess.Popen(
            [sys.executable, "-c", SAVING_ALL, "run", ".", *flags],
            cwd=self.folder,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # Tests that run as a background job would hand on their deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        wait_for(lambda: self.waiting() and len(list((self.out / FOLDER).glob("*.npz"))) == 3)
        return process

    def run(self, **options):
        return numbers(mse.run(self.scenario, out=self.out, report=False, **options))


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path)
    yield study
    study.gate.unlink(missing_ok=True)


def test_two_workers_and_any_executor_give_the_results_of_one(study):
    assert study.run(workers=2) == study.expected
    with ThreadPoolExecutor(3) as threads:
        assert study.run(cluster=threads) == study.expected


@posix
def test_a_dask_cluster_gives_the_same_results_even_if_it_loses_a_worker(study):
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, ThreadPoolExecutor(1) as aside:
        assert study.run(cluster=cluster.scheduler_address) == study.expected
        study.gate.touch()
        running = aside.submit(study.run, cluster=cluster.scheduler_address)
        try:
            victim = wait_for(study.waiting)[0]
            assert victim in [nanny.pid for nanny in cluster.workers.values()]
            os.kill(victim, signal.SIGKILL)
        finally:
            study.gate.unlink()
        assert running.result() == study.expected


@posix
def test_a_killed_run_resumes_with_the_same_results(study, monkeypatch):
    process = study.start(workers=1)
    with pytest.raises(mse.InputError, match="another run is writing"):
        study.run()
    process.kill()
    process.communicate()
    study.gate.unlink()
    with pytest.raises(mse.InputError, match="other inputs"):
        study.run(resume=True, changes={"run.seed": 2})
    (study.out / FOLDER / "1.npz").write_bytes(b"damaged")
    ran, run = [], Task.run
    monkeypatch.setattr(Task, "run", lambda task: ran.append(task.policies[0].name) or run(task))
    assert study.run(resume=True, workers=1) == study.expected
    assert (ran.count("first"), ran.count("gated")) == (1, 3)
    assert not (study.out / FOLDER).exists()


@posix
def test_ctrl_c_stops_busy_workers_and_says_how_to_resume(study):
    process = study.start(workers=2)
    os.killpg(process.pid, signal.SIGINT)
    _, said = process.communicate(timeout=60)  # The gate is still shut.
    assert process.returncode == 130
    assert but_for_progress(said) == ["Stopped. To carry on, repeat the command with --resume."]
    study.gate.unlink()
    assert study.run(resume=True) == study.expected


def test_a_full_disk_harms_no_earlier_result(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def stored():
        return {path.name: path.read_bytes() for path in tmp_path.glob("*.*") if path.is_file()}

    mse.run(small(), out=tmp_path, report=False)
    before = stored()
    monkeypatch.setattr("mse.simulation.checkpoints._WORTH_SAVING", 0)
    for failing in ("mse.studies.publishing.write_csv", "numpy.savez"):
        with monkeypatch.context() as patch:
            patch.setattr(failing, full)
            with pytest.raises(mse.InputError, match="make room"):
                mse.run(small(policy=[policy("cey", rate=0.1)]), out=tmp_path, report=False)
        assert stored() == before
