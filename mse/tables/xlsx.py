"""What calamine does not say of a workbook: its size when unpacked, and its cells in error."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import cache, partial
from typing import TypeAlias
from xml.etree import ElementTree

from mse.common.errors import InputError, quoted
from mse.tables.decoding import LARGEST_FILE

Faults: TypeAlias = dict[int, dict[int, str]]  # by row and column, from 0: what the cell shows

NOT_CALCULATED = "#NOT CALCULATED"
_MOST_CELLS = 10_000_000  # Calamine holds every cell of the rectangle that has the values.
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^>]*?|)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,7})["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_KIND = re.compile(rb"""\st=["'](\w+)""")


def faults_of(content: bytes, name: str) -> Callable[[str], Faults] | None:
    """What gives a sheet's faults by its name, or None if the workbook is of another format."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
        raise InputError(
            f"{name}: unpacked, the workbook is over {LARGEST_FILE // 10**6} MB, the most that mse "
            "reads. Save the sheet that is needed as CSV."
        )
    if "xl/workbook.xml" not in archive.namelist():
        return None
    return partial(_faults, archive, _members(archive), name)


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The archive's file for each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]) for link in links}
    return {
        sheet.attrib["name"]: posixpath.normpath(targets[link]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }


def _faults(archive: zipfile.ZipFile, members: dict[str, str], name: str, sheet: str) -> Faults:
    found: Faults = {}
    height = width = 0
    for cell in _CELL.finditer(archive.read(members[sheet])):
        fault, place = _fault(*cell.groups()), _PLACE.search(cell[1])
        if place is None:
            if fault:
                raise InputError(f"{name}: a cell of {quoted(sheet)} shows {fault}. Correct it.")
            continue
        row, column = int(place[2]) - 1, _column(place[1])
        height, width = max(height, row + 1), max(width, column + 1)
        if height * width > _MOST_CELLS:
            raise InputError(
                f"{name}: the sheet {quoted(sheet)} reaches {(place[1] + place[2]).decode()}, and "
                f"so has over {_MOST_CELLS:,} cells. Clear any stray cell, or save it as CSV."
            )
        if fault:
            found.setdefault(row, {})[column] = fault
    return found


def _fault(attributes: bytes, inside: bytes) -> str | None:
    kind = found[1] if (found := _KIND.search(attributes)) else b"n"
    if kind == b"e":
        value = _VALUE.search(inside)
        return value[1].decode("utf-8", "replace") if value else "#VALUE!"
    # Programs other than spreadsheets write formulas without their values.
    if kind == b"n" and _FORMULA.search(inside) and not _VALUE.search(inside):
        return NOT_CALCULATED
    return None


@cache
def _column(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(letters[::-1])) - 1
