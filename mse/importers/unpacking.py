"""The content of a file that may be compressed, within a bound on its size."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mse.common.errors import InputError

LARGEST = 1_000_000_000  # bytes, once unpacked

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}


def plain(path: Path) -> Path:
    """Its name before it was compressed."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def is_archive(path: Path) -> bool:
    """A workbook is a zip file too, so those go by their name."""
    return path.suffix.lower() == ".zip" or beginning(path, 262)[257:] == b"ustar"


def beginning(path: Path, size: int = 65_536) -> bytes:
    """Enough to tell a format by. It is empty for a folder, or for what cannot be read."""
    try:
        return _read(path, size) if path.is_file() else b""
    except InputError:
        return b""


def unpacked(
    path: Path, largest: int = LARGEST, mend: str = "Save the assessment alone, with less detail."
) -> bytes:
    if len(content := _read(path, largest + 1)) > largest:
        raise InputError(
            f"{path}: it holds over {largest // 10**6:,} MB, the most that mse imports. {mend}"
        )
    return content


def _read(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            mark = file.read(6)
            file.seek(0)
            opener = next((own for key, own in _OPENERS.items() if mark.startswith(key)), None)
            stream, parts = file if opener is None else opener(file), []
            while size > 0 and (part := stream.read(min(size, 1 << 24))):
                parts.append(part)
                size -= len(part)
            return b"".join(parts)
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"{path} cannot be read ({reason}). Check its name.") from None
        raise InputError(f"{path}: it is cut off or damaged. Copy it again.") from None
