"""Stock Synthesis, versions 3.2x and 3.30."""

from mse.importers.ss3.reading import FORMAT, import_ss3

__all__ = ["FORMAT", "import_ss3"]
