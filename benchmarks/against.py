"""This checkout beside another, such as a release, on one core.

python benchmarks/against.py OTHER_CHECKOUT [NAME ...] [--pairs N]

Each checkout has a process of its own, and the two take turns. A figure is the median ratio of
their processor times. The jobs use only public functions, so that any release can run them.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]


def whiting(mse, cap=None):
    policy = {"name": "x", "rule": "variable_effort", "f": 0.35, "reference_biomass": 767}
    policy |= {"max_catch": cap} if cap else {}
    run = {"replicates": 32_000, "years": 1000, "burn_in": 0}
    results = mse.run("whiting", changes={"run": run, "policy": [policy], "curve": []}, workers=1)
    return results.summary["mean_yield"].sum()


def halibut(mse):
    changes = {
        "run": {"replicates": 16_000, "years": 200, "burn_in": 0},
        "policy": [{"name": "x", "rule": "cey", "rate": 0.2}],
        "observation": {"cv": 0, "lag": 0},
        "case": [],
        "curve": [],
    }
    return mse.run("halibut", changes=changes, workers=1).summary["mean_yield"].sum()


def curve(mse):
    along = {"start": 0, "stop": 0.8, "steps": 41, "changes": {"run.replicates": 10}}
    return mse.curve("whiting", "variable, moderate", **along).summary["mean_yield"].sum()


def small_run(mse, **changes):
    changes |= {"run.replicates": 200, "run.years": 50}
    return mse.run("whiting", changes=changes).summary["mean_yield"].sum()


WARM = {
    "whiting": whiting,
    "cap": lambda mse: whiting(mse, 500),
    "halibut": halibut,
    "curve": curve,
    "small-run": small_run,
    "small-run-without-curves": lambda mse: small_run(mse, curve=[]),
}


def serve():
    import mse

    for name in sys.stdin:
        began = time.process_time()
        answer = WARM[name.strip()](mse)
        print(time.process_time() - began, answer, flush=True)


class Checkout:
    def __init__(self, folder, scratch):
        self.scratch = scratch
        self.environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        # An installed copy has its Python compiled, whatever this shell says.
        self.environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": scratch}
        self.server = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=self.environment,
        )

    def time(self, name):
        """Seconds, and an answer that both checkouts must give."""
        if name in WARM:
            print(name, file=self.server.stdin, flush=True)
            return tuple(map(float, self.server.stdout.readline().split()))
        with tempfile.TemporaryDirectory(dir=self.scratch) as empty:
            cache = {"NUMBA_CACHE_DIR": empty} if name == "first-command" else {}
            command = [sys.executable, "-m", "mse", "run", "whiting", "--workers", "1"]
            began = os.times()
            subprocess.run(
                command, cwd=empty, env=self.environment | cache, check=True, capture_output=True
            )
            return sum(os.times()[2:4]) - sum(began[2:4]), 0.0


def compare(name, ours, theirs, pairs):
    (_, answer), (_, other) = ours.time(name), theirs.time(name)
    assert abs(answer - other) <= 1e-9 * other, f"{name}: {answer} against {other}"
    times = [(ours.time(name)[0], theirs.time(name)[0]) for _ in range(pairs)]
    ratios = sorted(other / own for own, other in times)
    own, other = map(statistics.median, zip(*times, strict=True))
    print(
        f"{name}: {own:.3g} s against {other:.3g} s, {statistics.median(ratios):.2f} times as "
        f"quick ({ratios[0]:.2f} to {ratios[-1]:.2f})",
        flush=True,
    )


def main():
    names = [*WARM, "command", "first-command"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("names", nargs="*", help=", ".join(names))
    parser.add_argument("--pairs", type=int, default=7)
    asked = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = (Checkout(folder, scratch) for folder in (HERE, asked.other.resolve()))
        for name in asked.names or names:
            compare(name, ours, theirs, asked.pairs)
        for checkout in (ours, theirs):
            checkout.server.communicate()


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
