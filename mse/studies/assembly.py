"""Putting a study's tables together with its inputs and its warnings."""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mse.common.deferred import is_pandas, pd
from mse.common.version import version
from mse.management.history import BY_YEAR
from mse.management.policy import Policy
from mse.results.history_table import history_table
from mse.results.results import Column, Table, texts
from mse.scenario.case import Case
from mse.scenario.extensions import described, is_users
from mse.scenario.functions import FunctionRule, contents_of
from mse.scenario.loading import LoadedScenario
from mse.scenario.warnings import scenario_warnings
from mse.studies.decision_table import decision_table, differences
from mse.studies.objectives import with_verdicts
from mse.studies.results import Results
from mse.studies.simulated_msy import msy_table
from mse.studies.warnings import warnings_of
from operating_models.ages.schedules import Biology, Fleet
from operating_models.equilibria.reference_points import DYNAMIC

_BINS = 60


def assemble(
    scenario: LoadedScenario,
    command: str,
    arguments: dict[str, Any],
    tables: dict[str, Table],
    notes: Sequence[str] = (),
    varied: list[list[Policy]] | None = None,
) -> Results:
    """`varied` has, by case, the policies of a curve or a tuning."""
    cases, unit = scenario.cases, scenario.unit
    run, weights, periods = cases[0].run, scenario.weights, scenario.conditions()[0].periods
    tables = with_verdicts(tables, scenario) | {"cases": _cases(scenario)}
    if len(cases) > 1 and command != "curve":
        tables["decision"] = decision_table(tables, weights, periods)
    if command != "curve":
        tables["differences"] = differences(tables, weights, run.replicates)
    if command == "curve" or "curves" in tables:
        of_landings = [case.top.stock.get("reference_yield") == "landings" for case in cases]
        tables["msy"] = msy_table(tables.get("curves", tables["summary"]), weights, of_landings)
    if command == "run":
        tables["unfished"] = _unfished(cases, unit)
    if any(name in case.history.series for case in cases for name in BY_YEAR):
        tables["history"] = history_table({case.name: _by_year(case) for case in cases}, unit)
    about = {
        "name": scenario.name,
        "title": scenario.title,
        "unit": unit,
        "command": command,
        "arguments": arguments,
        "package_version": version(),
        **dataclasses.asdict(run),
        "quantile_replicates": run.sampled,
        "scenario": _plain(described(scenario.document)),
        "plugins": scenario.extensions.sources,
        "statistics": list(cases[0].statistics),
        "resolved": {
            case.name: _plain(
                {
                    "run": case.run,
                    "stock": case.stock,
                    "policies": case.policies,
                    "catch_history": case.catch_history,
                    "known_catches": [own.catch for own in case.reader.fixed_years.values()],
                }
            )
            for case in cases
        },
        "windows": {name: [run.first_year + y[0], run.first_year + y[-1]] for name, y in periods},
        "first_advice_year": max(
            run.first_year - case.run.burn_in + policy.first_year
            for case, own in zip(cases, varied or [c.policies for c in cases], strict=True)
            for policy in own
        ),
        "catches_of": {own.name: own.catches_of for own in cases[0].policies if own.catches_of},
        "warnings": [
            *notes,
            *scenario.notes,
            *scenario_warnings(cases, varied),
            *warnings_of(cases, tables, command),
        ],
    }
    del about["keep_sample"]
    return Results(tables, about, dict(scenario.files.contents))


def fingerprint(scenario: LoadedScenario, asked: dict[str, Any]) -> str:
    """A digest of all that a study's results depend on, the code of users' classes included."""
    parts: list[Any] = [*scenario.cases[0].statistics.values()]
    parts += [
        part
        for case in scenario.cases
        for own in case.policies
        for part in (*own.rules, own.estimator)
    ]
    code = [
        (_source(type(part)), _plain(getattr(part, "__dict__", None)))
        for part in parts
        if is_users(part)
    ]
    inputs = [
        version(),
        asked,
        described(scenario.document),
        list(scenario.extensions.sources.values()),
        code,
    ]
    digest = hashlib.sha256(json.dumps(_plain(inputs), sort_keys=True).encode())
    for name, content in sorted(scenario.files.contents.items()):
        digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()


def _source(kind: type) -> Any:
    if issubclass(kind, FunctionRule):
        return contents_of(kind.__function__)
    try:
        return inspect.getsource(kind)
    except (OSError, TypeError):  # It was typed at a prompt.
        return kind.__qualname__


def _plain(value: Any) -> Any:
    """Resolved inputs in the types that JSON has."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.repr}
        return {"kind": type(value).__name__} | _plain(fields)
    if isinstance(value, Biology | Fleet):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {str(key): _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_pandas(value, "DataFrame", "Series"):
        return value.to_csv()
    return value if isinstance(value, str | int | float | None) else type(value).__name__


def _cases(scenario: LoadedScenario) -> Table:
    """Each case's weight and levels: medians, where they differ by replicate.

    The first threshold defines risk.
    """
    cases, unit, conditions = scenario.cases, scenario.unit, scenario.conditions()[0]

    def levels(chosen: Callable[[Case], Any], unit: str = unit) -> Column:
        return Column(("case",), np.array([c.references.typical(chosen(c)) for c in cases]), unit)

    thresholds = np.array([list(map(case.references.typical, case.thresholds)) for case in cases])
    columns = {
        "weight": Column(("case",), scenario.weights, "1"),
        "unfished_spawning_biomass": Column(
            ("case",), np.array([case.unfished_mean for case in cases]), unit
        ),
        "threshold_biomass": Column(("case", "threshold"), thresholds, unit),
        "threshold_varies": Column(("case",), np.array([bool(c.thresholds[0].of) for c in cases])),
    }
    for name, own in (
        ("threshold_biomass", [case.thresholds[0] for case in cases]),
        ("rebuilding_target", [case.rebuilding_target for case in cases]),
    ):
        shares = [level.amount if level and level.of == DYNAMIC else np.nan for level in own]
        if not np.isnan(shares).all():
            columns[f"{name}_dynamic_share"] = Column(("case",), np.array(shares), "1")
    if conditions.kobe:
        columns["kobe_spawning_biomass"] = levels(lambda case: case.kobe and case.kobe[0])
        columns["kobe_f"] = levels(lambda case: case.kobe and case.kobe[1], "1/year")
        columns["kobe_basis"] = Column(("case",), texts(case.kobe_basis for case in cases))
    if conditions.rebuilding_target:
        columns["rebuilding_target"] = levels(lambda case: case.rebuilding_target)
        varies = [bool(case.rebuilding_target and case.rebuilding_target.of) for case in cases]
        columns["rebuilding_target_varies"] = Column(("case",), np.array(varies))
    labels = {"case": texts(c.name for c in cases), "threshold": np.arange(thresholds.shape[1]) + 1}
    return Table(labels, columns)


def _by_year(case: Case) -> pd.DataFrame:
    history = case.history
    frame = pd.DataFrame({name: history.series[name] for name in BY_YEAR if name in history.series})
    return frame.set_axis(frame.index + history.first_year).dropna(how="all")


def _unfished(cases: list[Case], unit: str) -> Table:
    """A histogram of each case's spawning biomass without fishing."""
    histograms = {}
    keys = [repr((case.top.stock, case.top.fleet, case.run.seed)) for case in cases]
    for key, case in dict(zip(keys, cases, strict=True)).items():  # Cases may share a stock.
        sample = case.unfished_sample
        # Very variable recruitment leaves a long tail, which goes into the last bin.
        top = min(1.01 * sample.max(), 1.5 * np.quantile(sample, 0.99)) if sample.size else 0.0
        counts, edges = np.histogram(np.minimum(sample, top), _BINS, (0, top or 1.0))
        histograms[key] = (edges[1:] + edges[:-1]) / 2, counts / max(sample.size, 1)
    middles, shares = zip(*(histograms[key] for key in keys), strict=True)
    return Table(
        {"case": texts(case.name for case in cases), "bin": np.arange(1, _BINS + 1)},
        {
            "spawning_biomass": Column(("case", "bin"), np.array(middles), unit),
            "share": Column(("case", "bin"), np.array(shares), "1"),
        },
    )
