"""Refusing, before any work, a study whose results cannot fit."""

import os
import shutil
from pathlib import Path

from mse.common.errors import InputError
from mse.simulation.trial import Conditions

_CSV_ROW = 330  # bytes of one line of by_year.csv


def _memory() -> float:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows does not say.
        return float("inf")


def refuse_too_large(
    conditions: Conditions, cases: int, policies: int, folder: Path | None
) -> None:
    run, structure, windows = conditions.run, conditions.stock.structure, len(conditions.periods)
    areas, fleets = len(structure.areas), len(structure.fleets)
    yearly = (
        17
        + 2 * fleets
        + 3 * areas
        + run.keep_trajectories * (8 + 4 * fleets + 8 * areas * (areas > 1))
    )
    kept = min(run.keep_replicates, run.replicates)
    each = run.years * yearly + windows * (4 * kept + 6 * policies * bool(kept)) + 2 * run.sampled
    stored = 8.0 * cases * policies * each
    # The tables are held with a working copy. On disk, the saved blocks are about their size again.
    needs = [("memory", 2.5 * stored, _memory())]
    if folder is not None:
        written = 2 * stored + _CSV_ROW * cases * policies * run.years
        needs.append((f"disk in {folder}", written, shutil.disk_usage(folder).free))
    for where, needed, there in needs:
        if needed > there:
            raise InputError(
                f"The results would need about {needed / 1e9:,.3g} GB of {where}, and there are "
                f"{there / 1e9:,.3g}. Lower run.keep_trajectories or run.years, or run fewer cases "
                "or policies."
            )
