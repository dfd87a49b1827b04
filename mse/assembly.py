"""Putting a study's tables together with its inputs and its warnings."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

import mse
from mse.errors import quoted
from mse.results import Column, Results, Table
from mse.scenario.case import Case
from mse.scenario.loading import Scenario
from mse.tabulating import texts
from mse.wording import percentage

_BINS = 60


def assemble(
    scenario: Scenario,
    command: str,
    arguments: dict[str, Any],
    tables: dict[str, Table],
    notes: Sequence[str] = (),
) -> Results:
    cases, unit = scenario._cases, scenario._unit
    tables = tables | {"cases": _cases(cases, unit)}
    if command == "run":
        tables["unfished"] = _unfished(cases, unit)
    about = {
        "name": scenario.name,
        "title": scenario.title,
        "unit": unit,
        "command": command,
        "arguments": arguments,
        "package_version": mse.__version__,
        **dataclasses.asdict(cases[0].run),
        "quantile_replicates": cases[0].run.sampled,
        "scenario": scenario._document,
        "resolved": {
            case.name: _plain(
                {
                    "run": case.run,
                    "stock": case.stock,
                    "policies": case.policies,
                    "catch_history": case.catch_history,
                }
            )
            for case in cases
        },
        "warnings": [
            *notes,
            *scenario._notes,
            *_warnings(tables["summary"]),
            *_input_warnings(cases, tables["summary"]),
        ],
    }
    del about["keep_sample"]
    return Results(tables, about, dict(scenario._files.contents))


def _plain(value: Any) -> Any:
    """Resolved inputs in the types that JSON has."""
    if dataclasses.is_dataclass(value):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        return {"kind": type(value).__name__} | _plain(fields)
    if isinstance(value, dict):
        return {str(key): _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _cases(cases: list[Case], unit: str) -> Table:
    """Each case's weight, unfished level and thresholds. The first threshold defines risk."""
    unfished = np.array([case.unfished_mean for case in cases])
    levels = np.array(
        [
            [threshold.given(mean) for threshold in case.thresholds]
            for case, mean in zip(cases, unfished, strict=True)
        ]
    )
    weights = np.array([case.weight for case in cases])
    return Table(
        {"case": texts(case.name for case in cases), "threshold": np.arange(levels.shape[1]) + 1},
        {
            "weight": Column(("case",), weights / weights.sum(), "1"),
            "unfished_spawning_biomass": Column(("case",), unfished, unit),
            "threshold_biomass": Column(("case", "threshold"), levels, unit),
        },
    )


def _unfished(cases: list[Case], unit: str) -> Table:
    """A histogram of each case's spawning biomass without fishing."""
    histograms = {}
    keys = [repr((case.top.stock, case.top.fleet, case.run.seed)) for case in cases]
    for key, case in dict(zip(keys, cases, strict=True)).items():  # Cases may share a stock.
        sample = case.unfished_sample()
        counts, edges = np.histogram(sample, _BINS, (0, 1.01 * sample.max(initial=0.0) or 1.0))
        histograms[key] = (edges[1:] + edges[:-1]) / 2, counts / max(sample.size, 1)
    middles, shares = zip(*(histograms[key] for key in keys), strict=True)
    return Table(
        {"case": texts(case.name for case in cases), "bin": np.arange(1, _BINS + 1)},
        {
            "spawning_biomass": Column(("case", "bin"), np.array(middles), unit),
            "share": Column(("case", "bin"), np.array(shares), "1"),
        },
    )


def _warnings(summary: Table) -> list[str]:
    phrases = {
        "could not take its quota": summary["quota_not_reached"],
        "fell back on a failed estimate": summary["estimate_failed"],
        "was held to max_f": summary["at_max_f"] - summary["quota_not_reached"],
    }
    found = []
    for name in dict.fromkeys(summary["policy"]):
        for phrase, shares in phrases.items():
            own = shares[:, summary["policy"] == name]
            if (most := own.max()) > 1e-12:
                amount = f"{most:.1%}" if most >= 0.001 else "under 0.1%"
                up_to = "up to " if own.size > 1 and most >= 0.001 else ""
                found.append(f"{quoted(name)} {phrase} in {up_to}{amount} of years.")
    if np.isnan(summary["risk_se"]).any():
        found.append("One replicate gives no Monte Carlo errors. Raise run.replicates.")
    return found


def _input_warnings(cases: list[Case], summary: Table) -> list[str]:
    found = []
    for case, oscillating in zip(cases, summary["oscillating"][:, 0], strict=True):
        stock = "The stock" + (f" of case {quoted(case.name)}" if len(cases) > 1 else "")
        if oscillating:
            found.append(
                f"{stock} oscillates even unfished in {percentage(oscillating)}% of replicates, "
                "which can pass for risk from fishing. Try damping = true."
            )
        found += [f"{stock} {phrase}" for phrase in getattr(case.stock, "warnings", ())]
        for policy in case.policies:
            phrases = [text for rule in policy.rules for text in getattr(rule, "warnings", ())]
            found += [f"{quoted(policy.name)} {phrase}" for phrase in phrases]
    return list(dict.fromkeys(found))
