"""The package as a user gets it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from examples import SHORT_FLAGS
from hatchling.builders.wheel import WheelBuilder

import mse

ROOT = Path(__file__).parent.parent


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_runs_from_a_read_only_installation(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    for folder in [path for path in (tmp_path / "site").rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()  # Nothing can be cached here, not even by root.
        folder.chmod(0o555)
    page = {path.name for path in (tmp_path / "site/mse/explorer/static").iterdir()}
    assert {"explorer.js", "explorer.css"} <= page
    installed = set((tmp_path / "site").rglob("*"))
    variables = {"PYTHONPATH": str(tmp_path / "site"), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    options = {"cwd": tmp_path, "env": os.environ | variables}
    home = python("-c", "from mse.scenario.bundled import ROOT; print(ROOT)", **options)
    assert Path(home.strip()) == tmp_path / "site" / "mse" / "scenarios"
    assert "variable, high" in python("-m", "mse", "run", "whiting", *SHORT_FLAGS, **options)
    assert set((tmp_path / "site").rglob("*")) == installed


def test_help_imports_nothing_slow():
    code = "import sys, mse.cli\ntry: mse.cli.main()\nfinally: print(*sys.modules)"
    loaded = set(python("-c", code, "--help").split())
    assert "reproduce" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "matplotlib", "pydantic"}


def test_a_plain_run_imports_only_what_it_uses(tmp_path):
    code = "import sys, mse.cli\ntry: mse.cli.main()\nfinally: print(*sys.modules)"
    for _ in range(2):  # The first may have to compile.
        loaded = set(python("-c", code, "run", "whiting", *SHORT_FLAGS, cwd=tmp_path).split())
    assert "mse.report.page" in loaded
    unused = {"pandas", "scipy.linalg", "scipy.special", "statsmodels", "numba.np.arraymath"}
    unused |= {"mse.explorer", "shiny", "uvicorn"}
    assert not loaded & (unused | {"matplotlib.pyplot", "mse.analyses", "mse.importers"})


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in mse.__all__:
        assert getattr(mse, name).__doc__
        assert f"mse.{name}" in manual
