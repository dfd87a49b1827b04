"""Finding the assessments in a file from R, and reading the one that is wanted."""

from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import numpy as np

from mse.common.errors import InputError, listed, quoted
from mse.importers.assessed import AssessedStock, Options
from mse.importers.by_age.assembly import OPTIONS, assembled
from mse.importers.formats import Format, files_in, the_file
from mse.importers.r import asap, bam, flstock, sam, serialised, source, wham
from mse.importers.r.objects import Part
from mse.importers.unpacking import beginning, unpacked
from mse.tables import decode
from mse.tables.decoding import LARGEST_FILE

_KINDS = (flstock, sam, wham, asap, bam)  # Each has is_one and read.
_ENDINGS = (".rdata", ".rda", ".rds", ".rdat")
_DEEPEST_LIST = 3  # in which an assessment is looked for


def _is_one(path: Path) -> bool:
    """One with the name of an R file counts even if it is damaged, so that the reader says so."""
    start = beginning(path)
    is_named = path.suffix.lower() in _ENDINGS and not path.name.startswith(".")
    return bool(is_named or serialised.START.match(start) or source.START.match(start))


def _read(path: Path, options: Options) -> AssessedStock:
    path = the_file(path, _is_one)
    is_serialised = serialised.START.match(beginning(path))
    content = unpacked(path) if is_serialised else unpacked(path, LARGEST_FILE)
    try:
        return from_bytes(content, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@np.errstate(all="ignore")  # Whatever overflows is refused as out of range.
def from_bytes(content: bytes, options: Options) -> AssessedStock:
    if serialised.START.match(content):
        root = serialised.unserialised(content)
    elif source.START.match(content):
        root = source.parsed(decode(content, "its text"))
    else:
        raise InputError(
            "it is damaged, or not as R saves objects. Save it again with save() or saveRDS(), "
            "and their usual compression."
        )
    found = {part.path: (kind, part) for kind, part in _assessments(Part(root), _DEEPEST_LIST)}
    name, notes = _picked(found, options.stock)
    kind, part = found[name]
    tables = kind.read(part)
    tables.notes[:0] = notes
    return assembled(tables, options)


def _assessments(part: Part, depth: int) -> Iterator[tuple[ModuleType, Part]]:
    if kind := next((own for own in _KINDS if own.is_one(part)), None):
        yield kind, part
    elif depth:
        for _, own in part.children():
            if own.is_list or own.slot("class"):
                yield from _assessments(own, depth - 1)


def _picked(found: dict[str, tuple[ModuleType, Part]], name: str | None) -> tuple[str, list[str]]:
    """An FLStock that only holds an assessment's data is no candidate."""
    if not found:
        raise InputError(
            "it holds no FLStock, no fit by SAM or WHAM, and no output of ASAP or BAM. Save one "
            "of those."
        )
    ready = [
        own
        for own, (kind, part) in found.items()
        if kind is not flstock or flstock.is_assessed(part)
    ]
    if name is not None and name not in found:
        mend = "Remove --stock." if list(found) == [""] else f"Pick one of {listed(found)}."
        raise InputError(f"it has no stock named {quoted(name)}. {mend}")
    if name is None and len(ready) > 1:
        raise InputError(f"it holds several stocks: {listed(ready)}. Pick one with --stock.")
    if name is not None or len(found) == 1 or not ready:
        return name or next(iter(found)), []
    others = listed(own for own in found if own not in ready)
    return ready[0], [
        f"The stock is {quoted(ready[0])}, since these have no numbers or F: {others}."
    ]


FORMAT = Format(
    "R objects (FLStock, SAM, WHAM, ASAP, BAM)",
    lambda path: bool(files_in(path, _is_one)),
    _read,
    (*OPTIONS, "stock"),
)
