"""The scenarios that come with mse."""

import functools
import tomllib
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mse.common.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    import pandas as pd

SCENARIO_FILE = "scenario.toml"

# In a wheel they are data of the package, and in a checkout they lie beside it.
_PACKAGE = Path(__file__).parent.parent
ROOT = (
    _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"
)


@functools.cache
def bundled() -> dict[str, Path]:
    """The folders of scenarios, and of sets of tables, each of which has one TOML file."""
    return {path.parent.name: path.parent for path in sorted(ROOT.glob("*/*.toml"))}


def list_scenarios() -> "pd.DataFrame":
    """The names and titles of the bundled scenarios."""
    import pandas as pd

    titles = {
        name: tomllib.loads(next(folder.glob("*.toml")).read_text("utf-8"))["title"]
        for name, folder in sorted(bundled().items())
    }
    return pd.DataFrame(titles.items(), columns=["name", "title"])


def init(name: str, folder: str | PathLike[str]) -> Path:
    """Copy a bundled scenario into a folder, to edit. Nothing there is overwritten."""
    if name not in bundled():
        raise InputError(
            f"There is no bundled scenario {quoted(name)}. {suggestion(name, bundled())}"
        )
    from mse.results.output import create_files

    paths = [path for path in bundled()[name].iterdir() if path.is_file()]
    return create_files(folder, {path.name: path.read_bytes() for path in paths})
