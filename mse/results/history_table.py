"""The results' table of the past."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mse.common.deferred import pd
from mse.results.results import Column, Table, texts

_UNITS = {"f": "1/year", "recruits": "", "survey": "", "cpue": ""}  # Others are in the stock's.


def history_table(by_case: Mapping[str, pd.DataFrame], unit: str) -> Table:
    """From each case's values by year. The table has NaN where a case has none."""
    frames = list(by_case.values())
    given = np.concatenate([own.index for own in frames if len(own)])
    years = np.arange(given.min(), given.max() + 1)
    names = list(dict.fromkeys(name for own in frames for name in own))
    values = np.array([own.reindex(index=years, columns=names) for own in frames], float)
    columns = {
        name: Column(("case", "year"), values[..., number], _UNITS.get(name, unit))
        for number, name in enumerate(names)
    }
    return Table({"case": texts(by_case), "year": years}, columns)
