"""Checking one table of settings against its schema, with messages that a user can act on."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from mse.common.errors import InputError, Place, quoted, suggestion

Checked = TypeVar("Checked")


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        allow_inf_nan=False,
        defer_build=True,
        arbitrary_types_allowed=True,
    )


@functools.cache
def _schema_of(kind: Any) -> type[Settings]:
    if issubclass(kind, Settings):
        return typing.cast(type[Settings], kind)
    hints = typing.get_type_hints(
        kind if dataclasses.is_dataclass(kind) else kind.__init__, include_extras=True
    )
    fields: dict[str, Any] = {
        name: (hints.get(name, Any), ... if own.default is own.empty else own.default)
        for name, own in inspect.signature(kind).parameters.items()
    }
    return create_model(kind.__name__, __base__=Settings, **fields)


@functools.cache
def keys_of(kind: Any) -> tuple[str, ...]:
    return tuple(field.alias or name for name, field in _schema_of(kind).model_fields.items())


def range_of(kind: type[Settings], key: str) -> tuple[float, float] | None:
    """The least and the most that a key may be, if it takes any number in a range."""
    if (field := kind.model_fields.get(key)) is None:
        return None
    form, bounds = field.annotation, list(field.metadata)
    if typing.get_origin(form) is typing.Union:  # a range, or None
        form, *notes = typing.get_args(typing.get_args(form)[0]) or (None,)
        bounds = [bound for note in notes for bound in note.metadata]
    if form is not float:
        return None
    ends = {k: getattr(b, k) for b in bounds for k in ("ge", "gt", "le", "lt") if hasattr(b, k)}
    low = ends["ge"] if "ge" in ends else ends["gt"] + 1e-10
    return low, ends["le"] if "le" in ends else ends["lt"] - 1e-10


def validate(
    kind: type[Checked], given: object, place: Place, also_known: tuple[str, ...] = ()
) -> Checked:
    """Build a `Settings` class or any other from a table of a scenario.

    `also_known` names keys that the caller deals with.
    """
    table = {key: value for key, value in as_table(given, place).items() if key not in also_known}
    schema = _schema_of(typing.cast(type, kind))
    try:
        checked = schema.model_validate(table)
    except ValidationError as error:
        raise _explain(error, [*keys_of(kind), *also_known], place) from None
    if schema is kind:
        return typing.cast(Checked, checked)
    try:
        return kind(**{key: own for key, own in vars(checked).items() if key in table})
    except InputError as error:  # A dataclass checks how its settings go together.
        raise place.error(str(error)) from None


def as_table(given: object, place: Place) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise place.error(f"this is {shown(given)}. Write a table of keys and values.")
    return given


def choose(options: Mapping[str, Checked], given: object, key: str, place: Place) -> Checked:
    """The option that a table names under `key`, such as its `model`."""
    table = as_table(given, place)
    if key not in table:
        raise place.error(f"the key {quoted(key)} is missing. Add it. {suggestion('', options)}")
    name = table[key]
    if not isinstance(name, str) or name not in options:
        raise place.then(key).error(f"{shown(name)} is not known. {suggestion(name, options)}")
    return options[name]


def shown(value: object) -> str:
    """A value as the scenario file has it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping | list):
        return "a list" if isinstance(value, list) else "a table"
    return quoted(value)


_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "too_short": "at least one value",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a number of at least {ge:g}",
    "less_than": "a number below {lt:g}",
    "less_than_equal": "a number of at most {le:,.12g}",
    "literal_error": "{expected}",
    "string_pattern_mismatch": "letters, digits and underscores, starting with a letter",
    "value_error": "{error}",
}

_ELSEWHERE = {"sheet": 'Name a sheet after its file and a colon, as in "cod.xlsx:Catch".'}


def _explain(error: ValidationError, known: list[str], place: Place) -> InputError:
    problems = error.errors()
    for problem in problems:  # A misspelt key is also a missing one, and is the better clue.
        if problem["type"] in ("extra_forbidden", "invalid_key"):
            key = problem["loc"][-1]
            mend = _ELSEWHERE.get(str(key)) or suggestion(key, known)
            return place.error(f"the key {quoted(key)} is not known. {mend}")
    key = problems[0]["loc"][0]
    if problems[0]["type"] == "missing":
        return place.error(f"the key {quoted(key)} is missing. Add it.")
    # Of the forms that a key may take, report on the one that the value came closest to.
    forms = [problem for problem in problems if problem["loc"][0] == key]
    problem = max(forms, key=lambda form: (len(form["loc"]), not form["type"].endswith("_type")))
    wanted = _WANTED.get(problem["type"])
    mend = f"Give {wanted.format(**problem.get('ctx', {}))}" if wanted else problem["msg"]
    last = problem["loc"][-1]
    which = f"value {last + 1}, " if isinstance(last, int) else ""
    value = f"{which}{shown(problem['input'])}{',' if which else ''}"
    return place.then(str(key)).error(f"{value} is not allowed. {mend}.")
