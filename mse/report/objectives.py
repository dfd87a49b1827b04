"""Which policies meet the objectives: in words, and as a shaded table."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Self

import numpy as np

from mse.common.formats import counted, decimals, percentage, statistic_in_words
from mse.report import prose
from mse.report.prose import named, outcome
from mse.report.shown import Shown, amounts
from mse.report.view import View
from mse.scenario.objectives import FRACTIONS, MET, NOT_MET, TOO_CLOSE, WEIGHTED, WORST, Objective
from mse.simulation.statistics.tabulating import unit_of

_MOST_NAMED = 3


def terms_of(objective: Objective, unit: str, users: Collection[str], cases: int) -> list[str]:
    """The statistic, its bounds, and then any window and cases. `users` are their statistics."""
    statistic = objective.statistic
    is_biomass = unit and statistic not in users and unit_of(statistic, unit) == unit
    unit = f" {unit}" if is_biomass else ""

    def bound(value: float) -> str:
        if statistic in FRACTIONS:
            return f"{100 * value:.10g}%"
        return f"{value:g}" if statistic == "year_rebuilt" else f"{value:,.10g}{unit}"

    bounds = " and ".join(
        f"{words} {bound(value)}"
        for words, value in (("at least", objective.at_least), ("at most", objective.at_most))
        if value is not None and not math.isnan(value)
    )
    whose = {WEIGHTED: "", WORST: "worst case"}.get(objective.cases, f"case {objective.cases}")
    label = statistic if statistic in users else statistic_in_words(statistic)
    return [label, bounds, *filter(None, [objective.window, whose * (cases > 1)])]


class Cell(str):
    """A number and its verdict, as one line. The page sets them apart, and shades the cell."""

    number: str
    verdict: str

    def __new__(cls, number: str, verdict: str) -> Self:
        cell = super().__new__(cls, f"{number}: {verdict.removesuffix(' to call')}")
        cell.number, cell.verdict = number, verdict
        return cell


class Verdicts:
    """The table of objectives, by policy and objective."""

    def __init__(self, view: View) -> None:
        self._view, self._table = view, view.tables["objectives"]
        self._count = len(self._table["objective"])
        self._met, self._verdict = self._table["met"], self._table["verdict"]
        self._yields = view.mean("mean_yield")
        by_yield = np.lexsort((view.mean("risk"), -self._yields))
        self._meeting = [int(policy) for policy in by_yield if self._met[policy].all()]
        self._by_yield = [int(policy) for policy in by_yield]

    @property
    def chosen(self) -> int:
        """The policy of most yield that meets them all, or else the nearest to meeting them."""
        if self._meeting:
            return self._meeting[0]
        table = self._table
        scale = np.fmax(abs(table["at_most"]), abs(table["at_least"]))
        scale[table["statistic"] == "year_rebuilt"] = self._view.about["years"]
        short = np.nan_to_num(np.maximum(-table["margin"], 0.0), nan=np.inf, posinf=np.inf)
        short = short / np.where(scale > 0, scale, 1.0)
        missing = np.isinf(short)
        keys = (np.where(missing, 0.0, short), missing, ~self._met)
        return int(
            np.lexsort(
                (-self._yields, self._view.mean("risk"), *(key.sum(axis=1) for key in keys))
            )[0]
        )

    def in_words(self) -> Iterator[str]:
        view, chosen = self._view, self.chosen
        name, result = named(view, chosen), outcome(view, chosen)
        every = {1: "the objective", 2: "both objectives"}.get(self._count)
        every = every or f"all {self._count} objectives"
        kind = "policy" if view.command == "run" else "value tried"
        if not self._meeting:
            missed = self._details(chosen, np.flatnonzero(~self._met[chosen]))
            lead = f"No {kind} meets {every}. The nearest is {name}, which"
            lead = f"{name} does not meet {every}. It" if len(self._yields) == 1 else lead
            could = " That is too close to call." * (self._overall(chosen) == TOO_CLOSE)
            yield f"{lead} misses {missed}.{could} It yields {result}."
            return
        if len(self._yields) == 1:
            lead = f"{name} meets {every}, and yields {result}."
        elif len(self._meeting) == 1:
            lead = f"{name} is the only {kind} that meets {every}. It yields {result}."
        else:
            lead = (
                f"{name} is the best {kind} that meets {every}. Of the {len(self._meeting)} that "
                f"do, it yields the most: {result}."
            )
        close = np.flatnonzero(self._verdict[chosen] == TOO_CLOSE)
        yield lead + f" But it is too close to call on {self._details(chosen, close)}." * bool(
            close.size
        )
        if doubts := " ".join(self._doubts(chosen)):
            yield doubts

    def _doubts(self, best: int) -> Iterator[str]:
        """What might change the choice."""
        view, is_doubted = self._view, self._overall(best) == TOO_CLOSE
        clear = [policy for policy in self._meeting if self._overall(policy) == MET]
        if is_doubted and clear:
            yield (
                f"The best that clearly meets them is {named(view, clear[0])}, with "
                f"{outcome(view, clear[0])}."
            )
        if len(self._meeting) > 1 and self._is_level(best, second := self._meeting[1]):
            yield (
                f"The next best, {named(view, second)}, yields "
                f"{view.quantity(self._yields[second])} a year, which is "
                f"{'within Monte Carlo error of the best' if view.is_random else 'the same'}."
            )
        ahead = self._by_yield[: self._by_yield.index(best)]
        if near := [policy for policy in ahead if self._overall(policy) == TOO_CLOSE]:
            yield (
                f"{named(view, near[0])} yields {view.quantity(self._yields[near[0]])} a year, and "
                "misses by a margin that is too close to call."
            )
        if is_doubted or near:
            yield "More replicates may settle it."

    def _is_level(self, best: int, other: int) -> bool:
        view = self._view
        if "differences" in view.tables:
            error = view.tables["differences"]["yield_difference_se"][-1, best, other, 0]
        else:  # A curve keeps no pairs.
            error = np.hypot(*view.mean("yield_se")[[best, other]])
        return not self._yields[best] - self._yields[other] > 2 * error + 1e-9 * self._yields[best]

    def _overall(self, policy: int) -> str:
        return next(own for own in (NOT_MET, TOO_CLOSE, MET) if own in self._verdict[policy])

    def _details(self, policy: int, objectives: Sequence[int] | np.ndarray) -> str:
        said = []
        for number in objectives[:_MOST_NAMED]:
            name, (label, *rest) = self._name(number), self._terms(number)
            terms = f"{label} {', '.join(rest)}"
            title = f"“{name}” ({terms})" if name else f"“{terms}”"
            said.append(f"{title}, with {self._numbers(number)[policy]}")
        others = len(objectives) - _MOST_NAMED
        return "; and ".join(said + [counted(others, "other objective")] * (others > 0))

    def _name(self, number: int) -> str:
        """The user's own name for an objective, if it has one."""
        own = {key: self._table[key][number] for key in ("statistic", "window", "cases")}
        bounds = {key: self._table[key][number] for key in ("at_most", "at_least")}
        own |= {key: bound for key, bound in bounds.items() if not math.isnan(bound)}
        name: str = self._table["objective"][number]
        return "" if name == Objective(**own).name else name

    def _terms(self, number: int) -> list[str]:
        view, table = self._view, self._table
        keys = ("statistic", "at_most", "at_least", "window", "cases")
        own = Objective(*(table[key][number] for key in keys))
        return terms_of(own, view.unit, view.about["statistics"], len(view.cases))

    def _numbers(self, number: int) -> list[str]:
        """By policy, the value and its error."""
        table, statistic = self._table, self._table["statistic"][number]
        values, errors = table["value"][:, number], table["standard_error"][:, number]
        bound = np.fmax(abs(table["at_most"][number]), abs(table["at_least"][number]))
        if statistic in FRACTIONS:
            places = min(max(decimals(100 * bound, 2), 1), 8)
            shown = [f"{percentage(value, places)}%" for value in values]
            spread = [percentage(error, places + 1) for error in errors]
        elif statistic == "year_rebuilt":
            shown, spread = [f"{own:.0f}" for own in values], [f"{own:g}" for own in errors]
        else:
            largest = np.fmax.reduce(abs(values), initial=bound)
            shown, spread = amounts(values, largest, 4), amounts(errors, largest, 4)
        return [
            "no value" if math.isnan(value) else text + f" ±{plus}" * bool(error > 0)
            for value, error, text, plus in zip(values, errors, shown, spread, strict=True)
        ]

    def table(self) -> Shown:
        view, best = self._view, self._meeting[:1]
        overall: list[str] = [
            Cell(f"{met.sum()} of {self._count}" + ", best" * (n in best), self._overall(n))
            for n, met in enumerate(self._met)
        ]
        numbers = [(view.with_unit("Mean yield"), amounts(self._yields, None, 4))]
        numbers += [("All objectives", overall)] * (self._count > 1)
        for number in range(self._count):
            heading = "\n".join(filter(None, [self._name(number), *self._terms(number)]))
            cells = map(Cell, self._numbers(number), self._verdict[:, number])
            numbers.append((heading, list(cells)))
        title = "The objectives" + ", weighted over the cases unless stated" * (len(view.cases) > 1)
        return Shown(title, [("Policy", view.policies)], numbers, view.command != "curve")


def verdicts(view: View) -> Verdicts | None:
    """None if there are no objectives, as in results of earlier versions."""
    return Verdicts(view) if "objectives" in view.tables else None


def findings(view: View) -> list[str]:
    """What the report opens with."""
    if (found := verdicts(view)) is None:
        return prose.findings(view)
    return [*found.in_words(), *prose.findings(view, found.chosen)]


def footnotes(view: View) -> list[str]:
    note = (
        "In the table of objectives, “too close to call” means that the value is within two Monte "
        "Carlo standard errors (±) of its bound, and the count of those met goes by the values. "
        "These errors can be larger than in other tables, since they allow for events that few "
        "replicates show, and some are upper bounds."
    )
    return [note] * ("objectives" in view.tables and view.is_random)
