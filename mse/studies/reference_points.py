"""A scenario's reference points, as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mse.common.errors import InputError
from mse.results.csv_files import write_tables
from mse.results.output import Folder, reserve
from mse.scenario.loading import Changes, Source, load
from mse.scenario.references import USUAL
from mse.studies.warnings import of_points


def refpoints(
    scenario: Source,
    *,
    spr: Sequence[float] = (),
    changes: Changes = None,
    out: Folder | None = None,
) -> pd.DataFrame:
    """The stock's equilibrium reference points, as rows of name and value.

    `spr` adds the F, spawning biomass and yield at further spawning potential ratios, in percent.
    Several cases add a column `case`. With uncertain parameters, `value` is the median, between
    `q05` and `q95`. The table's `attrs["warnings"]` says what a reader should know.
    """
    reserve(out, "refpoints")
    loaded, names = load(scenario, changes), list(USUAL)
    for percent in np.atleast_1d(spr):
        if not 1 <= percent < 100:
            raise InputError(f"--spr is {percent:g}. Give a percentage from 1 to 99, such as 30.")
        names += [f"{kind}_spr{percent:g}" for kind in ("f", "spawning_biomass", "yield")]
    rows, warnings = [], list[str]()
    for case in loaded.cases:
        own = [
            name
            for name in dict.fromkeys(names)
            if not np.isnan(case.references.values(name)).any()
        ]
        if not own:
            raise case.place.then("[stock] natural_mortality").error(
                "it is 0 in the plus group, so there is no equilibrium. Raise it."
            )
        for name in own:
            levels = np.quantile(case.references.values(name), [0.5, 0.05, 0.95])
            rows.append((name, *levels, case.name))
        warnings += of_points(case, own)
    table = pd.DataFrame(rows, columns=["name", "value", "q05", "q95", "case"])
    if not any(case.references.are_uncertain for case in loaded.cases):
        table = table.drop(columns=["q05", "q95"])
    if len(loaded.cases) == 1:
        table = table.drop(columns="case")
    table.attrs["warnings"] = list(dict.fromkeys([*loaded.notes, *warnings]))
    table.attrs["unit"] = loaded.unit
    write_tables(out, "refpoints", {"summary": table})
    return table
