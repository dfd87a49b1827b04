"""Numba's options, in one place."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# `contract` allows fused multiply-add and nothing else, so infinities and the order of sums hold.
# Kernels only fill arrays that Python allocated, and so can do without reference counting.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


def _digest_of_shared_code() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    shared = (source for source in sources if b"@inline" in source or b"@intrinsic" in source)
    return hashlib.sha256(b"".join(shared)).hexdigest()[:8]


_DIGEST = _digest_of_shared_code()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # Numba's cache misses edits to inlined code in other files, so their digest goes in its name.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no writable folder for the cache.
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
