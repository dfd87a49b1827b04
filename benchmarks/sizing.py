"""The memory and time that mse expects of a study, beside what the study takes. For Linux.

python benchmarks/sizing.py [NAME ...]
"""

import resource
import subprocess
import sys
import tempfile
import time
from unittest import mock

import mse
from mse.common.capacity import PROCESS
from mse.studies import execution


def policies(count, **more):
    rule = {"rule": "constant_effort", **more}
    return [{"name": f"p{n}", "f": 0.1 + n / 5000, **rule} for n in range(count)]


def cases(count):
    return [{"name": f"c{n}", "run": {"seed": n}} for n in range(count)]


def whiting(replicates, years, keep_trajectories=10, **tables):
    run = {"replicates": replicates, "years": years, "keep_trajectories": keep_trajectories}
    return {"run": run | {"burn_in": 0}, "curve": [], "policy": policies(1)} | tables


def run(changes, scenario="whiting"):
    return lambda **how: mse.run(scenario, changes=changes, **how)


def curve(changes, steps):
    return lambda **how: mse.curve(
        "whiting", "p0", start=0, stop=1, steps=steps, changes=changes, **how
    )


LATE = {"quota": True, "observation": {"lag": 300}}
STUDIES = {
    "replicates": run(whiting(200_000, 1000)),
    "years": run(whiting(20, 30_000, 0, policy=policies(20))),
    "trajectories": run(whiting(4000, 1000, 4000)),
    "areas": run({"run.keep_trajectories": 500, "run.years": 100, "curve": []}, "halibut"),
    "lag": run(whiting(8000, 400, policy=policies(1, **LATE))),
    "policies": run(whiting(20, 10, case=cases(2), policy=policies(700))),
    "cases": run(whiting(100, 50, case=cases(300), policy=policies(10))),
    "curve": curve(whiting(20, 100, case=cases(5)), 3000),
}


def measure(name):
    mse.run("whiting", changes=whiting(20, 10))  # This loads the kernels.
    admitted, admit = [], execution.admit

    def watched(*arguments):
        admitted.extend(admit(*arguments))
        return admitted

    with tempfile.TemporaryDirectory() as out, mock.patch.object(execution, "admit", watched):
        began = time.process_time()
        STUDIES[name](out=out, workers=1, report=False)
        seconds = time.process_time() - began
    size, peak = admitted[0], 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"{name}: {(PROCESS + size.memory.total()) / 1e6:,.0f} MB expected and {peak / 1e6:,.0f} "
        f"taken; {size.seconds:.0f} s expected and {seconds:.0f} taken"
    )


if __name__ == "__main__":
    names = sys.argv[1:] or STUDIES
    if len(names) == 1:
        measure(*names)
    else:
        for name in names:  # A process has only one peak.
            subprocess.run([sys.executable, __file__, name], check=True)
