"""Year-by-year tables for a council: catch limits, and decision tables."""

import numpy as np

from mse.report.shown import Group, Shown, amounts, percentages
from mse.report.view import View
from operating_models.vectors.packs import Array

_MOST_YEARS = 20
_CASES_ACROSS = 3  # of a decision table, so that it fits a printed page


def projections(view: View) -> list[Shown]:
    """The policies that report an OFL or an ABC, in each case."""
    table, shown = view.tables["by_year"], list[Shown]()
    names = {f"mean_{key}": key.upper() for key in ("ofl", "abc") if f"mean_{key}" in table.columns}
    for case, policy in np.ndindex(len(view.cases), len(view.policies)) if names else ():
        values = {name: table[key][case, policy] for key, name in names.items()}
        values = {name: own for name, own in values.items() if not np.isnan(own).all()}
        if not values or view.policies[policy] in view.about.get("catches_of", {}):
            continue
        values["Catch"] = table["mean_yield"][case, policy]
        largest = float(np.nanmax(list(values.values())))
        numbers = [(view.with_unit(name), _amounts(own, largest)) for name, own in values.items()]
        title = f"Mean projections of “{view.policies[policy]}”"
        title += f": {view.cases[case]}" * (len(view.cases) > 1)
        shown.append(_by_year(view, title, numbers + _state(view, case, policy)))
    return shown


def decision_tables(view: View) -> list[Shown]:
    """The policies whose catches are those of one case."""
    shown = []
    for name, source in view.about.get("catches_of", {}).items():
        if name not in view.policies:
            continue
        policy, catches = view.policies.index(name), view.tables["by_year"]["mean_yield"]
        catch = catches[view.cases.index(source), policy]
        numbers = [(view.with_unit("Catch"), _amounts(catch, catch.max()))]
        title = f"Decision table: the catches of “{name}” in “{source}”"
        for first in range(0, len(view.cases), _CASES_ACROSS):
            table = _by_year(view, title + ", continued" * bool(first), numbers.copy())
            for case, label in enumerate(view.cases[first : first + _CASES_ACROSS], first):
                start = len(table.numbers)
                table.numbers += _state(view, case, policy)
                table.groups.append(Group(label, range(start, len(table.numbers))))
            shown.append(table)
    return shown


def _state(view: View, case: int, policy: int) -> list[tuple[str, list[str]]]:
    spawning = view.tables["by_year"]["mean_spawning_biomass"][case, policy]
    unfished = view.tables["cases"]["unfished_spawning_biomass"][case]
    return [
        (view.with_unit("SSB"), _amounts(spawning, spawning.max())),
        ("% of unfished", percentages(spawning[:_MOST_YEARS] / unfished)),
    ]


def _amounts(values: Array, largest: float) -> list[str]:
    return amounts(values[:_MOST_YEARS], largest, 4)


def _by_year(view: View, title: str, numbers: list[tuple[str, list[str]]]) -> Shown:
    years = list(map(str, view.tables["by_year"]["year"][:_MOST_YEARS]))
    return Shown(title, [("Year", years)], numbers)
