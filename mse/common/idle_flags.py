"""Flags that are valid, and yet can change nothing in the company that they keep."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

Idle: TypeAlias = Iterator[tuple[str, str]]  # a keyword, and why it would do nothing

_TYPED: ContextVar[frozenset[str]] = ContextVar("typed", default=frozenset())


@contextmanager
def typed(words: Sequence[str]) -> Iterator[None]:
    """Make the command line known. Nothing else shows a flag that is given its default value."""
    token = _TYPED.set(frozenset(word.partition("=")[0] for word in words))
    try:
        yield
    finally:
        _TYPED.reset(token)


def idle_flags(function: Callable[..., Any], given: Mapping[str, Any], idle: Idle) -> list[str]:
    """A warning for each `idle` keyword of `function` that was typed, or is `given` a new value."""
    keywords, warnings = inspect.signature(function).parameters, dict[str, str]()
    for keyword, reason in idle:
        value, default = given[keyword], keywords[keyword].default
        flag = keyword.replace("_", "-")
        if default is None:
            is_changed = value is not None
        elif default == ():  # A repeatable flag is named for one of its values.
            is_changed, flag = len(value) > 0, flag.removesuffix("s")
        else:
            is_changed = value != default
        flag = f"--no-{flag}" if default is True and is_changed else f"--{flag}"
        if is_changed or flag in _TYPED.get():
            warnings.setdefault(flag, f"{flag} does nothing, since {reason}")
    return list(warnings.values())
