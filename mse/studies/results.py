"""Results as a user gets them: the tables of `mse.results`, which can also be shown and saved.

The report reads those tables, so what needs both stands here, above it.
"""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mse.common.errors import InputError, quoted, suggestion
from mse.results import results as stored
from mse.results.output import Folder, replacing, reserve
from mse.studies.publishing import publish

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(stored.Results):
    """What `run`, `curve`, `tune`, `optimise`, `dcac`, `dbsra` and `open_results` return."""

    def save(self, folder: Folder, report: bool = True) -> Path:
        """Write what `out=` would have written, and return the folder."""
        if not isinstance(folder, str | PathLike):
            raise InputError('Name a folder for the results, as in save("outputs/cod").')
        command = self.about["command"]
        reserve(folder, command, figures=report)
        with replacing(folder, command) as staging:
            publish(self, staging, report)
        return Path(folder)

    @property
    def figures(self) -> list[str]:
        """The names of the report's figures."""
        from mse.report.catalogue import all_drawings

        return list(all_drawings(self))

    def figure(self, name: str) -> Figure:
        """Draw one of the report's figures afresh, to show, edit or save."""
        from mse.report.catalogue import all_drawings
        from mse.report.editable import editable

        drawings = all_drawings(self)
        if not isinstance(name, str) or name not in drawings:
            raise InputError(f"There is no figure {quoted(name)}. {suggestion(name, drawings)}")
        return editable(drawings[name])

    def __repr__(self) -> str:
        from mse.report.glance import glance

        return f"{super().__repr__()}\n{glance(self).as_text()}"

    def _repr_html_(self) -> str:
        from mse.report.glance import glance

        return glance(self).as_html()


def open_results(path: str | PathLike[str]) -> Results:
    """Read stored results, from the file or from the folder that holds results.h5."""
    from mse.results import storage

    found = storage.open_results(path)
    return Results(stored.tables_of(found), found.about, stored.files_of(found))
