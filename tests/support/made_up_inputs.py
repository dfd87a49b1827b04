"""The made-up files that the manual's worked cases start from.

To write them afresh, run: python tests/support/made_up_inputs.py
"""

from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import ss3_reports
from scipy.optimize import brentq
from ss3_reports import Model, line

SCENARIOS = Path(__file__).parents[2] / "scenarios"
YEARS = {"BENCH": 2017, "VIRGIN": 2018, "FIRST": 2020, "LAST": 2024, "END": 2027}
# Each has a natural mortality and a number of unfished recruits.
STATES_OF_NATURE = {"low": (0.25, 6500.0), "base": (0.3, 10000.0), "high": (0.35, 14000.0)}
PAST_CATCH = 95000  # in all years together


@dataclass
class Run(Model):
    natural_mortality: float = 0.3
    effort: float = 1.0

    def __post_init__(self):
        super().__post_init__()
        self.m = np.full_like(self.m, self.natural_mortality)
        self.relative = self.effort * self.relative

    def eggs(self, year):
        """The weight of the mature fish."""
        return super().eggs(year) / 2

    def past_catch(self):
        years = range(YEARS["FIRST"], YEARS["LAST"] + 1)
        return sum(self.years[year]["seasons"][0][3].sum() for year in years)


def report(m, r0):
    """Like runs of one assessment, all explain the same total catch."""
    with mock.patch.multiple(ss3_reports, R0=r0, **YEARS):
        effort = brentq(
            lambda own: Run(natural_mortality=m, effort=own).past_catch() - PAST_CATCH, 0.1, 10
        )
        return Run(natural_mortality=m, effort=effort).text().replace("\n", "\n#C Made up.\n", 1)


def stock_synthesis():
    return {f"{name}.sso": report(*own) for name, own in STATES_OF_NATURE.items()}


def lowestoft():
    """The catches and surveys of the bundled scenario made-up-assessment, in ICES's layout."""
    folder = SCENARIOS / "made-up-assessment"
    catch = pd.read_csv(folder / "catch_at_age.csv", index_col="year")
    at_age = pd.read_csv(folder / "at_age.csv")

    def ends(labels):
        return f"{labels[0]} {labels[-1]}"

    def file(title, layout, rows):
        years = catch.index if layout == 1 else [catch.index[0], catch.index[-1] + 1]
        header = [f"Made-up {title}", "1 1", ends(years), ends(catch.columns), str(layout)]
        return "\n".join([*header, *map(line, rows), ""])

    surveys = ["Made-up surveys", "102"]
    for name, time in {"winter": 0, "autumn": 0.75}.items():
        index = pd.read_csv(folder / f"{name}.csv", index_col="year")
        surveys += [name, ends(index.index), line(1, 1, time, time), ends(index.columns)]
        surveys += [line(1, row) for row in index.to_numpy()]
    return {
        "cn.dat": file("catch in thousands of fish", 1, catch.to_numpy()),
        "cw.dat": file("weights in the catch, kg", 2, [at_age["weight"]]),
        "sw.dat": file("weights in the stock, kg", 2, [at_age["weight"]]),
        "mo.dat": file("maturity", 2, [at_age["maturity"]]),
        "nm.dat": file("natural mortality", 3, [0.2]),
        "survey.dat": "\n".join([*surveys, ""]),
    }


WRITERS = {"made-up-ss3": stock_synthesis, "made-up-lowestoft": lowestoft}

if __name__ == "__main__":
    for bundle, writer in WRITERS.items():
        for name, text in writer().items():
            (SCENARIOS / bundle / name).write_text(text, "utf-8", newline="\n")
