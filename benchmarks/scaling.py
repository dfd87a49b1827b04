"""How time and memory grow with the job and fall with the cores. Each job has its own process.

python benchmarks/scaling.py [NAME ...]
"""

import os
import resource
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from loky import ProcessPoolExecutor

import mse

VARIABLE = {"name": "x", "rule": "variable_effort", "f": 0.35, "reference_biomass": 767}


def whiting(replicates, years=1000):
    run = {"replicates": replicates, "years": years, "burn_in": 0}
    return "whiting", {"run": run, "policy": [VARIABLE | {"max_catch": 500}], "curve": []}


def generic(ages=15, areas=1, years=500):
    names = [f"area {number}" for number in range(areas)]
    stock = {"model": "age", "ages": [1, ages], "natural_mortality": 0.2, "weight": 1}
    stock |= {"maturity": 1, "areas": names, "recruitment_shares": [1 / areas] * areas}
    stock["recruitment"] = {"model": "resample", "values": [1, 2, 9]}
    document = {"run": {"replicates": 16_000, "years": years}, "stock": stock}
    document["fleet"] = [{"name": f"in {name}", "area": name, "selectivity": 1} for name in names]
    return document | {"policy": [{"name": "x", "rule": "cey", "rate": 0.1}]}, {}


def _measured(source, changes, workers):
    mse.run(source, changes=changes | {"run.replicates": 16})  # loads the compiled code
    began = time.perf_counter()
    mse.run(source, changes=changes, workers=workers)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - began, peak / (1e6 if sys.platform == "darwin" else 1e3)


def compare(name, *jobs):
    """Each job is a source, its changes and a number of workers."""
    found = []
    for job in jobs:
        with ProcessPoolExecutor(1) as alone:
            found.append(alone.submit(_measured, *job).result())
    (seconds, memory), (other_seconds, other_memory) = found
    print(
        f"{name}: {seconds:.1f} s and {memory:.0f} MB, then {other_seconds:.1f} s and "
        f"{other_memory:.0f} MB: {other_seconds / seconds:.2f} and {other_memory / memory:.2f} "
        "times"
    )


JOBS = {
    "replicates": ("100,000 to a million replicates", (*whiting(10**5), 1), (*whiting(10**6), 1)),
    "cores": ("two workers to one", (*whiting(10**6), 2), (*whiting(10**6), 1)),
    "years": ("500 to 5,000 years", (*generic(), 1), (*generic(years=5000), 1)),
    "ages": ("15 to 60 ages", (*generic(), 1), (*generic(ages=60), 1)),
    "areas": ("one area to four", (*generic(), 1), (*generic(areas=4), 1)),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or JOBS:
        compare(*JOBS[name])
