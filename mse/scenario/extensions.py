"""The rules, estimators and statistics that a scenario can name: built in, and a user's own."""

import dataclasses
import hashlib
import inspect
import math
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
from mse.scenario.functions import (
    Function,
    class_of,
    defaults_of,
    first_parameter,
    inner,
    is_function,
    source_of,
)
from mse.scenario.schema import PolicyTable
from mse.scenario.validation import as_table, choose, keys_of, validate
from mse.tables import decode, read_bytes

Plugin: TypeAlias = str | PathLike[str] | type | Function

# The key that names each kind of part in a scenario, and the method that makes a class one.
_METHODS = {"rule": "advise", "method": "estimate", "statistic": "measure"}
_OF_FUNCTION = "function "  # begins the name under which its source is recorded


def name_of(part: Any) -> str:
    """A class's name in a scenario: MyRule is my_rule. A function keeps its own."""
    if is_function(part):
        return str(inner(part).__name__).strip("<>")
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
        self.sources: dict[str, str] = {}  # the text of each file and function, for the record
        self.notes: list[str] = []
        self._classes: dict[int, tuple[Function, type]] = {}  # by the identity of each function
        # A file's function may be only a helper, so nothing is asked of it until it is named.
        self._in_files: dict[str, list[tuple[str, Function]]] = {}
        for plugin in plugins:
            if is_function(plugin):
                self._add_function(plugin)  # type: ignore[arg-type]
            elif isinstance(plugin, type | str | PathLike):
                for kind in [plugin] if isinstance(plugin, type) else self._load(Path(plugin)):
                    self._add_class(kind, plugin)
            else:
                raise InputError(
                    f"plugins: one is of the type {type(plugin).__name__}. Give a file, a class "
                    "or a function."
                )

    def _add_class(self, kind: type, plugin: Plugin) -> None:
        for key, method in _METHODS.items():
            if (
                hasattr(kind, method)
                and self.known[key].setdefault(name_of(kind), kind) is not kind
            ):
                raise InputError(
                    f"{plugin}: there is already a {key} {quoted(name_of(kind))}. Rename the class."
                )

    def _add_function(self, function: Function) -> None:
        place, name = Place("plugins"), name_of(function)
        if name == "lambda":
            raise place.error('a lambda has no name. Use def, or give it as a policy\'s "rule".')
        if first_parameter(function) in ("data", "futures"):
            raise place.error(f"only a rule can be a function. Write {name} as a class.")
        if self.known["rule"].setdefault(name, function) is not function:
            raise place.error(f"there is already a rule {quoted(name)}. Rename the function.")
        self._class_of(function, name, place)

    def _class_of(self, function: Function, name: str, place: Place) -> type:
        """One for each function, so that the policies along a curve are seen to be alike."""
        if id(function) not in self._classes:
            try:
                self._classes[id(function)] = function, class_of(function, name)
            except InputError as error:
                raise place.error(str(error)) from None
            if (text := source_of(function)) and not self.has_source(_OF_FUNCTION, text):
                label = _OF_FUNCTION + name
                self.sources[label] = self.sources.get(label, "") + text
        return self._classes[id(function)][1]

    def has_source(self, name: str, text: str) -> bool:
        """Whether a stored run's plugin is among these. A function may now be in a file."""
        is_whole = not name.startswith(_OF_FUNCTION)
        return any(text == own if is_whole else text in own for own in self.sources.values())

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
        functions = {
            name: own
            for name, own in inspect.getmembers(module, is_function)
            if inner(own).__module__ == module.__name__
            and not name.startswith("_")
            and first_parameter(own) == "seen"
        }
        if not found and not functions:
            raise InputError(
                f"{path}: it has no class with a method advise, estimate or measure, and no "
                "function whose first parameter is seen. Add one."
            )
        if not found and functions.keys() <= RULES.keys():
            raise InputError(
                f"{path}: there is already a rule {quoted(min(functions))}. Rename the function."
            )
        for name, function in functions.items():
            self._in_files.setdefault(name, []).append((str(path), function))
        return found

    def rule_in(self, entry: Mapping[str, Any], place: Place) -> Any:
        """The class or the object that a table names or holds as its rule, if it is known."""
        rule: Any = entry.get("rule")
        name = rule if isinstance(rule, str) else name_of(rule)
        if isinstance(rule, str):
            rule = self._named_rule(name, place)
        if is_function(rule):
            return self._class_of(rule, name, place.then("rule"))
        return rule if callable(getattr(rule, "advise", None)) else None

    def _named_rule(self, name: str, place: Place) -> Any:
        functions = self._in_files.get(name, [])
        if name in self.known["rule"]:
            for path, _ in functions if name in RULES else ():
                note = (
                    f"The rule {quoted(name)} is the built-in one, and not the function of that "
                    f"name in {path}. Rename the function if it is meant as a rule."
                )
                self.notes += [note] * (note not in self.notes)
            return self.known["rule"][name]
        if len(functions) > 1:
            raise place.then("rule").error(
                f"{functions[0][0]} and {functions[1][0]} both have a function {name}. Rename one."
            )
        return functions[0][1] if functions else None

    def build(self, key: str, entry: Any, others: tuple[str, ...], place: Place) -> Any:
        """The part that a table names or holds under `key`. The other keys are its settings."""
        part, others = as_table(entry, place).get(key), (key, *others)
        if key == "rule" and (rule := self.rule_in(entry, place)) is not None:
            part = rule
        if not callable(getattr(part, _METHODS[key], None)):
            if callable(part):
                raise place.then(key).error(
                    f"this cannot serve as a {key}. Give a class with a method {_METHODS[key]}"
                    + (
                        ", or a plain function."
                        if key == "rule"
                        else ". A function can only be a rule."
                    )
                )
            options = self.known[key] | (self._in_files if key == "rule" else {})
            try:
                part = choose(options, entry, key, place)
            except InputError as error:
                raise InputError(
                    f"{error} One of your own needs --plugin FILE, and a method {_METHODS[key]}"
                    + (" or a function of seen." if key == "rule" else ".")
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
        held = [k for k in value if k in _METHODS and (is_part(value[k]) or is_function(value[k]))]
        for key in held:
            table |= _as_table(key, value[key])
        return table | {key: described(part) for key, part in value.items() if key not in held}
    return _as_table("method", value) if is_part(value) else value


def _as_table(key: str, part: Any) -> dict[str, Any]:
    if is_function(part):
        # A stored run must not be repeated with a built-in rule of the same name.
        name = name_of(part) + " (function)" * (name_of(part) in RULES)
        bound = getattr(part, "keywords", {})
        return {key: name} | {
            k: v
            for k, v in defaults_of(part).items()
            if k not in keys_of(PolicyTable)
            and (
                k in bound
                or isinstance(v, int | str)
                or (isinstance(v, float) and math.isfinite(v))
            )
        }
    fields = (
        dataclasses.fields(part)
        if dataclasses.is_dataclass(part) and not isinstance(part, type)
        else ()
    )
    values = {field.name: getattr(part, field.name) for field in fields if field.init}
    return {key: name_of(part)} | {
        k: v for k, v in values.items() if isinstance(v, bool | int | float | str)
    }
