"""Finding a scenario, reading it and checking all of it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mse.common import progress
from mse.common.errors import InputError, Place, quoted, suggestion
from mse.management.policy import Policy
from mse.scenario.bundled import SCENARIO_FILE, bundled
from mse.scenario.carried import take_carried
from mse.scenario.case import Case, case_names, read_case, refuse_unlike
from mse.scenario.document import Document, nested, overlaid, sets
from mse.scenario.extensions import Extensions, Plugin
from mse.scenario.files import Files
from mse.scenario.in_memory import as_document
from mse.scenario.objectives import check_objectives, read_objectives
from mse.scenario.schema import FORMAT_VERSION, MOST, CurveTable, Top
from mse.scenario.size import Size, Sizing, of_reading, of_stored_inputs, over_cases
from mse.scenario.stock_of import with_setting
from mse.scenario.toml_file import parse, refuse_deep
from mse.scenario.validation import validate
from mse.simulation.statistics.precision import measuring
from mse.simulation.trial import Conditions
from mse.tables import read_bytes
from operating_models.vectors.packs import Array

Source: TypeAlias = "str | PathLike[str] | Mapping[str, Any] | Scenario | LoadedScenario"
Changes: TypeAlias = Mapping[str, Any] | None


class Scenario:
    """A scenario that has been read and checked.

    `source` is a bundled name, a TOML file, a folder that holds scenario.toml, a dict laid out
    like that file, or a results.h5 whose run is to be repeated. `changes` replaces settings, as in
    {"run.replicates": 5000}. `plugins` are Python files, classes or functions: the rules,
    estimators and statistics that the scenario may name.
    """

    def __init__(
        self, source: Source, changes: Changes = None, plugins: Sequence[Plugin] = ()
    ) -> None:
        self._loaded = load(source, changes, plugins)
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
    """What a `Scenario` holds, for the other parts of mse.

    It reads the first case at once and the others on first use, so that a study is sized between.
    """

    def __init__(self, opened: _Opened, changes: Changes, plugins: Sequence[Plugin]) -> None:
        self.name, label, document = opened[:3]
        self.files = opened.files.afresh()
        plugins = [*opened.plugins, *plugins]
        self.extensions = Extensions(plugins)
        values = {key: as_document(own, self.files, key) for key, own in (changes or {}).items()}
        for key, value in values.items():
            document = overlaid(document, nested(key, value), Place(label, "--set"))
        own_cases, self.notes = document.get("case", ()), list(opened.notes)
        for key, value in values.items():
            document = with_setting(document, key, value, self.notes)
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
        self.objectives = read_objectives(top, place)
        self._read_case = partial(
            read_case, document=document, files=self.files, root=place, extensions=self.extensions
        )
        self.first_case = self._read_case(1)
        self.case_names, self._spare_columns = case_names(top, place), top.spare_columns
        self.notes += [
            f"Case {quoted(case['name'])} keeps its own {key}, in spite of --set."
            for key in changes or {}
            for case in own_cases
            if sets(case, key)
        ]
        self.notes += [
            f"The stored run used another {name}, so these results may differ from its own."
            for name, text in opened.stored_plugins.items()
            if not self.extensions.has_source(name, text)
        ]
        self.title: str = top.title or self.name
        self.unit: str = self.first_case.top.stock.get("unit", "")
        self._curve_places = [place.then(f"[[curve]] {n + 1}") for n in range(len(top.curve))]
        self.curves = list(map(self.read_curve, top.curve, self._curve_places))

    @cached_property
    def cases(self) -> list[Case]:
        size = of_reading(self.first_case).times(len(self.case_names))
        size.require_room(f"{self.place.file}: reading it")
        progress.announce("Reading the cases", size.reading)
        cases = [self.first_case]
        with progress.stage("Reading the cases", size.reading) as stage:
            for number in range(2, len(self.case_names) + 1):
                cases.append(self._read_case(number))
                stage.advance(size.reading / len(self.case_names))
        self.notes += [*self.files.reader.finish(self._spare_columns), *self.extensions.notes]
        refuse_unlike(cases, self.place)
        for curve, place in zip(self.curves, self._curve_places, strict=True):
            _check_curve(curve, cases[1:], place)
        check_objectives(self.objectives, cases, self.place)
        return cases

    def sizes(self, sizing: Sizing) -> Iterator[Size]:
        """Of a study: at once, as if all cases were like the first, and then from them all."""

        def of_case(case: Case) -> Size:
            return of_reading(case) + of_stored_inputs(case) + sizing(case)

        yield of_case(self.first_case).times(len(self.case_names))
        yield over_cases([of_case(case) for case in self.cases])

    @property
    def weights(self) -> Array:
        weights = np.array([case.weight for case in self.cases])
        return weights / weights.sum()

    def conditions(self) -> list[Conditions]:
        """By case. They measure all that the objectives need."""
        with_kobe = all(case.kobe for case in self.cases)
        bounded = [objective.statistic for objective in self.objectives]
        return [measuring(case.conditions(with_kobe), bounded) for case in self.cases]

    def read_curve(self, entry: Any, place: Place) -> CurveTable:
        """A curve that suits the first case."""
        curve = validate(CurveTable, entry, place)
        if curve.start == curve.stop:
            raise place.error(f"from and to are both {curve.start:g}. Give a range.")
        _check_curve(curve, [self.first_case], place)
        return curve

    def along(self, curve: CurveTable) -> list[list[Policy]]:
        """By case, the policies along a curve."""
        values, place = curve_values(curve), self.place.then("curve")
        return [
            [case.varied(curve.policy, curve.vary, value, place) for value in values]
            for case in self.cases
        ]


def _check_curve(curve: CurveTable, cases: Sequence[Case], place: Place) -> None:
    """The ends show a range that is not allowed, and one step shows a need of whole numbers."""
    values = curve_values(curve, [0, 1, -1])
    for case in cases:
        for value in values:
            case.varied(curve.policy, curve.vary, value, place)


def curve_values(curve: CurveTable, steps: list[int] | slice = slice(None)) -> list[float]:
    """Evenly spaced, and rounded so that a step of 0.02 gives 0.06 and not 0.06000000000000001."""
    values = np.linspace(curve.start, curve.stop, curve.steps)[steps]
    return [float(f"{value:.14g}") for value in values]


def outline(
    source: Source, changes: Changes = None, plugins: Sequence[Plugin] = ()
) -> LoadedScenario:
    """A scenario that has been read far enough to be sized."""
    if isinstance(source, Scenario):
        source = source._loaded  # noqa: SLF001
    if not isinstance(source, LoadedScenario):
        return LoadedScenario(_open(source), changes, plugins)
    return LoadedScenario(source.opened, changes, plugins) if changes or plugins else source


def load(source: Source, changes: Changes = None, plugins: Sequence[Plugin] = ()) -> LoadedScenario:
    """A scenario of which all has been read and checked."""
    loaded = outline(source, changes, plugins)
    _ = loaded.cases
    return loaded


def load_files(contents: dict[str, bytes]) -> LoadedScenario:
    """A scenario whose files, given by name, are not yet written."""
    document = parse(contents[SCENARIO_FILE], SCENARIO_FILE)
    return load(
        LoadedScenario(
            _Opened("scenario", SCENARIO_FILE, document, Files(None, contents)), None, ()
        )
    )


def _open(source: str | PathLike[str] | Mapping[str, Any]) -> _Opened:
    notes: list[str] = []
    if isinstance(source, Mapping):
        files = Files(Path())
        document = as_document(refuse_deep(source, "scenario"), files)
        files.contents |= take_carried(document, Place("scenario"), notes)
        return _Opened("scenario", "scenario", document, files, notes=notes)
    path = Path(source)
    if not path.is_file() and not (path / SCENARIO_FILE).is_file():
        if str(source) in bundled():
            path = bundled()[str(source)]
            if not (path / SCENARIO_FILE).is_file():
                raise InputError(
                    f"{quoted(source)} is a set of tables, not a scenario. Copy it with "
                    f"mse init {source} FOLDER, or see mse list."
                )
        elif not path.exists() and not path.suffix:
            raise InputError(
                f"{quoted(source)} is not a file, a folder or a bundled scenario. "
                f"{suggestion(source, bundled())}"
            )
    if path.is_dir():
        has_results = (path / "results.h5").is_file() or (path / "run" / "results.h5").is_file()
        is_scenario = (path / SCENARIO_FILE).is_file() or not has_results
        path /= SCENARIO_FILE if is_scenario else "results.h5"
    if path.suffix == ".h5":
        from mse.results.results import files_of
        from mse.results.storage import open_results

        stored = open_results(path)
        if "scenario" not in stored.about:
            raise InputError(f"{path}: these results are not of a scenario. Name a scenario.")
        about, files = stored.about, Files(None, files_of(stored))
        return _Opened(about["name"], str(path), about["scenario"], files, about["plugins"])
    name = path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem
    document = parse(read_bytes(path), str(path), notes)
    files = Files(path.parent, take_carried(document, Place(str(path)), notes))
    return _Opened(name, str(path), document, files, notes=notes)
