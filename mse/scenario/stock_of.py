"""A [[case]] that takes its stock from another scenario, such as another run of an assessment."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from mse.common.errors import Place, listed, quoted
from mse.scenario.bundled import SCENARIO_FILE
from mse.scenario.document import Document, joined, nested, sets, steps_of
from mse.scenario.files import Files
from mse.scenario.schema import RunTable, Top
from mse.scenario.toml_file import parse
from mse.scenario.validation import validate

_TAKEN = ("stock", "fleet", "history")
# These keys of [stock] are the managers' decisions, which hold in every state of nature.
_DECIDED = ("fixed_years", "known_catches", "last_advice")


def with_stock_of(name: str, document: Document, files: Files, place: Place) -> Document:
    """The scenario with the stock, fleets and history of the one in the folder or file `name`."""
    path = PurePosixPath(name.replace("\\", "/"))
    path = path if path.suffix == ".toml" else path / SCENARIO_FILE
    other = parse(files.read(str(path), place), str(path))
    there = Place(str(path))
    ours = _start(document["run"], place)
    theirs = _start(validate(Top, other, there).run, there)
    if ours != theirs:
        raise place.error(
            f"the stock of {quoted(name)} starts in {theirs}, and this scenario in {ours}. Give "
            "scenarios that start in the same year."
        )
    taken = {key: _moved(other[key], path.parent, files) for key in _TAKEN if key in other}
    if isinstance(taken["stock"], Mapping) and isinstance(document["stock"], Mapping):
        if taken["stock"].get("f_ages") != document["stock"].get("f_ages"):
            raise place.error(
                f"the stock of {quoted(name)} has other f_ages than this scenario's, so an F would "
                "not mean the same in both. Give them the same f_ages."
            )
        biology = {key: own for key, own in taken["stock"].items() if key not in _DECIDED}
        decided = {key: own for key, own in document["stock"].items() if key in _DECIDED}
        taken["stock"] = biology | decided
    return {key: own for key, own in document.items() if key not in _TAKEN} | taken


def with_setting(document: Document, key: str, value: Any, notes: list[str]) -> Document:
    """A `--set` of the stock also goes into each case that would otherwise replace that stock."""
    cases = document.get("case")
    if steps_of(key)[0] not in _TAKEN or not isinstance(cases, list):
        return document

    def takes_it(case: Any) -> bool:
        return isinstance(case, dict) and "stock_of" in case and not sets(case, key)

    if names := [case.get("name") for case in cases if takes_it(case)]:
        notes.append(f"--set {key} also changes the stocks that these cases take: {listed(names)}.")
    changed = [joined(case, nested(key, value)) if takes_it(case) else case for case in cases]
    return document | {"case": changed}


def _start(run: Any, place: Place) -> int:
    table = validate(RunTable, run, place.then("[run]"))
    return table.first_year - table.burn_in


def _moved(value: Any, folder: PurePosixPath, files: Files) -> Any:
    """With each file's name as it is seen from this scenario.

    A name of one of our own files is moved too, so that it never stands in for a missing one.
    """
    if isinstance(value, Mapping):
        return {key: _moved(own, folder, files) for key, own in value.items()}
    if isinstance(value, list):
        return [_moved(own, folder, files) for own in value]
    if isinstance(value, str) and (files.has(str(folder / value)) or files.has(value)):
        return str(folder / value)
    return value
