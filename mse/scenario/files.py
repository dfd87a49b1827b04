"""The tables that a scenario names."""

import os
from collections.abc import Sequence
from pathlib import Path

from mse.common.errors import InputError, Place, quoted
from mse.tables import Reader, Sheet, read_bytes
from mse.tables.workbook import file_and_sheet
from operating_models.vectors.packs import Array


class Files:
    """Reads each file once, and keeps its bytes so that the results can hold them.

    Without a folder, the files are those that stored results hold.
    """

    def __init__(self, folder: Path | None, contents: dict[str, bytes] | None = None) -> None:
        self._folder, self.contents = folder, dict(contents or {})
        self.reader = Reader()
        self._sheets: dict[tuple[str, ...], Sheet] = {}
        self._columns: dict[tuple[str, str, float, float], Array] = {}

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_sheets": {}, "reader": Reader()}  # They are slow to send.

    def afresh(self) -> "Files":
        """The same files, with no record of how they were read."""
        return Files(self._folder, self.contents)

    def numbers(self, name: str, column: str, low: float, high: float, place: Place) -> Array:
        """One column of a long table, which is parsed only once."""
        if (key := (name, column, low, high)) not in self._columns:
            known = next((sheet for at, sheet in self._sheets.items() if at[0] == name), None)
            sheet = known or self.sheet(name, [column], place)
            self._columns[key] = sheet.numbers(column, low, high)
        return self._columns[key]

    def _path(self, file: str) -> Path:
        return (self._folder or Path()) / file.replace("\\", "/")

    def has(self, name: str) -> bool:
        """Whether there is such a file, or a workbook for such a sheet."""
        file, _ = file_and_sheet(name)
        is_on_disk = self._folder is not None and os.path.isfile(self._path(file))
        return is_on_disk or file in self.contents

    def read(self, file: str, place: Place) -> bytes:
        """The file that the scenario names at `place`."""
        if file not in self.contents:
            if self._folder is None:
                raise place.error(
                    f"the results hold no file {quoted(file)}. Run the scenario file."
                )
            try:
                self.contents[file] = read_bytes(self._path(file))
            except InputError as error:
                raise place.error(str(error)) from None
        return self.contents[file]

    def sheet(self, name: str, wanted: Sequence[str], place: Place) -> Sheet:
        """The table in the file that the scenario names at `place`."""
        file, sheet = file_and_sheet(name)
        content = self.read(file, place)
        if (key := (name, *wanted)) not in self._sheets:
            # A wide table is read once, and not once for each of its columns.
            alike = (own for at, own in self._sheets.items() if at[:-1] == key[:-1] and at[2:])
            known = next((own for own in alike if all(k in own for k in wanted)), None)
            if known is None:
                known = self.reader.read(content, str(self._path(file)), wanted, sheet)
            self._sheets[key] = known
        return self._sheets[key]
