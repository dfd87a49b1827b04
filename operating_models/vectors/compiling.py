"""Numba's options, in one place."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from numba import njit
from numba.extending import is_jitted, overload, register_jitable

from operating_models.vectors.stored import LoadingContext

Function = TypeVar("Function", bound=Callable[..., Any])

# A named tuple's fields as a plain tuple, `named[:]`, which a kernel takes three times as quickly.
Parts: TypeAlias = tuple[Any, ...]

# `contract` allows fused multiply-add and nothing else, so infinities and the order of sums hold.
# Kernels only fill arrays that Python allocated, and so can do without reference counting.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

_SHARED = re.compile(b"@(inline|intrinsic|routine|seldom|register_model)")


@functools.cache
def _digest_of_shared_code(folder: Path) -> str:
    paths = {*Path(__file__).parents[1].rglob("*.py"), *folder.glob("*.py")}
    sources = (path.read_bytes() for path in sorted(paths))
    shared = (source for source in sources if _SHARED.search(source))
    return hashlib.sha256(b"".join(shared)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # Numba's cache misses edits to inlined code in other files, so their digest goes in its name.
    function.__qualname__ += (
        f"_{_digest_of_shared_code(Path(function.__code__.co_filename).parent)}"
    )
    try:
        compiled = njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # There is no writable folder for the cache.
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))
    if is_jitted(compiled):  # It is not under NUMBA_DISABLE_JIT.
        compiled.targetctx = LoadingContext(compiled.targetctx)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """As `inline`, for a long function that is better called than copied."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def seldom(function: Function) -> Function:
    """As `routine`, for a rare case. It is kept out of line even where its caller is inlined."""
    return cast(Function, register_jitable(forceinline=False, **_OPTIONS)(function))


def implements(stub: Callable[..., Any], kind: type) -> Callable[[Function], Function]:
    """Compile a function as `stub` for calls whose first argument is that named tuple."""

    def register(function: Function) -> Function:
        @functools.wraps(function)
        def chosen(*arguments: Any) -> Any:
            return function if getattr(arguments[0], "instance_class", None) is kind else None

        overload(stub, jit_options=_OPTIONS, strict=False)(chosen)
        return function

    return register
