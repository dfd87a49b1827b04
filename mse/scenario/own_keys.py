"""Which keys of a user's rule take numbers, and so may be given a reference point's name."""

import dataclasses
import functools
import inspect
import numbers
import typing
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from mse.scenario.functions import FunctionRule, defaults_of, inner

# "either" may be a number or text, and of "unknown" neither the annotation nor the default tells.
Takes = Literal["number", "text", "either", "unknown"]


class Key(NamedTuple):
    takes: Takes
    default: Any


@functools.lru_cache(1000)
def own_keys(kind: Any) -> dict[str, Key]:
    """The annotation decides, and without one the default."""
    try:
        hints = typing.get_type_hints(kind if dataclasses.is_dataclass(kind) else kind.__init__)
    except (NameError, AttributeError, TypeError):
        hints = {}
    try:
        parameters = inspect.signature(kind).parameters
    except ValueError:
        return {}
    defaults = {name: own.default for name, own in parameters.items()}
    for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        if field.init and field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
    written, is_function = defaults, issubclass(kind, FunctionRule)
    if is_function:  # What a partial has set is a value, and not a default.
        written = defaults_of(inner(kind.__function__))
    return {
        name: Key(_takes(hints.get(name, Any), written.get(name), is_function), default)
        for name, default in defaults.items()
    }


def _takes(annotation: Any, default: Any, is_function: bool) -> Takes:
    forms = _forms(annotation)
    if Any in forms or object in forms:
        if has_text(default):
            return "either"
        has_number = any(_is_number(type(own)) for own in _values(default))
        if is_function:
            return "number" if has_number else "unknown"
        return "unknown" if has_number else "either"  # A class may rely on being given its text.
    if not any(map(_is_number, forms)):
        return "text"
    return "either" if str in forms else "number"


def _forms(annotation: Any) -> list[Any]:
    """The types of the single values that it allows, in any union, list or dict."""
    origin, parts = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin is Literal:
        return [type(own) for own in parts]
    if isinstance(origin, type) and issubclass(origin, Mapping | list | tuple):
        parts = (parts[1:] if issubclass(origin, Mapping) else parts) or (Any,)
    return [form for part in parts for form in _forms(part)] if parts else [annotation]


def _is_number(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, numbers.Number) and kind is not bool


def _values(value: Any) -> list[Any]:
    if isinstance(value, Mapping | list | tuple):
        parts = value.values() if isinstance(value, Mapping) else value
        return [own for part in parts for own in _values(part)]
    return [value]


def has_text(value: Any) -> bool:
    return any(isinstance(own, str) for own in _values(value))


def held_names(rule: Any) -> dict[str, Any]:
    """The text that a class's defaults or an object's fields hold in place of numbers."""
    if not (isinstance(rule, type) or dataclasses.is_dataclass(rule)):
        return {}
    is_class, bound = isinstance(rule, type), getattr(rule, "__bound__", {})
    kind: Any = rule if is_class else type(rule)
    return {
        name: value
        for name, key in own_keys(kind).items()
        if (key.takes == "number" or (key.takes == "unknown" and name in bound))
        and has_text(value := key.default if is_class else getattr(rule, name, None))
    }
