"""Pandas, imported on first use, so that a plain run does not wait a quarter of a second for it.

A module that takes `pd` from here postpones its annotations, which would otherwise be a use.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Deferred:
    """Unlike `importlib.util.LazyLoader`, it puts nothing in `sys.modules` for others to touch."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Deferred("pandas")


def is_pandas(value: object, *classes: str) -> bool:
    """Whether it is of one of those classes, which it cannot be until pandas is imported."""
    return "pandas" in sys.modules and any(isinstance(value, getattr(pd, own)) for own in classes)
