"""What an estimator gives back."""

from __future__ import annotations

from collections.abc import Sequence

from mse.common.deferred import pd
from mse.common.errors import table_named
from mse.results.display import Display, cells_of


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
        return f"<Estimated: {', '.join(self._tables)}>\n{self._display().as_text()}"

    def _repr_html_(self) -> str:
        return self._display().as_html()

    def _display(self) -> Display:
        main = self._tables.get("summary", next(iter(self._tables.values()), pd.DataFrame()))
        notes = [f"The unit is {unit}."] if (unit := main.attrs.get("unit")) else []
        notes += [f"Tables: {', '.join(self._tables)}."] * (len(self._tables) > 1)
        return Display(main.attrs.get("title", ""), cells_of(main), notes, self.warnings)
