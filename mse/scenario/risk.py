"""The [risk], [[window]] and [[statistic]] tables: what is measured, against what, and when."""

from dataclasses import dataclass
from typing import Any

from mse.common.errors import Place, quoted
from mse.scenario.document import entry_place, refuse_repeats
from mse.scenario.extensions import Extensions, is_part, name_of
from mse.scenario.references import References
from mse.scenario.schema import KobeTable, RiskTable, StatisticTable, ThresholdTable, WindowTable
from mse.scenario.validation import validate
from mse.simulation.statistics.custom import Statistic, is_reserved
from mse.simulation.trial import ALL_YEARS, Kobe, Run, Threshold, Window
from operating_models.equilibria.reference_points import UNFISHED
from operating_models.interface import Stock, Structure

QUANTILE = "quantile of the unfished distribution"  # what a threshold is `of`, until it is found


@dataclass(frozen=True)
class Risk:
    threshold: Threshold
    others: list[Threshold] | None
    rebuilding_target: Threshold | None
    kobe: Kobe | None  # as the scenario gives it


def read_risk(given: Any, stock: Stock, references: References, place: Place) -> Risk:
    table = validate(RiskTable, given, place)

    def level(given: Any, key: str, kind: str = "spawning_biomass") -> Threshold:
        where = place.then(key)
        if isinstance(given, str):
            return references.read(given, kind, where)
        by_keys = isinstance(given, dict) and kind != "f"
        own = validate(ThresholdTable, given if by_keys else {"biomass": given}, where)
        if len(own.model_fields_set) != 1:
            raise where.error("give a number, or one of unfished_fraction and unfished_quantile.")
        if own.biomass is not None:
            return Threshold(own.biomass)
        if stock.at_equilibrium() is None:
            raise where.error("the stock has no unfished equilibrium to refer to. Give a number.")
        if own.unfished_quantile is not None:
            return Threshold(own.unfished_quantile, QUANTILE)
        return Threshold(own.unfished_fraction or 0.0, UNFISHED)

    kobe, others, target = None, table.other_thresholds, table.rebuilding_target
    if table.kobe is not None:
        lines = validate(KobeTable, table.kobe, place.then("kobe"))
        kobe = Kobe(
            level(lines.spawning_biomass, "kobe spawning_biomass"), level(lines.f, "kobe f", "f")
        )
    return Risk(
        level(table.threshold, "threshold"),
        None if others is None else [level(other, "other_thresholds") for other in others],
        None if target is None else level(target, "rebuilding_target"),
        kobe,
    )


def read_windows(entries: list[Any], run: Run, root: Place) -> tuple[Window, ...]:
    first, last = run.first_year, run.first_year + run.years - 1
    windows = []
    for number, entry in enumerate(entries, 1):
        place = entry_place(root, "window", number, entry)
        table = validate(WindowTable, entry, place)
        start = first if table.start is None else table.start
        stop = last if table.stop is None else table.stop
        if not first <= start <= stop <= last:
            raise place.error(
                f"it runs from {start} to {stop}, and the counted years from {first} to {last}. "
                "Give years within those, the earlier first."
            )
        if table.name == ALL_YEARS:
            raise place.error(f"{quoted(ALL_YEARS)} is always there. Choose another name.")
        name = table.name or (f"{start} to {stop}" if start < stop else str(start))
        windows.append(Window(name, range(start - first, stop - first + 1)))
    refuse_repeats([window.name for window in windows], "window", root)
    return tuple(windows)


def read_statistics(
    entries: list[Any], extensions: Extensions, structure: Structure, root: Place
) -> dict[str, Statistic]:
    """Those of [[statistic]], and then any others of the plugins, with their default settings."""
    named = [entry.get("statistic") for entry in entries if isinstance(entry, dict)]
    others = [{"statistic": name} for name in extensions.known["statistic"] if name not in named]
    found: dict[str, Statistic] = {}
    for number, entry in enumerate([*entries, *others], 1):
        place = entry_place(root, "statistic", number, entry)
        entry = {"statistic": entry} if is_part(entry) or callable(entry) else entry
        statistic = extensions.build("statistic", entry, ("name",), place)
        name = validate(StatisticTable, {"name": entry.get("name", name_of(statistic))}, place).name
        if name in found or is_reserved(name, structure):
            raise place.error(f"the results already use the name {quoted(name)}. Give it another.")
        found[name] = statistic
    return found
