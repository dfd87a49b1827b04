"""NOAA's AGEPRO on a one-area stock at constant F, with its optional outputs switched off."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np


def _line(values):
    return " ".join(f"{value:g}" for value in np.ravel(values))


def _input(stock, replicates, years, f):
    """One fleet stands for all, with their summed F and mean weight. Ages count from 1."""
    selectivity, recruits = stock.usual.vulnerability[0].sum(axis=0), stock.recruitment.values[0]
    at_age = {
        "STOCK_WEIGHT": stock.usual.weight,
        "SSB_WEIGHT": stock.usual.weight,
        "MEAN_WEIGHT": stock.usual.weight,
        "CATCH_WEIGHT": (stock.usual.vulnerability[0] * stock.usual.fleet_weight[0]).sum(axis=0)
        / selectivity,
        "NATMORT": stock.usual.natural_mortality[0],
        "MATURITY": stock.usual.spawning_weight / stock.usual.weight,
        "FISHERY": selectivity,
    }
    lines = ["AGEPRO VERSION 4.0", "[CASEID]", "benchmark", "[GENERAL]"]
    lines += [f"1 {years} 1 {len(selectivity)} {replicates} 1 1 0 1", "[BOOTSTRAP]", "1 1", "n.bsn"]
    for name, values in at_age.items():
        lines += [f"[{name}]", "0 0", _line(values), _line(0 * values)]
    lines += ["[BIOLOGICAL]", "0", "0", "0", "[RECRUIT]", f"1 1 {len(recruits)}", "3"]
    lines += [*["1"] * years, str(len(recruits)), _line(recruits)]
    lines += ["[HARVEST]", _line([0] * years), _line([f] * years), "[OPTIONS]", "0 0 0"]
    lines += ["[SCALE]", "0.001 1 1", "[END]"]  # It takes weights to be kg, and reports tonnes.
    return "\n".join(lines) + "\n"


def mean_yield(executable, stock, replicates, years, f):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "job.inp").write_text(_input(stock, replicates, years, f))
        (folder / "n.bsn").write_text(_line(stock.initial_numbers[0]) + "\n")
        command = [Path(executable).resolve(), "job.inp"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        (report,) = folder.glob("job*.out")
        rows = report.read_text().partition("Combined Catch Biomass")[2].splitlines()
    means = [row.split()[1] for row in rows if row.strip()[:1].isdigit()][:years]
    return np.array(means, float).mean()
