"""The formats that can be imported, and how a path is known to be in one."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from mse.common.errors import InputError, listed
from mse.importers.assessed import AssessedStock, Options
from mse.importers.unpacking import is_archive
from mse.tables import read_bytes


class Format(NamedTuple):
    """Each reader's module has one, named FORMAT."""

    name: str
    recognises: Callable[[Path], bool]  # a file or a folder, by its content where it can
    read: Callable[[Path, Options], AssessedStock]
    options: tuple[str, ...]  # those that it can make use of


_READERS = ("ss3", "r.reading", "flr.table", "lowestoft.reading", "agepro")


def format_of(path: Path) -> Format:
    if not path.exists():
        read_bytes(path)  # It says what is wrong with the name.
    formats: list[Format] = [import_module(f"mse.importers.{name}").FORMAT for name in _READERS]
    found = [own for own in formats if own.recognises(path)]
    if len(found) > 1:
        raise InputError(
            f"{path}: it holds files of {listed([own.name for own in found])}. Name one file, or "
            "give each assessment a folder of its own."
        )
    if not found and is_archive(path):
        raise InputError(
            f"{path}: it is an archive of several files. Unpack it, and name its folder."
        )
    if not found:
        raise InputError(
            f"{path}: this is no assessment that mse knows. It reads "
            f"{listed([own.name for own in formats])}."
        )
    return found[0]


def files_in(path: Path, is_one: Callable[[Path], bool]) -> list[Path]:
    """The file itself, or those of a folder, that are of some format."""
    try:
        paths = sorted(path.iterdir()) if path.is_dir() else [path]
        return [own for own in paths if own.is_file() and is_one(own)]
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its name.") from None


def the_file(path: Path, is_one: Callable[[Path], bool]) -> Path:
    if len(found := files_in(path, is_one)) != 1:
        names = listed(own.name for own in found)
        raise InputError(f"{path}: these files could each be the assessment: {names}. Name one.")
    return found[0]
