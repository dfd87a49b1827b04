"""From a file to text, however it was saved."""

import codecs
import re
from pathlib import Path

from mse.common.errors import InputError, quoted, suggestion

LARGEST_FILE = 200_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            beside = [p.name for p in path.parent.glob("*") if p.is_file()]
            near = suggestion(path.name, beside)
            mend = near if near.startswith("Did") else "Check the name and the folder."
            if not str(path).isprintable():  # In double quotes, TOML takes \r and \t as escapes.
                raise InputError(f"{quoted(path)}: there is no such file. Write paths with /.")
            if re.search(r"\.(xls[xmb]?|ods)[#!\[]", path.name, re.IGNORECASE):
                mend = "Name a sheet after a colon, as in cod.xlsx:Catch."
            raise InputError(f"{path}: there is no such file. {mend}")
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(
                f"{path}: the file is over {LARGEST_FILE // 10**6} MB, the most that mse reads. "
                "Remove the rows and columns that are not needed."
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{quoted(path)} cannot be read ({reason}). Check its name.") from error


def as_utf8(content: bytes, name: str, notes: list[str]) -> bytes:
    is_ready = content.isascii() and b"\0" not in content and not content.endswith(b"\x1a")
    return content if is_ready else decode(content, name, notes).encode()


def decode(content: bytes, name: str, notes: list[str] | None = None) -> str:
    """UTF-8, UTF-16 or UTF-32, or failing those the Western Windows code page, with a note."""
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    damaged = InputError(f"{name}: this is not text, or it is damaged. Save it again as UTF-8.")
    try:
        text = content.decode(encodings[0] if encodings else "utf-8")
    except UnicodeDecodeError:
        if encodings:
            raise damaged from None
        # Byte by byte, so that a name stays one name in a file that was edited in both.
        text = content.decode("utf-8", "surrogateescape")
        if notes is not None and (
            word := re.search("\\w{0,30}[\udc80-\udcff][\\w\udc80-\udcff]*", text)
        ):
            notes.append(
                f"{name} is not in UTF-8, and is read as Western European text. If "
                f"{quoted(word[0].translate(_WESTERN))} is not what you wrote, save it as UTF-8."
            )
        text = text.translate(_WESTERN)
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise damaged
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
