"""What a search found, in words and tables."""

import itertools
import shlex
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mse.common.formats import amount, counted, percentage
from mse.report.shown import Shown
from mse.report.view import View
from mse.results.results import Table
from operating_models.vectors.packs import Array

_SIGNS = {"at_least": 1, "at_most": -1}


class Quantity(NamedTuple):
    """A statistic that was measured at every point."""

    column: str
    meaning: str
    unit: str
    values: Array

    @property
    def is_share(self) -> bool:
        return self.unit == "1"

    @property
    def label(self) -> str:
        unit = "%" if self.is_share else self.unit
        return f"{self.meaning} ({unit})" if unit else self.meaning

    def number(self, value: float, digits: int = 4) -> str:
        return percentage(value, digits - 2) if self.is_share else amount(value, digits)

    def in_words(self, value: float) -> str:
        return f"{self.number(value)}{'%' if self.is_share else ' ' + self.unit}".rstrip()


class Optimum:
    """The tables of a search, as its words and its figures use them."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.asked: dict[str, Any] = view.about["arguments"]
        self.search: Table = view.tables["search"]
        self.settings: Table = view.tables["settings"]
        self.check: Table = view.tables["check"]
        self.is_met = bool(view.summary["met"][0])
        self.best = int(self.search["best"].argmax())
        self.constraints = np.flatnonzero(self.check["role"] == "constraint").tolist()
        self.aim, self.yields, self.risks = (
            self.quantity(self.asked["columns"][role]) for role in ("aim", "yield", "risk")
        )

    @property
    def shown(self) -> list[Quantity]:
        """The aim, the yield, the risk and the answer's tightest constraint, each once."""
        margins = sorted(self._margins(), key=lambda pair: pair[1][self.best])
        shown = (self.aim, self.yields, self.risks, *(own for own, _ in margins[:1]))
        return list({own.column: own for own in shown}.values())

    @property
    def least_margins(self) -> Array:
        """By point, that of its tightest constraint."""
        free = np.full(len(self.aim.values), np.inf)
        return np.asarray(np.min([free, *(margin for _, margin in self._margins())], axis=0))

    def _margins(self) -> Iterator[tuple[Quantity, Array]]:
        """By point, how far inside each bound it is, as a share of that bound."""
        for row, (key, sign) in itertools.product(self.constraints, _SIGNS.items()):
            if not np.isnan(bound := self.check[key][row]):
                own = self.of_row(row)
                yield own, sign * (own.values - bound) / (abs(bound) or 1.0)

    def quantity(self, column: str) -> Quantity:
        meaning = self.check["meaning"][list(self.check["column"]).index(column)]
        return Quantity(column, meaning, self.search.columns[column].unit, self.search[column])

    def of_row(self, row: int) -> Quantity:
        return self.quantity(self.check["column"][row])

    def bounds(self, row: int) -> str:
        own = self.of_row(row)
        scale, unit = (100, "%") if own.is_share else (1, f" {own.unit}".rstrip())
        return " and ".join(
            f"{key.replace('_', ' ')} {scale * bound:,.10g}{unit}"
            for key in _SIGNS
            if not np.isnan(bound := self.check[key][row])
        )

    def limits(self, own: Quantity) -> list[float]:
        """The bounds that the constraints put on a quantity."""
        rows = [row for row in self.constraints if self.of_row(row).column == own.column]
        bounds = (self.check[key][row] for row in rows for key in _SIGNS)
        return [bound for bound in bounds if not np.isnan(bound)]


def findings(found: Optimum) -> list[str]:
    """The answer comes first."""
    view, aim, name = found.view, found.aim, f"“{found.asked['policy']}”"
    within = "; ".join(
        f"{found.of_row(row).meaning} {found.bounds(row)}" for row in found.constraints
    )
    outcome = "; ".join(
        f"{own.meaning} is {own.in_words(own.values[found.best])}" for own in found.shown
    )
    most = f"the {'lowest' if found.asked['minimise'] else 'highest'} {aim.meaning}"
    if found.is_met:
        first = f"{name} is best at {view.policies[0]}, where {outcome}."
    else:
        first = (
            f"No values of {name} in these ranges were found to meet the constraints. The nearest "
            f"are {view.policies[0]}, where {outcome}."
        )
    ranges = " and ".join(
        f"{key} from {low:.10g} to {high:.10g}"
        for key, low, high in zip(
            *(found.settings[key] for key in ("setting", "low", "high")), strict=True
        )
    )
    is_weighted = len(view.cases) > 1
    tried = counted(int((~found.search["refused"]).sum()), "point")
    return [
        first,
        f"The aim was {most}, with {within or 'no constraint'}. The search tried {tried}, with "
        f"{ranges}." + " Statistics are weighted over the cases unless stated." * is_weighted,
    ]


def how_to_run(found: Optimum) -> str:
    flags = " ".join(f"--set {shlex.quote(own)}" for own in found.settings["as_set"])
    return f"For the same numbers from mse run, keep any --set that you gave here, and add: {flags}"


def check_table(found: Optimum) -> Shown:
    check, rows = found.check, range(len(found.check["role"]))
    own = [found.of_row(row) for row in rows]
    wanted = {"aim": "lowest" if found.asked["minimise"] else "highest", "reported": ""}

    def values(column: str) -> list[str]:
        return [_with_error(own[r], check[column][r], check[f"{column}_se"][r]) for r in rows]

    def met(column: str) -> list[str]:
        return [("no", "yes")[int(check[column][r])] * (r in found.constraints) for r in rows]

    numbers = [(f"Seed {found.view.about['seed']}\n(the search)", values("value"))]
    numbers += [("Met", met("met"))] * bool(found.constraints)
    numbers += [(f"Seed {found.asked['fresh_seed']}\n(fresh)", values("fresh_value"))]
    numbers += [("Met\nagain", met("fresh_met"))] * bool(found.constraints)
    words = [
        ("Statistic", [quantity.label for quantity in own]),
        ("Wanted", [wanted.get(check["role"][row], found.bounds(row)) for row in rows]),
    ]
    return Shown("The check on fresh random numbers", words, numbers)


def _with_error(own: Quantity, value: float, error: float) -> str:
    if not error > 1e-12 * abs(value):
        return own.number(value)
    return f"{own.number(value)} ±{own.number(error, 4 if own.is_share else 2)}"


def check_in_words(found: Optimum) -> list[str]:
    if not found.view.is_random:
        return ["Nothing here is left to chance, so fresh random numbers change nothing."]
    lead = (
        "Every point met the same random futures, and the answer was then run on others. These "
        "errors allow for events that few replicates show, so they can be larger than elsewhere."
    )
    if not (found.constraints and found.is_met):
        return [lead]
    return [
        f"{lead} An answer on the edge of a constraint misses it slightly on about half of all "
        "seeds. A warning is given if it misses by more than two standard errors."
    ]
