"""Whatever stops a command, it says so in one line."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from examples import but_for_progress

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

STOPPED = "Stopped. To carry on, repeat the command with --resume."
SCENARIO = """
run = { replicates = 20000, years = 3 }
fleet = [{ name = "trawl", selectivity = 1 }]
policy = [{ name = "own", rule = "own" }]
[stock]
model = "age"
ages = [1, 5]
natural_mortality = 0.3
weight = 1
maturity = 1
recruitment = { model = "lognormal", mean = 100, sigma = 0.6 }
"""
RULE = """
import os, pathlib, signal, time
{loading}
class Own:
    def advise(self, seen):
        {advising}
"""
PRESS = "os.killpg(0, signal.SIGINT)"

# Ways in which a library mishandles Ctrl-C.
TURNED = f"try:\n    {PRESS}; time.sleep(9)\nexcept BaseException:\n    raise ImportError from None"
SWALLOWED = f"try:\n    {PRESS}; time.sleep(9)\nexcept BaseException:\n    pass\ntime.sleep(120)"
PRINTED = f"class A:\n    def __del__(self): {PRESS}; time.sleep(9)\nA()\ntime.sleep(120)"


@contextmanager
def started(folder, *arguments, **environment):
    with subprocess.Popen(
        [sys.executable, "-m", "mse", *arguments],
        cwd=folder,
        env=os.environ | environment,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # Tests that run as a background job would hand on their deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def with_rule(folder, loading="", advising="pass"):
    (folder / "scenario.toml").write_text(SCENARIO)
    (folder / "own.py").write_text(RULE.format(loading=loading, advising=advising))
    return ".", "--plugin", "own.py"


def ending(process):
    said = process.communicate(timeout=100)[1]
    return process.returncode, but_for_progress(said)


def first_on_path(folder):
    return os.pathsep.join([str(folder), *sys.path])


@pytest.mark.parametrize("loading", [TURNED, SWALLOWED, PRINTED])
def test_ctrl_c_gives_one_line_whatever_a_library_makes_of_it(tmp_path, loading):
    with started(tmp_path, "check", *with_rule(tmp_path, loading)) as process:
        assert ending(process) == (130, ["Stopped."])


def test_ctrl_c_during_the_first_imports(tmp_path):
    (tmp_path / "typer.py").write_text(f"import os, signal, time\n{PRESS}\ntime.sleep(120)")
    with started(tmp_path, "run", "whiting") as process:
        assert ending(process) == (130, [STOPPED])


def test_ctrl_c_while_the_workers_start(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        f"import os, signal, sys\nif 'popen_loky' in ' '.join(sys.orig_argv): {PRESS}"
    )
    flags = (*with_rule(tmp_path, advising="time.sleep(120)"), "--workers", "2")
    with started(tmp_path, "run", *flags, PYTHONPATH=first_on_path(tmp_path)) as process:
        assert ending(process) == (130, [STOPPED])


def test_ctrl_c_with_blocks_in_the_queue(tmp_path):
    flags = (*with_rule(tmp_path, advising=f"{PRESS}; time.sleep(120)"), "--workers", "2")
    with started(tmp_path, "run", *flags, "--set", "run.replicates=200000") as process:
        assert ending(process) == (130, [STOPPED])


def test_a_queue_s_request_to_terminate(tmp_path):
    flags = (*with_rule(tmp_path, advising="os.killpg(0, signal.SIGTERM)"), "--workers", "2")
    with started(tmp_path, "run", *flags) as process:
        assert ending(process) == (143, [STOPPED])


def test_a_local_worker_that_crashes(tmp_path):
    flags = with_rule(tmp_path, advising="os.kill(os.getpid(), signal.SIGSEGV)")
    with started(tmp_path, "run", *flags, "--workers", "2") as process:
        code, (line,) = ending(process)
    assert (code, "A worker process died" in line, "--resume" in line) == (2, True, True)


def local_cluster(workers):
    from distributed import LocalCluster

    options = {"n_workers": workers, "threads_per_worker": 1, "dashboard_address": None}
    return LocalCluster(host="127.0.0.1", scheduler_kwargs={"allowed_failures": 0}, **options)


@pytest.fixture
def cluster():
    with local_cluster(1) as own:
        yield own


def test_a_dask_worker_that_keeps_dying(tmp_path, cluster):
    flags = with_rule(tmp_path, advising="os._exit(1)")
    with started(tmp_path, "run", *flags, "--cluster", cluster.scheduler_address) as process:
        code, (line,) = ending(process)
    assert (code, "keeps killing its workers" in line, "--resume" in line) == (2, True, True)


def test_a_lost_dask_scheduler(tmp_path):
    with local_cluster(0) as cluster:
        flags = (*with_rule(tmp_path), "--cluster", cluster.scheduler_address)
        with started(tmp_path, "run", *flags) as process:
            while not cluster.scheduler.tasks and process.poll() is None:
                time.sleep(0.05)
            cluster.close()
            code, (line,) = ending(process)
    assert (code, "is lost" in line, "--resume" in line) == (2, True, True)


def test_a_rule_s_own_error_on_dask_is_not_taken_for_a_lost_scheduler(tmp_path, cluster):
    flags = with_rule(tmp_path, advising="raise TimeoutError('of my own')")
    with started(tmp_path, "run", *flags, "--cluster", cluster.scheduler_address) as process:
        code, lines = ending(process)
    assert (code, "TimeoutError: of my own" in lines) == (1, True)
