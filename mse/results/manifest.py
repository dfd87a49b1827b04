"""Which files of a folder mse wrote, and for which command. All others are the user's."""

import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path

FILE_NAME = ".mse-files"
_COMMAND = "# written by: "


def checksum(path: Path) -> str:
    total = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            total = zlib.crc32(block, total)
    return f"{total:08x}"


@dataclass
class Manifest:
    """The first release listed only names, so a command or a checksum may be unknown."""

    folder: Path
    command: str | None = None
    checksums: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path) -> "Manifest":
        found, path = cls(folder), folder / FILE_NAME
        for line in path.read_text("utf-8", "replace").splitlines() if path.is_file() else ():
            if line.startswith(_COMMAND):
                found.command = line.removeprefix(_COMMAND)
                continue
            name, _, total = line.partition("\t")
            if name == Path(name).name and name != FILE_NAME and (folder / name).is_file():
                found.checksums[name] = total
        if found.command is None and "results.h5" in found.checksums:
            found.command = _stored_command(folder / "results.h5")
        if not re.fullmatch("[a-z-]+", found.command or ""):  # It may become a folder's name.
            found.command = None
        return found

    def owns(self, name: str) -> bool:
        """Whether the file is still as mse wrote it."""
        if name not in self.checksums or (self.folder / name).is_symlink():
            return False
        return not self.checksums[name] or self.checksums[name] == checksum(self.folder / name)

    def write(self, path: Path) -> None:
        lines = [f"{name}\t{total}" for name, total in self.checksums.items()]
        path.write_text("\n".join([f"{_COMMAND}{self.command}", *lines, ""]), "utf-8")


def _stored_command(path: Path) -> str | None:
    import h5py

    try:
        with h5py.File(path) as file:
            return str(file.attrs["command"])
    except (OSError, KeyError):
        return None
