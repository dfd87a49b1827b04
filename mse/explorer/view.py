"""An answer as the page shows it: its rows, and its numbers and statistics in words."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mse.common.formats import amount, decimals, percentage, statistic_in_words
from mse.explorer.exploration import Answer, Variant
from mse.explorer.outcome import Measures, Number, Outcome, Pick
from mse.report import style
from mse.scenario.objectives import FRACTIONS
from mse.simulation.statistics.tabulating import unit_of
from operating_models.vectors.packs import Array

LIVE_COLOUR = "#6A1B9A"  # None of the report's palette is like it.
_OWN_LABELS = {"kobe_healthy": "Kobe: neither", "kobe_both": "Kobe: both"}
_OWN_LABELS |= {f"kobe_{name}": f"Kobe: {name} only" for name in ("overfished", "overfishing")}
_OWN_LABELS |= {"at_max_catch": "years at the cap or quota", "at_max_f": "years at the most F"}
_OWN_LABELS |= {f"yield_q{level:02}": f"yield, {level}% quantile" for level in (5, 25, 50, 75, 95)}


class Row(NamedTuple):
    name: str
    variant: Variant
    look: int | None  # The live policy has none.
    outcome: Outcome | None

    @property
    def colour(self) -> str:
        return LIVE_COLOUR if self.look is None else style.colour(self.look)

    @property
    def symbol(self) -> str:
        return "★" if self.look is None else style.symbol(self.look)

    @property
    def tag(self) -> str:
        """What stands beside its marker."""
        return "live" if self.look is None else str(self.look + 1)


def label(measures: Measures, statistic: str) -> str:
    if statistic in measures.scenario.first_case.statistics:
        return statistic
    words = _OWN_LABELS.get(statistic) or statistic_in_words(statistic)
    unit = "%" if statistic in FRACTIONS else measures.scenario.unit
    has_unit = unit == "%" or (unit and unit_of(statistic, unit) == unit)
    return words[0].upper() + words[1:] + (f" ({unit})" if has_unit else "")


def number_text(statistic: str, number: Number) -> tuple[str, str]:
    """The value and its error. Fractions are in percent."""
    value, error = number
    if math.isnan(value):
        return "–", ""
    if statistic in FRACTIONS:
        if statistic == "estimate_bias" and value < 0:
            return f"{100 * value:.1f}", number_text(statistic, Number(-value, error))[1]
        shown, spread = percentage(value), percentage(error, 2)
    elif statistic == "year_rebuilt":
        shown, spread = f"{value:.0f}", f"{error:g}"
    else:
        places = min(decimals(value or error, 4), 12)
        shown, spread = f"{value:,.{places}f}", f"{error:,.{places}f}"
        if error > 1e-9 * abs(value) and round(error, places) == 0:
            spread = amount(error, 1)
    return shown, "±?" if math.isnan(error) else f"±{spread}"


@dataclass
class View:
    measures: Measures
    answer: Answer
    pick: Pick

    @cached_property
    def rows(self) -> list[Row]:
        """The live policy, and then the pinned."""
        question, outcome = self.answer.question, self.answer.outcome
        live = Row("Live policy", question.live, None, outcome(question.live))
        return [live, *(Row(*pin, outcome(pin.variant)) for pin in question.pins)]

    @property
    def ready(self) -> list[tuple[Row, Outcome]]:
        return [(row, row.outcome) for row in self.rows if row.outcome is not None]

    def beside(self, look: int | None) -> list[tuple[Row, Outcome]]:
        """The pin with that look, if any, and then the live policy."""
        return [(row, own) for row, own in self.ready[::-1] if row.look in (None, look)]

    @property
    def weights(self) -> Array:
        return self.measures.weights(self.pick)

    @property
    def case(self) -> int:
        """For what cannot be weighted: the case that is picked, or else the weightiest."""
        return int(np.argmax(self.weights))

    @property
    def case_in_words(self) -> str:
        names = self.measures.scenario.case_names
        return f"case {names[self.case]}" * (len(names) > 1)

    @property
    def cases_in_words(self) -> str:
        is_weighted = self.pick.case is None and len(self.weights) > 1
        return "cases weighted" if is_weighted else self.case_in_words

    @property
    def in_words(self) -> str:
        window = self.measures.windows[self.pick.window].name
        return ", ".join(filter(None, [self.cases_in_words, window]))

    def with_unit(self, words: str) -> str:
        unit = self.measures.scenario.unit
        return f"{words} ({unit})" if unit else words
