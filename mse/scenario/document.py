"""A scenario as nested tables, and laying changes over it."""

import copy
import functools
import re
import tomllib
from collections.abc import Mapping
from typing import Any, TypeAlias

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.scenario.schema import PolicyTable, StockTable
from mse.scenario.toml_file import DEEPEST, loads
from mse.scenario.validation import keys_of
from mse.tables.names import matched

Document: TypeAlias = dict[str, Any]

# A table that changes one of these keys is of another kind, and keeps only the common keys.
_KINDS = ("model", "rule", "curve", "distribution")
_ANY_KIND = (*keys_of(PolicyTable), *keys_of(StockTable))
# A value at age that gains one of these keys takes another form.
_FORMS = ("distribution", "draw", "female", "male", "by_year", "by_group", "by_season")
# Giving a key on one side withdraws those on the other.
_ALTERNATIVES = [
    ({"values"}, {"file", "column", "columns"}),
    ({"column"}, {"columns"}),
    ({"unfished_fraction"}, {"unfished_quantile"}),
    ({"fecundity"}, {"spawning_weight"}),
    ({"retained"}, {"discarded"}),
    ({"breakpoint"}, {"steepness"}),
    ({"sequence"}, {"switch", "first"}),
    ({"sigma"}, {"otoliths", "lengths", "length", "length_cv", "class_width", "ageing_error"}),
]
# Likewise, but only in a table that names a model, since other tables use these keys too.
_ALTERNATIVES_OF_MODELS = [
    ({"a", "b"}, {"r0", "steepness", "scaled_steepness", "breakpoint"}),
    ({"chances"}, {"sequence", "switch", "first"}),
    ({"years"}, {"values", "file", "column", "columns"}),
    ({"mean", "cv"}, {"years", "values", "file", "column", "columns"}),
]


def parse_setting(text: str) -> tuple[str, Any]:
    """A `--set KEY=VALUE`. A value that is not TOML is taken as text."""
    found = re.fullmatch(r"""((?:"[^"]*"|[^="])+)=(.*)""", text, re.DOTALL)
    if not found:
        raise InputError(f"--set {quoted(text)}: write KEY=VALUE, such as run.replicates=5000.")
    if re.fullmatch(r"\s*[+-]?\.\d+\s*", found[2]):  # TOML would want 0.5 for .5.
        return found[1].strip(), float(found[2])
    try:
        return found[1].strip(), loads(f"value = {found[2]}", "--set")["value"]
    except tomllib.TOMLDecodeError:
        return found[1].strip(), found[2].strip()


@functools.lru_cache(1000)
def steps_of(key: str) -> tuple[str, ...]:
    """The parts of a dotted key. A part that holds a dot goes in double quotes."""
    parts = re.findall(r'(?:"[^"]*"|[^."])+', key)
    return tuple(part.strip().strip('"') for part in parts) or (key,)


def nested(key: str, value: Any) -> Document:
    if len(steps := steps_of(key)) > DEEPEST:
        raise InputError(f"The key {quoted(key)} is too deep to read. Shorten it.")
    for step in reversed(steps):
        value = {step: value}
    return value


def joined(one: Document, other: Document) -> Document:
    """Two sets of changes to different keys, as one."""
    return one | {key: joined(one[key], own) if key in one else own for key, own in other.items()}


def overlaid(base: Any, changes: Any, place: Place) -> Any:
    """`base` with `changes` laid over it. A list of tables is entered by name or by number."""
    if isinstance(changes, int | float | str):
        return changes
    if isinstance(base, dict) and isinstance(changes, dict) and not changes:
        return dict(base)
    if isinstance(changes, Mapping) and _is_list_of_tables(base):
        entries = list(base)
        for label, change in changes.items():
            index = _index_of(label, base, place)
            entries[index] = overlaid(entries[index], change, place.then(quoted(label)))
        return entries
    if not (isinstance(changes, Mapping) and isinstance(base, Mapping)):
        return copy.deepcopy(changes)
    kept = dict(base)
    kinds = ("method",) if "method" in base and "rule" not in base else _KINDS  # an estimate's
    if any(
        k in base and not isinstance(base[k], list) and changes.get(k, base[k]) != base[k]
        for k in kinds
    ):
        kept = {key: base[key] for key in _ANY_KIND if key in base and kinds is _KINDS}
    if any(key in changes and key not in base for key in _FORMS) or (
        "curve" in changes and any(key in base for key in _FORMS)
    ):
        kept = {}
    if isinstance(changes.get("max_change"), Mapping) and isinstance(
        both := kept.get("max_change"), int | float
    ):
        kept["max_change"] = {"up": both, "down": both}
    if isinstance(changes.get("max_catch"), Mapping) and isinstance(kept.get("max_catch"), list):
        raise place.then("max_catch").error("it is a list. To change a part, write it by name.")
    if "fixed_years" in kept and "fixed_years" in changes:
        kept["fixed_years"] = _fixed_alike(kept["fixed_years"], changes["fixed_years"])
    for one, other in _ALTERNATIVES + (_ALTERNATIVES_OF_MODELS if "model" in base else []):
        for given, withdrawn in ((one, other), (other, one)):
            if given & changes.keys():
                kept = {key: value for key, value in kept.items() if key not in withdrawn}
    return kept | {
        key: overlaid(kept.get(key), change, place.then(key)) for key, change in changes.items()
    }


def _fixed_alike(years: Any, changes: Any) -> Any:
    """The fixed years, but for those that are now fixed otherwise, as by an F and not a catch."""
    if not (isinstance(years, Mapping) and isinstance(changes, Mapping)):
        return years
    return {
        year: old
        for year, old in years.items()
        if not (isinstance(new := changes.get(year), Mapping) and isinstance(old, Mapping))
        or new.keys() <= old.keys()
    }


def sets(changes: Any, key: str) -> bool:
    """Whether nested changes give a value to a dotted key, or replace something that holds it."""
    for step in steps_of(key):
        if not isinstance(changes, Mapping):
            return True
        if step not in changes:
            return False
        changes = changes[step]
    return True


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _index_of(label: str, entries: list[Document], place: Place) -> int:
    names = [str(entry.get("name", number)) for number, entry in enumerate(entries, 1)]
    if (name := matched(label, names)) in names:
        return names.index(name)
    if label.isdecimal() and 1 <= int(label) <= len(entries):
        return int(label) - 1
    raise place.error(f"none is named {quoted(label)}. {suggestion(label, names)}")


def entry_place(place: Place, table: str, number: int, entry: Any) -> Place:
    """Where one of the [[table]] entries stands, counting from 1."""
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return place.then(f"[[{table}]] {number}" + (f" ({quoted(name)})" if name else ""))


def refuse_repeats(names: list[str], table: str, place: Place) -> None:
    first: dict[str, int] = {}
    for number, name in enumerate(names, 1):
        if first.setdefault(name.strip(), number) != number:
            raise place.then(f"[[{table}]] {number} name").error(
                f"{quoted(name)} is a duplicate of the name of {table} {first[name.strip()]}. "
                f"Give each {table} its own name."
            )
