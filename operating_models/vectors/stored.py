"""Loading a kernel's stored machine code without readying the compiler."""

from typing import Any

from numba.core.runtime import rtsys


class LoadingContext:
    """Numba's target context, as a kernel's cache sees it.

    Before it reads its cache, Numba refreshes the context. That imports all that it can compile,
    with SciPy's linear algebra, and takes half a second. Stored code needs only Numba's runtime,
    and the compiler refreshes the real context whenever it has work to do.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        rtsys.initialize(self._context)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)
