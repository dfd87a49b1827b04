"""Every key of a scenario changes some result, so that none is read and then ignored."""

import copy

import pytest
from examples import small, write_migration
from surface import table_keys
from trials import TRIALS

import mse
from mse.common.errors import Place
from mse.management.assessments import METHODS
from mse.management.rules import RULES
from mse.results.results import Table
from mse.scenario.document import nested, overlaid
from mse.scenario.validation import keys_of

# These are labels, or choose which keys follow, or only permit an input.
NO_RESULT = {"format", "title", "notes", "unit", "model", "rule", "distribution", "repeat"}
NO_RESULT |= {"spare_columns"}
OTHER_STOCK = """run = { years = 12 }
fleet = [{ name = "trawl", selectivity = 1 }]
[stock]
model = "age"
ages = [1, 5]
weight = 1
maturity = 1
recruitment = { model = "resample", values = [30, 70] }
"""


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, step in (("one", 0.1), ("other", 0.2)):
        rows = "".join(f"{age},{age * step:.1f}\n" for age in range(1, 6))
        (tmp_path / f"{name}.csv").write_text(f"age,w\n{rows}")
    (tmp_path / "catch.csv").write_text("year,x,y\n4,10,20\n5,10,30\n")
    (tmp_path / "other.toml").write_text(OTHER_STOCK)
    write_migration(tmp_path / "moves.csv", "ab", range(1, 6), [[[0.5, 0.5], [0, 1]]] * 5)
    monkeypatch.setattr("mse.studies.assembly._unfished", lambda *_: Table({}))  # It is slow.


def outcome(document):
    results = mse.run(copy.deepcopy(document))
    # The tables of cases and history repeat inputs, so they change even if those are not used.
    used = [name for name in results.names if name not in ("cases", "unfished", "history")]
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
    tried = {key for _, table, changes in TRIALS for key in ".".join([table, *changes]).split(".")}
    assert table_keys() - tried - NO_RESULT == set()
    for name, kind in RULES.items():
        own = [changes for base, _, changes in TRIALS if f"'rule': '{name}'" in repr(base)]
        assert set(keys_of(kind)) <= {key for changes in own for key in changes}, name
    for name, kind in METHODS.items():
        own = [changes for base, _, changes in TRIALS if f"'method': '{name}'" in repr(base)]
        assert set(keys_of(kind)) <= {key.split(".")[-1] for changes in own for key in changes}, (
            name
        )
