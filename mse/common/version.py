"""The version of mse that is installed."""

import functools


@functools.cache
def version() -> str:
    from importlib import metadata  # It is slow to import, and most commands can do without.

    return metadata.version("fishery-mse")
