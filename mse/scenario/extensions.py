"""The rules, estimators and statistics that a scenario can name: built in, and a user's own."""

import dataclasses
import hashlib
import inspect
import re
import sys
import types
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from mse.common.errors import InputError, Place, quoted
from mse.management.assessments import METHODS
from mse.management.rules import RULES
from mse.scenario.validation import as_table, choose, keys_of, validate
from mse.tables import decode, read_bytes

Plugin: TypeAlias = str | PathLike[str] | type

# The key that names each kind of part in a scenario, and the method that makes a class one.
_METHODS = {"rule": "advise", "method": "estimate", "statistic": "measure"}


def name_of(part: Any) -> str:
    """A class's name in a scenario: MyRule is my_rule."""
    name = (part if isinstance(part, type) else type(part)).__name__
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def is_part(value: Any) -> bool:
    return any(callable(getattr(value, method, None)) for method in _METHODS.values())


def is_users(part: Any) -> bool:
    return part is not None and not type(part).__module__.startswith("mse.")


class Extensions:
    def __init__(self, plugins: Sequence[Plugin] = ()) -> None:
        self.known: dict[str, dict[str, Any]] = {
            "rule": dict(RULES),
            "method": dict(METHODS),
            "statistic": {},
        }
        self.sources: dict[str, str] = {}  # the text of each file, for the record
        for plugin in plugins:
            for kind in [plugin] if isinstance(plugin, type) else self._load(Path(plugin)):
                for key, method in _METHODS.items():
                    if (
                        hasattr(kind, method)
                        and self.known[key].setdefault(name_of(kind), kind) is not kind
                    ):
                        raise InputError(
                            f"{plugin}: there is already a {key} {quoted(name_of(kind))}. Rename "
                            "the class."
                        )

    def _load(self, path: Path) -> list[type]:
        self.sources[str(path)] = text = decode(read_bytes(path), str(path))
        module = types.ModuleType(f"_plugin_{hashlib.sha256(text.encode()).hexdigest()[:12]}")
        module.__file__, sys.modules[module.__name__] = str(path.resolve()), module
        exec(compile(text, str(path.resolve()), "exec"), vars(module))
        found = [
            kind
            for name, kind in inspect.getmembers(module, inspect.isclass)
            if kind.__module__ == module.__name__ and is_part(kind) and not name.startswith("_")
        ]
        if not found:
            raise InputError(
                f"{path}: it has no class with a method advise, estimate or measure. Add one."
            )
        return found

    def build(self, key: str, entry: Any, others: tuple[str, ...], place: Place) -> Any:
        """The part that a table names or holds under `key`. The other keys are its settings."""
        part, others = as_table(entry, place).get(key), (key, *others)
        if not callable(getattr(part, _METHODS[key], None)):
            try:
                part = choose(self.known[key], entry, key, place)
            except InputError as error:
                raise InputError(
                    f"{error} One of your own needs --plugin FILE, and a method {_METHODS[key]}."
                ) from None
        if isinstance(part, type):
            if not keys_of(part) and set(entry) & set(inspect.get_annotations(part)):
                raise place.error(
                    f"its class takes no settings. Put @dataclass on {part.__name__}."
                )
            return validate(part, entry, place, others)
        if not (settings := {name: value for name, value in entry.items() if name not in others}):
            return part
        if not dataclasses.is_dataclass(part) or not set(settings) <= set(keys_of(type(part))):
            raise place.error(
                f"the object has no field {quoted(next(iter(settings)))} to set. Make it a "
                "dataclass with one."
            )
        return dataclasses.replace(part, **settings)  # type: ignore[type-var]


def described(value: Any) -> Any:
    """A scenario with each object written as a plugin's class would be, for showing and storing."""
    if isinstance(value, list):
        return [described(part) for part in value]
    if isinstance(value, Mapping):
        table: dict[str, Any] = {}
        for key, part in value.items():
            table |= _as_table(key, part) if key in _METHODS and is_part(part) else {}
        return table | {
            key: described(part)
            for key, part in value.items()
            if not (key in _METHODS and is_part(part))
        }
    return _as_table("method", value) if is_part(value) else value


def _as_table(key: str, part: Any) -> dict[str, Any]:
    fields = (
        dataclasses.fields(part)
        if dataclasses.is_dataclass(part) and not isinstance(part, type)
        else ()
    )
    values = {field.name: getattr(part, field.name) for field in fields if field.init}
    return {key: name_of(part)} | {
        k: v for k, v in values.items() if isinstance(v, bool | int | float | str)
    }
