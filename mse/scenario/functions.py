"""A plain function as a rule. It becomes a class here, so that all else knows only classes."""

import copy
import dataclasses
import inspect
import sys
import types
import typing
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from mse.common.deferred import is_pandas
from mse.common.errors import InputError, quoted

Function = Callable[..., Any]
_OPEN_ENDED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


class FunctionRule:
    """Its fields are the function's parameters after the first."""

    __function__: Function
    __keys__: ClassVar[tuple[str, ...]]
    __bound__: ClassVar[dict[str, Any]]  # the keys that `functools.partial` has set

    def advise(self, seen: Any) -> Any:
        return self.__function__(seen, **{key: getattr(self, key) for key in self.__keys__})

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """What a closure remembers is then one block's alone, as an object's fields are."""
        twin = memo[id(self)] = copy.copy(self)
        vars(twin).update(copy.deepcopy(vars(self), memo))
        vars(twin)["__function__"] = _apart(self.__function__, memo)
        return twin


def is_function(value: Any) -> bool:
    return inspect.isfunction(inner(value))


def inner(function: Any) -> Any:
    """The function itself, without any `functools.partial` around it."""
    return inner(function.func) if isinstance(function, partial) else function


def first_parameter(function: Function) -> str | None:
    try:
        return next(iter(inspect.signature(function).parameters), None)
    except ValueError:  # a partial whose arguments do not fit
        return None


def defaults_of(function: Function) -> dict[str, Any]:
    parameters = list(inspect.signature(function).parameters.values())[1:]
    return {own.name: own.default for own in parameters if own.default is not own.empty}


def class_of(function: Function, name: str) -> type:
    """A dataclass like one that the user might have written, and in the function's own module."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        raise InputError(f"the partial has arguments that {name} lacks. Correct them.") from None
    first = parameters[0] if parameters else None
    if first is None or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        raise InputError(f"the function {name} cannot be told what is seen. Write {name}(seen).")
    keys = [own for own in parameters[1:] if own.kind not in _OPEN_ENDED]
    for own in keys:
        if own.kind is own.POSITIONAL_ONLY:
            raise InputError(f"the parameter {own.name} of {name} has no key. Put it after the /.")
        if own.name.startswith("_") or own.name in ("advise", "rule"):
            raise InputError(f"{quoted(own.name)} cannot be a key of {name}. Rename the parameter.")
    itself, bound = inner(function), getattr(function, "keywords", {})
    attributes = {
        key: staticmethod(value) if callable(value) else value
        for key, value in (vars(itself) | vars(function)).items()
        if not key.startswith("_") and key not in ("advise", *(own.name for own in keys))
    }
    attributes |= {"__function__": staticmethod(function), "__bound__": bound}
    kind = dataclasses.make_dataclass(
        name,
        [(own.name, _annotation(own, itself), _field(own)) for own in keys],
        bases=(FunctionRule,),
        namespace=attributes | {"__keys__": tuple(own.name for own in keys)},
        frozen=True,
        eq=False,
        kw_only=True,
    )
    # By its module it is known as a user's, and that module travels to the workers.
    kind.__module__ = itself.__module__ or "__main__"
    return kind


def _annotation(parameter: inspect.Parameter, function: Function) -> Any:
    """Each by itself, since that of `seen` may name a class that was never imported."""
    if parameter.annotation is parameter.empty:
        return Any
    holder = types.SimpleNamespace(__annotations__={"key": parameter.annotation})
    scope = getattr(inspect.unwrap(function), "__globals__", {})
    try:
        return typing.get_type_hints(holder, scope, include_extras=True)["key"]
    except (NameError, AttributeError, SyntaxError, TypeError) as error:
        raise InputError(
            f"the annotation of {parameter.name} in {function.__name__} cannot be read ({error}). "
            "Import what it names, or remove it."
        ) from None


def _field(parameter: inspect.Parameter) -> Any:
    """A default such as a list is copied, so that policies do not share it."""
    if (default := parameter.default) is parameter.empty:
        return dataclasses.field()
    if type(default).__hash__ is None:
        return dataclasses.field(default_factory=partial(copy.deepcopy, default))
    return dataclasses.field(default=default)


def _apart(value: Any, memo: dict[int, Any]) -> Any:
    """A copy of a function and of the values that it has closed over. Globals stay shared."""
    if id(value) in memo:
        return memo[id(value)]
    if isinstance(value, partial):
        keywords = {key: _apart(own, memo) for key, own in value.keywords.items()}
        arguments = [_apart(own, memo) for own in value.args]
        return partial(_apart(value.func, memo), *arguments, **keywords)
    if not inspect.isfunction(value):
        try:
            twin = copy.deepcopy(value, attempt := dict(memo))
        except (TypeError, copy.Error):  # such as a module or an open file
            return value
        memo.update(attempt)
        return twin
    if not value.__closure__:
        return value
    new = [cell for cell in value.__closure__ if id(cell) not in memo]
    memo.update({id(cell): types.CellType() for cell in new})
    cells = tuple(memo[id(cell)] for cell in value.__closure__)
    twin = types.FunctionType(value.__code__, value.__globals__, None, value.__defaults__, cells)
    twin.__kwdefaults__, memo[id(value)] = value.__kwdefaults__, twin
    vars(twin).update(copy.deepcopy(vars(value), memo))
    for cell in new:
        with suppress(ValueError):  # It is empty.
            memo[id(cell)].cell_contents = _apart(cell.cell_contents, memo)
    return twin


def source_of(function: Function) -> str | None:
    try:
        return inspect.getsource(inner(function))
    except (OSError, TypeError):  # It was typed at a prompt.
        return None


def contents_of(value: Any, within: tuple[Any, ...] = ()) -> Any:
    """All that a function's advice rests on, as far as it can be seen, for a fingerprint.

    That is its code, the values that it holds, and the constants and helpers of its module.
    """
    if any(value is own for own in within):
        return None
    of = partial(contents_of, within=(*within, value))
    if isinstance(value, partial):
        return of([value.func, value.args, value.keywords, vars(value)])
    if isinstance(value, types.CodeType):
        return [sys.version, value.co_code.hex(), value.co_names, of(value.co_consts)]
    if isinstance(value, types.CellType):
        with suppress(ValueError):
            return of(value.cell_contents)
    if inspect.isfunction(value):
        held = [value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value)]
        return of([value.__code__, *held, _globals_of(value)])
    if isinstance(value, dict):
        return {repr(key): of(own) for key, own in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, list | tuple):
        return [of(own) for own in value]
    is_object = type(value).__repr__ is object.__repr__ and hasattr(value, "__dict__")
    return of(vars(value)) if is_object else value


def _globals_of(function: types.FunctionType) -> dict[str, Any]:
    def names(code: types.CodeType) -> set[str]:
        nested = (names(own) for own in code.co_consts if isinstance(own, types.CodeType))
        return set(code.co_names).union(*nested)

    scope = function.__globals__
    return {
        name: own
        for name in sorted(names(function.__code__) & scope.keys())
        if isinstance(own := scope[name], int | float | str | tuple | list | dict | np.ndarray)
        or is_pandas(own, "DataFrame", "Series")
        or (inspect.isfunction(own) and own.__globals__ is scope)
    }
