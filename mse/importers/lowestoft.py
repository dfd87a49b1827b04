"""`mse import lowestoft`."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from mse.common.errors import InputError, listed
from mse.common.idle_flags import Idle, idle_flags
from mse.importers.lowestoft_folder import StockFiles
from mse.importers.lowestoft_history import history
from mse.results.estimated import Estimated
from mse.results.output import Folder, create_files
from mse.scenario.writing import checked, contents, reserve_scenario


def import_lowestoft(
    folder: str | PathLike[str], *, out: Folder, average_years: int = 3, fit_years: int = 15
) -> Estimated:
    """Write a scenario folder from ICES files in the Lowestoft format.

    Biology and selectivity are means of the last `average_years`. Without the numbers and F of an
    assessment, the last `fit_years` are fitted. The summary is the stock's history, and the
    warnings say what was assumed or left out.
    """
    given = dict(locals())
    if not 1 <= average_years <= fit_years or fit_years < 5:
        raise InputError("Give --fit-years of at least 5, and --average-years from 1 to that.")
    reserve_scenario(out)
    files = StockFiles(Path(folder), average_years)
    biology = pd.DataFrame(
        {"age": files.ages, "natural_mortality": files.mean("natural mortality")}
    )
    biology["weight"] = files.mean(
        "stock weights" if "stock weights" in files.paths else "catch weights"
    )
    biology["maturity"] = files.mean("maturity", 1.0)
    biology["catch_weight"] = files.mean("catch weights")
    notes = [
        f"Weights, maturity and natural mortality are the means of {files.recent[0]} to "
        f"{files.recent[-1]}. The oldest age is a plus group. Yield is the whole catch, any "
        "discards included.",
        "The files state no unit. Thousands of fish and kg make tonnes: add unit to [stock].",
    ]
    notes += ["There are no stock weights, so the catch's are used."] * (
        "stock weights" not in files.paths
    )
    notes += [f"These files are not used: {listed(files.others)}."] * bool(files.others)
    notes += files.doubts()
    stock = history(files, biology, fit_years, notes)
    draft = stock.draft(
        f"A stock from ICES files: {Path(folder).resolve().name}", average_years, notes
    )
    draft.fleets[0]["weight"] = "catch_weight"
    before = [files.mean(f"{what} before spawning", 1.0) for what in "FM"]
    if np.any(before):
        # One time stands for both, and the weight of a spawner makes up for that of M.
        time = min(float(np.average(before[0], weights=biology["maturity"] + 1e-9)), 0.99)
        extra = (time - before[1]) * biology["natural_mortality"]
        draft.tables["at_age.csv"]["fecundity"] = biology["weight"] * np.exp(extra)
        draft.stock |= {"spawning_time": time, "fecundity": "fecundity"}
        draft.notes += ["The share of F before spawning is averaged over the ages."] * bool(
            np.ptp(before[0])
        )
    else:
        draft.notes.append("Spawning is at the start of the year.")
    try:
        checked(draft)
    except InputError as error:
        raise files.place.error(str(error)) from None
    create_files(out, contents(draft))
    numbers, (fishing,) = stock.numbers[:, 0], stock.fishing.values()
    summary = pd.DataFrame(
        {"year": stock.frame.years, "recruits": numbers[:, 0], "highest_f": fishing.max(axis=1)}
    )
    summary["biomass"] = numbers @ biology["weight"].to_numpy()
    idle = idle_flags(import_lowestoft, given, _idle(files))
    return Estimated({"summary": summary}, draft.notes + idle)


def _idle(files: StockFiles) -> Idle:
    if files.is_assessed:
        yield "fit_years", "the folder holds an assessment, and nothing is fitted. Remove it."
