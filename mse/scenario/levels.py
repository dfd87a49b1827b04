"""Numbers that are allowed, and yet are surely in the wrong unit: a fraction, or a percentage."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mse.common.errors import quoted
from mse.scenario.case import Case
from operating_models.equilibria.reference_points import UNFISHED

_BIOMASSES = ("trigger", "limit", "closed_below", "reference_biomass")
_CATCHES = ("catch", "first_catch", "max_catch")
_RISK = ("threshold", "other_thresholds", "rebuilding_target")
# Under these shares of the unfished spawning biomass, a level hardly differs from zero.
_TINY_BIOMASS, _TINY_CATCH = 0.01, 0.0002
# At these values or above, a setting is surely a percentage.
_AS_PERCENT = {"unfished_fraction": 3.0, "cv": 3.0, "bias": 5.0, "up": 5.0, "f": 10.0}
_HIGHEST_SELECTIVITY, _HIGHEST_MORTALITY = 5.0, 10.0
_DIVIDE = "If it is in percent, divide it by 100."


def odd_levels(case: Case) -> Iterator[str]:
    top = case.top
    tables: list[tuple[str, Any]] = [("[risk]", top.risk), ("[stock]", top.stock)]
    tables += [("[observation]", top.observation), ("[implementation]", top.implementation)]
    tables += [
        (quoted(entry["name"]), entry) for entry in top.policy if isinstance(entry["rule"], str)
    ]
    for owner, table in tables:
        for path, value in _numbers(table):
            if phrase := _of_number(path, value, case):
                yield f"The {'.'.join(path)} of {owner} is {value:g}{phrase}"
    yield from _of_values_at_age(case)


def _numbers(given: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], float]]:
    if isinstance(given, Mapping):
        for key, part in given.items():
            yield from _numbers(part, (*path, key))
    elif isinstance(given, list) and path[-1] in (*_RISK, *_CATCHES, "f"):
        for part in given:
            yield from _numbers(part, path)
    elif isinstance(given, int | float) and given > 0:
        yield path, given


def _of_number(path: tuple[str, ...], value: float, case: Case) -> str | None:
    key = path[-1]
    if value >= _AS_PERCENT.get("f" if path[0] == "f" else key, np.inf):
        return f". If you mean {value:g}%, write {value / 100:g}."
    is_biomass = key in (*_BIOMASSES, *_RISK, "biomass", "spawning_biomass")
    is_biomass = is_biomass or key in ("fails_below", "breakpoint")
    if not (is_biomass or (path == (key,) and key in _CATCHES)):
        return None
    unfished = float(np.median(case.references.values(UNFISHED)))
    tiny = _TINY_BIOMASS * (2 if value < 1 else 1) if is_biomass else _TINY_CATCH
    if not value < tiny * unfished:
        return None
    unit = case.top.stock.get("unit", "")
    shown = f"{unfished:.3g}" if unfished < 100 else f"{unfished:,.0f}"
    said = f"{f' {unit}' * bool(unit)}, and the unfished spawning biomass is {shown}."
    if not is_biomass or value >= 100:
        return f"{said} Check its unit, and write it with no thousands separator."
    share = value if value <= 1 else value / 100
    mend = f'"{share:g} * {UNFISHED}"' if path[0] != "recruitment" else f"{share * unfished:.6g}"
    thousands = f" For {1000 * value:,.0f}, write {1000 * value:.0f}." * (value > 1)
    return f"{said} For {100 * share:g}% of that, write {mend}.{thousands}"


def _of_values_at_age(case: Case) -> Iterator[str]:
    model = case.references.model
    if not hasattr(model, "usual"):
        return
    peaks = model.usual.vulnerability.sum(axis=-3).max(axis=-1)
    peaks = peaks.reshape(-1, len(model.structure.fleets))
    for fleet, peak in zip(model.structure.fleets, np.median(peaks, axis=0), strict=True):
        if peak >= _HIGHEST_SELECTIVITY and not model.structure.f_shares:
            yield (
                f"The selectivity of {quoted(fleet)} reaches {peak:g}, so F at that age is "
                f"{peak:g} times f. {_DIVIDE}"
            )
    if (
        least := float(np.median(model.usual.natural_mortality.sum(axis=-2)))
    ) >= _HIGHEST_MORTALITY:
        yield f"Natural mortality is about {least:g} a year. {_DIVIDE}"
    for survey in filter(None, (policy.monitoring.survey for policy in case.policies)):
        if (peak := survey.selectivity.max()) >= _HIGHEST_SELECTIVITY:
            yield f"The survey's selectivity reaches {peak:g}. {_DIVIDE}"
