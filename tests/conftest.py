import os
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from mse.cli import main
from mse.results import output
from mse.results.products import may_write

# The tests run side by side, where threads of the linear algebra only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Ended(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the `mse` command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gc.freeze", lambda: None)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["mse", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ended(ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture(autouse=True)
def _files_are_foreseen(monkeypatch):
    """Whatever any test makes a command write must be among the files that it checks beforehand."""
    move_in = output._move_in  # noqa: SLF001

    def checked(staging, folder, command, *others):
        unforeseen = [name for name in os.listdir(staging) if not may_write(command, name)]
        assert command == "earlier" or unforeseen == []
        move_in(staging, folder, command, *others)

    monkeypatch.setattr(output, "_move_in", checked)
