"""The [files] table, in which a scenario carries its own tables so that it is one file."""

import base64
import json
from typing import Any

from mse.common.errors import Place, quoted
from mse.scenario.document import Document
from mse.scenario.validation import as_table

FILES = "files"


def take_carried(document: Document, root: Place, notes: list[str]) -> dict[str, bytes]:
    """Take the table out of a document, and give its files by name."""
    place = root.then(f"[{FILES}]")
    if not (table := as_table(document.pop(FILES, {}), place)):
        return {}
    rest = json.dumps(document, default=str)
    is_named_elsewhere = '"stock_of"' in rest  # Another scenario's files are named in that one.
    notes += [
        f"[{FILES}] holds {quoted(name)}, which no setting names. Name it, or remove it."
        for name in table
        # The name of a sheet may follow.
        if not is_named_elsewhere and json.dumps(name)[:-1] not in rest
    ]
    return {name: _content(given, place.then(quoted(name))) for name, given in table.items()}


def _content(given: Any, place: Place) -> bytes:
    try:
        if isinstance(given, str):
            return given.encode()
        if isinstance(given, dict) and given.keys() == {"base64"}:
            return base64.b64decode("".join(given["base64"].split()), validate=True)
    except (ValueError, AttributeError):
        pass
    raise place.error('give the text of the file, or its bytes as { base64 = "..." }.')


def as_bytes(content: bytes) -> Document:
    """The entry for a file that is not plain text."""
    return {"base64": base64.encodebytes(content).decode()}
