"""The slider of the risk threshold, which moves each case's threshold in the form that it has."""

from typing import Any

from mse.explorer.sliders import Slider, multiple, ranged, stock_level
from mse.scenario.case import Case
from mse.scenario.risk import QUANTILE, read_risk
from mse.simulation.trial import Threshold
from operating_models.equilibria.reference_points import DYNAMIC, UNFISHED

KEY = "threshold"


def _differ(cases: list[Case]) -> bool:
    return len({case.risk.threshold for case in cases}) > 1


def threshold_slider(cases: list[Case], unit: str) -> Slider:
    if _differ(cases):
        return ranged(Slider(KEY, 1.0, unit="× each case's own"), 2.0)
    level = cases[0].risk.threshold
    if level.of is None:
        top = max(2 * level.amount, stock_level(cases[0], UNFISHED) / 2)
        return ranged(Slider(KEY, level.amount, unit=unit), top)
    if level.of == QUANTILE:
        return ranged(Slider(KEY, level.amount, unit=QUANTILE), min(10 * level.amount, 1.0))
    top = max(level.amount, 1.0) if level.of in (UNFISHED, DYNAMIC) else 2 * level.amount
    return ranged(Slider(KEY, level.amount, unit=f"× {level.of}"), top)


def threshold_entries(cases: list[Case], value: float) -> list[Any]:
    """By case, what [risk] would say for the slider's value."""
    is_factor, entries = _differ(cases), list[Any]()
    for case in cases:
        level, given = case.risk.threshold, case.top.risk.get(KEY, {"unfished_fraction": None})
        amount = value * level.amount if is_factor else value
        if isinstance(given, str):
            entries.append(multiple(amount, str(level.of)))
        else:
            entries.append(dict.fromkeys(given, amount) if isinstance(given, dict) else amount)
    return entries


def thresholds_at(cases: list[Case], value: float | None) -> list[Threshold]:
    """By case, as the scenario's reader takes them. Without a value, the scenario's own."""
    if value is None:
        return [case.risk.threshold for case in cases]
    return [
        read_risk({KEY: entry}, case.stock, case.references, case.place.then("[risk]")).threshold
        for case, entry in zip(cases, threshold_entries(cases, value), strict=True)
    ]
