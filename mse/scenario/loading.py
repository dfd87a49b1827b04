"""Finding a scenario, reading it and checking all of it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.management.policy import Policy
from mse.scenario.bundled import SCENARIO_FILE, bundled
from mse.scenario.case import read_cases
from mse.scenario.document import Document, nested, overlaid, sets
from mse.scenario.extensions import Extensions, Plugin, described
from mse.scenario.files import Files
from mse.scenario.in_memory import as_document
from mse.scenario.schema import FORMAT_VERSION, MOST, CurveTable, Top
from mse.scenario.toml_file import parse, refuse_deep
from mse.scenario.validation import validate
from mse.scenario.warnings import scenario_warnings
from mse.simulation.trial import Conditions
from mse.tables import read_bytes
from operating_models.vectors.packs import Array

Source: TypeAlias = "str | PathLike[str] | Mapping[str, Any] | Scenario"
Changes: TypeAlias = Mapping[str, Any] | None


class Scenario:
    """A scenario that has been read and checked.

    `source` is a bundled name, a TOML file, a folder that holds scenario.toml, a dict laid out
    like that file, or a results.h5 whose run is to be repeated. `changes` replaces settings, as in
    {"run.replicates": 5000}. `plugins` are Python files or classes, with rules, estimators and
    statistics that the scenario may name.
    """

    def __init__(
        self, source: Source, changes: Changes = None, plugins: Sequence[Plugin] = ()
    ) -> None:
        self._loaded = LoadedScenario(_open(source), changes, plugins)
        self.name: str = self._loaded.name
        self.title: str = self._loaded.title

    def __repr__(self) -> str:
        return f"<Scenario {quoted(self.title)}>"


class _Opened(NamedTuple):
    name: str
    label: str  # in messages
    document: Document
    files: Files
    stored_plugins: Mapping[str, str] = {}  # the text of those that a stored run used
    plugins: Sequence[Plugin] = ()
    notes: Sequence[str] = ()  # on how its file was read


class LoadedScenario:
    """What a `Scenario` holds, for the other parts of mse."""

    def __init__(self, opened: _Opened, changes: Changes, plugins: Sequence[Plugin]) -> None:
        self.name, label, document = opened[:3]
        self.files = opened.files.afresh()
        plugins = [*opened.plugins, *plugins]
        self.extensions = Extensions(plugins)
        for key, value in (changes or {}).items():
            value = as_document(value, self.files, key)
            document = overlaid(document, nested(key, value), Place(label, "--set"))
        self.document = document
        self.opened = opened._replace(document=document, files=self.files, plugins=plugins)
        self.place = place = Place(f"{label} (with --set)" if changes else label)
        if isinstance(version := document.get("format"), int) and version != FORMAT_VERSION:
            raise place.then("format").error(
                f"this mse reads format {FORMAT_VERSION}, not {version}. Correct it or upgrade."
            )
        for key, most in MOST.items():
            if isinstance(entries := document.get(key), list) and len(entries) > most:
                raise place.then(f"[[{key}]]").error(
                    f"there are {len(entries):,}. Give at most {most:,}."
                )
            if isinstance(document.get(key), dict):
                raise place.then(f"[{key}]").error(f"write it with two brackets, as [[{key}]].")
        top = validate(Top, document, place)
        self.cases = read_cases(document, self.files, place, self.extensions)
        self.notes = [*opened.notes, *self.files.reader.finish(top.spare_columns)]
        self.notes += [
            f"Case {quoted(case['name'])} keeps its own {key}, in spite of --set."
            for key in changes or {}
            for case in top.case
            if sets(case, key)
        ]
        self.notes += [
            f"The stored run used another {name}, so these results may differ from its own."
            for name, text in opened.stored_plugins.items()
            if text not in self.extensions.sources.values()
        ]
        self.title: str = top.title or self.name
        self.unit: str = self.cases[0].top.stock.get("unit", "")
        self.curves = []
        for number, entry in enumerate(top.curve, 1):
            where = place.then(f"[[curve]] {number}")
            self.curves.append(self.read_curve(entry, where))

    @property
    def weights(self) -> Array:
        weights = np.array([case.weight for case in self.cases])
        return weights / weights.sum()

    def conditions(self) -> list[Conditions]:
        with_kobe = all(case.kobe for case in self.cases)
        return [case.conditions(with_kobe) for case in self.cases]

    def read_curve(self, entry: Any, place: Place) -> tuple[CurveTable, list[list[Policy]]]:
        """A curve, and the policies along it for each case."""
        curve = validate(CurveTable, entry, place)
        if curve.start == curve.stop:
            raise place.error(f"from and to are both {curve.start:g}. Give a range.")
        values = curve_values(curve)
        return curve, [
            [case.varied(curve.policy, curve.vary, value, place) for value in values]
            for case in self.cases
        ]


def curve_values(curve: CurveTable) -> list[float]:
    """Evenly spaced, and rounded so that a step of 0.02 gives 0.06 and not 0.06000000000000001."""
    return [float(f"{value:.14g}") for value in np.linspace(curve.start, curve.stop, curve.steps)]


def load(source: Source, changes: Changes = None) -> LoadedScenario:
    if isinstance(source, Scenario) and not changes:
        return source._loaded  # noqa: SLF001
    return LoadedScenario(_open(source), changes, ())


def _open(source: Source) -> _Opened:
    if isinstance(source, Scenario):
        return load(source).opened
    if isinstance(source, Mapping):
        files = Files(Path())
        document = as_document(refuse_deep(source, "scenario"), files)
        return _Opened("scenario", "scenario", document, files)
    path = Path(source)
    if not path.is_file() and not (path / SCENARIO_FILE).is_file():
        if str(source) in bundled():
            path = bundled()[str(source)]
            if not (path / SCENARIO_FILE).is_file():
                raise InputError(
                    f"{quoted(source)} is a set of tables, not a scenario. See mse list."
                )
        elif not path.exists() and not path.suffix:
            raise InputError(
                f"{quoted(source)} is not a file, a folder or a bundled scenario. "
                f"{suggestion(source, bundled())}"
            )
    if path.is_dir():
        has_results = (path / "results.h5").is_file() and not (path / SCENARIO_FILE).is_file()
        path /= "results.h5" if has_results else SCENARIO_FILE
    if path.suffix == ".h5":
        from mse.results.results import files_of
        from mse.results.storage import open_results

        stored = open_results(path)
        if "scenario" not in stored.about:
            raise InputError(f"{path}: these results are not of a scenario. Name a scenario.")
        about, files = stored.about, Files(None, files_of(stored))
        return _Opened(about["name"], str(path), about["scenario"], files, about["plugins"])
    name = path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem
    notes: list[str] = []
    document = parse(read_bytes(path), str(path), notes)
    return _Opened(name, str(path), document, Files(path.parent), notes=notes)


def check(scenario: Source, *, changes: Changes = None) -> pd.DataFrame:
    """Read a scenario and all its tables, and list its policies, or raise `InputError`.

    The frame's `attrs["warnings"]` has the warnings that need no run.
    """
    loaded = load(scenario, changes)
    rows = [
        (case.name, entry["name"], entry["rule"], describe(entry))
        for case in loaded.cases
        for entry in described(case.top.policy)
    ]
    frame = pd.DataFrame(rows, columns=["case", "policy", "rule", "settings"])
    frame.attrs["warnings"] = [*loaded.notes, *scenario_warnings(loaded.cases)]
    return frame


def describe(entry: Mapping[str, Any]) -> str:
    """A policy's settings on one line."""

    def text(value: Any) -> str:
        return f"{{{describe(value)}}}" if isinstance(value, Mapping) else str(value)

    return ", ".join(f"{k} = {text(v)}" for k, v in entry.items() if k not in ("name", "rule"))
