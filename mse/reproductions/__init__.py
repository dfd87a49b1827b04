"""The source papers' figures, computed afresh and set beside the published ones."""

from importlib import import_module

import pandas as pd

from mse.errors import InputError, quoted, suggestion
from mse.output import Folder, replacing, write_csv

_PAPERS = ("whiting",)


def reproduce(paper: str | None = None, *, out: Folder | None = None) -> pd.DataFrame:
    """One row for each published figure of a paper, or of all papers.

    `ok` says whether `computed` is within `tolerance` of `published`, all in the same unit.
    """
    if paper is not None and paper not in _PAPERS:
        raise InputError(f"There is no paper {quoted(paper)}. {suggestion(paper, _PAPERS)}")
    rows = pd.DataFrame(
        [
            (name, *comparison)
            for name in ([paper] if paper else _PAPERS)
            for comparison in import_module(f"{__name__}.{name}").comparisons()
        ],
        columns=["paper", "item", "published", "computed", "tolerance"],
    )
    rows["ok"] = (rows["computed"] - rows["published"]).abs() <= rows["tolerance"]
    if out is not None:
        with replacing(out) as staging:
            write_csv(rows, staging / "summary.csv")
    return rows
