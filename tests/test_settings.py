"""Every key of a scenario changes some result, so that none is read and then ignored."""

import copy
import importlib
import inspect
import pkgutil

import pytest
from examples import small, write_migration
from trials import TRIALS

import mse
import mse.scenario
from mse.assessments import METHODS
from mse.errors import Place
from mse.observation.noise import Noise
from mse.observation.observer import Observation
from mse.rules import RULES
from mse.scenario.document import nested, overlaid
from mse.scenario.validation import Settings, keys_of

# These are labels, or choose which keys follow, or only permit an input.
NO_RESULT = {"format", "title", "notes", "unit", "model", "rule", "distribution", "repeat"}
# These name a value inside the reader, and are no keys of a file.
INTERNAL = {"value", "share", "catches"}


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, step in (("one", 0.1), ("other", 0.2)):
        rows = "".join(f"{age},{age * step:.1f}\n" for age in range(1, 6))
        (tmp_path / f"{name}.csv").write_text(f"age,w\n{rows}")
    (tmp_path / "catch.csv").write_text("year,x,y\n4,10,20\n5,10,30\n")
    write_migration(tmp_path / "moves.csv", "ab", range(1, 6), [[[0.5, 0.5], [0, 1]]] * 5)
    monkeypatch.setattr("mse.assembly._unfished", lambda *_: mse.results.Table({}))  # It is slow.


def outcome(document):
    results = mse.run(copy.deepcopy(document))
    # The cases' table repeats some inputs, and so would change whether or not they were used.
    used = [name for name in results.names if name not in ("cases", "unfished")]
    return {name: results.table(name).round(9).to_csv() for name in used}


@pytest.mark.parametrize(("base", "table", "changes"), TRIALS)
def test_a_setting_changes_some_result(base, table, changes, tables):
    document = small(**base)
    if "other_thresholds" in changes:
        document["curve"] = [{"policy": "p", "from": 0, "to": 1, "steps": 2}]
    if table == "case.1":
        document["case"][0]["stock"] = {"natural_mortality": 0.2}
    before = outcome(document)
    for key, value in changes.items():
        changed = overlaid(document, nested(f"{table}.{key}", value), Place("test"))
        assert outcome(changed) != before, key


def test_the_trials_cover_every_key():
    modules = [
        importlib.import_module(f"mse.scenario.{found.name}")
        for found in pkgutil.iter_modules(mse.scenario.__path__)
    ]
    schemas = {
        kind
        for module in modules
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Settings)
    }
    keys = {key for kind in (*schemas, Noise, Observation) for key in keys_of(kind)}
    tried = {key for _, table, changes in TRIALS for key in ".".join([table, *changes]).split(".")}
    assert keys - tried - NO_RESULT - INTERNAL == set()
    for name, kind in RULES.items():
        own = [changes for base, _, changes in TRIALS if f"'rule': '{name}'" in repr(base)]
        assert set(keys_of(kind)) <= {key for changes in own for key in changes}, name
    for name, kind in METHODS.items():
        own = [changes for base, _, changes in TRIALS if f"'method': '{name}'" in repr(base)]
        assert set(keys_of(kind)) <= {key.split(".")[-1] for changes in own for key in changes}, (
            name
        )
