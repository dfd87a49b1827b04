"""The source papers' figures, computed afresh and set beside the published ones."""

from importlib import import_module

import pandas as pd

from mse.common.errors import InputError, quoted, suggestion
from mse.reproductions.comparison import Comparison
from mse.results.csv_files import write_tables
from mse.results.output import Folder, reserve

_PAPERS = ("whiting", "halibut", "groundfish", "sampling", "cpue")


def reproduce(paper: str | None = None, *, out: Folder | None = None) -> pd.DataFrame:
    """One row for each published figure of a paper, or of all papers.

    `ok` says whether `computed` is within `tolerance` of `published`, all in the same unit.
    `kind` says what that shows: only "method" rows are published results that are computed afresh.
    Figures that are only shown beside the model's are in the table's `attrs["beside"]`.
    """
    if paper is not None and paper not in _PAPERS:
        raise InputError(f"There is no paper {quoted(paper)}. {suggestion(paper, _PAPERS)}")
    reserve(out, "reproduce")
    modules = {
        name: import_module(f"{__name__}.{name}") for name in ([paper] if paper else _PAPERS)
    }
    rows = pd.DataFrame(
        [
            (name, *Comparison(*row))
            for name, module in modules.items()
            for row in module.comparisons()
        ],
        columns=["paper", *Comparison._fields],
    )
    rows["ok"] = (rows["computed"] - rows["published"]).abs() <= rows["tolerance"]
    rows["kind"] = [kind.value for kind in rows.pop("kind")]  # It is the last column.
    beside = [
        {"paper": name, "item": item, "published": published, "computed": computed}
        for name, module in modules.items()
        for item, published, computed in getattr(module, "beside", list)()
    ]
    rows.attrs["beside"] = beside
    write_tables(
        out, "reproduce", {"summary": rows} | ({"beside": pd.DataFrame(beside)} if beside else {})
    )
    return rows
