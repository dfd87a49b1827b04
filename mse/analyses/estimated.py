"""What an estimator gives back, and how that is written out."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from mse.common.errors import table_named
from mse.results.output import Folder, replacing, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Estimated:
    """What the `estimate_` functions return: tables by name, and warnings."""

    def __init__(self, tables: dict[str, pd.DataFrame], warnings: Sequence[str] = ()) -> None:
        self._tables, self.warnings = tables, list(warnings)

    @property
    def names(self) -> list[str]:
        """The names of the tables."""
        return list(self._tables)

    def table(self, name: str) -> pd.DataFrame:
        """One table, as it is written to NAME.csv."""
        return table_named(self._tables, name)

    @property
    def summary(self) -> pd.DataFrame:
        """The main table."""
        return self._tables["summary"]

    def __repr__(self) -> str:
        return f"<Estimated: {', '.join(self._tables)}>"


def written(found: Estimated, out: Folder | None, method: str = "") -> Estimated:
    """Write the tables, the warnings and the method's figures, if there is a folder for them."""
    if out is None:
        return found
    from mse.report import estimates, style

    figures: dict[str, Callable[[Estimated], Figure]] = estimates.FIGURES.get(method, {})
    with replacing(out) as staging, style.styled():
        for name in found.names:
            write_csv(found.table(name), staging / f"{name}.csv")
        if found.warnings:
            (staging / "warnings.txt").write_text("\n".join(found.warnings) + "\n", "utf-8")
        for name, draw in figures.items():
            style.save(style.arranged(draw(found)), staging / f"{name}.png")
    return found
