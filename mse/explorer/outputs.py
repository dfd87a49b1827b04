"""The page's outputs, which follow the answer and the selects. Only visible ones are worked out."""

from collections.abc import Sequence
from typing import TypeVar

from shiny import Inputs, reactive, render, ui
from shiny.render.renderer import Renderer

from mse.explorer import comparisons, kobe, policy_figures, tables
from mse.explorer.exploration import Answer, Exploration, Pin
from mse.explorer.outcome import Pick
from mse.explorer.page import NONE
from mse.explorer.plots import Figure
from mse.explorer.view import View
from mse.scenario.objectives import Objective

Option = TypeVar("Option")

# The methods of `Outputs`, each named as its place on the page.
TEXTS = ("tiles", "policies", "statistics", "warnings")
FIGURES = (
    *("rule", "taken", "biomass_fan", "catch_fan", "trade_off"),
    *("any_two", "kobe", "kobe_live", "kobe_beside", "boxes"),
)


class _Plot(Renderer[Figure]):
    async def transform(self, value: Figure) -> Figure:
        return value


class Outputs:
    """Made within a session, in which it registers them."""

    def __init__(
        self,
        exploration: Exploration,
        inputs: Inputs,
        answer: reactive.Value[Answer],
        drawn: reactive.Value[Answer],
    ) -> None:
        self._exploration, self._inputs, self._answer = exploration, inputs, answer
        self._drawn = drawn
        self._offered: tuple[Pin, ...] | None = None
        reactive.effect(self._offer_pins)
        for name in TEXTS:
            render.ui(getattr(self, name))
        for name in FIGURES:
            _Plot(getattr(self, name))

    def _chosen(self, select: str, options: Sequence[Option]) -> Option | None:
        """A select sends the number of its option. Anything else is no choice."""
        given = self._inputs[select]()
        return next((own for number, own in enumerate(options) if str(number) == given), None)

    def _view(self, answer: Answer | None = None) -> View:
        """By default, of the answer that the figures show."""
        measures = self._exploration.measures
        case = self._chosen("case", range(len(measures.scenario.cases)))
        window = self._chosen("window", range(len(measures.windows)))
        return View(measures, answer or self._drawn(), Pick(case, window or 0))

    def _objectives(self) -> tuple[Objective, ...]:
        return self._exploration.objectives(self._drawn().question)

    def _beside(self) -> int | None:
        looks = [pin.look for pin in self._drawn().question.pins]
        return self._chosen("beside", range(max(looks, default=0) + 1))

    def _offer_pins(self) -> None:
        """A new pin becomes the one to compare with. At first it is the live policy's own."""
        question, offered = self._drawn().question, self._offered
        if offered == question.pins:
            return
        self._offered = pins = question.pins
        if offered is None:
            wanted = [own.look for own in pins if own.variant.start == question.live.start]
        else:
            with reactive.isolate():
                wanted = [own.look for own in pins if own not in offered]
                wanted += [own.look for own in pins if own.look == self._beside()]
        choices = {NONE: "none"} | {str(own.look): f"{own.look + 1}: {own.name}" for own in pins}
        ui.update_select("beside", choices=choices, selected=str(wanted[0]) if wanted else NONE)

    def tiles(self) -> ui.TagList:
        return tables.tiles(self._view(self._answer()))

    def policies(self) -> ui.Tag:
        objectives = self._exploration.objectives(self._answer().question)
        return tables.policies_table(self._view(self._answer()), objectives)

    def statistics(self) -> ui.Tag:
        return tables.statistics_table(self._view(self._answer()))

    def warnings(self) -> ui.Tag | None:
        outcome = self._drawn().outcome(self._drawn().question.live)
        lines = [ui.tags.li(own) for own in (outcome.warnings() if outcome else ())]
        return (
            ui.div(ui.h2("Warnings on the scenario and the live policy"), ui.tags.ul(lines))
            if lines
            else None
        )

    def rule(self) -> Figure:
        return policy_figures.rule_figure(self._view(), self._beside())

    def taken(self) -> Figure:
        return policy_figures.catch_figure(self._view(), self._beside())

    def biomass_fan(self) -> Figure:
        return policy_figures.fan_figure(self._view(), self._beside(), "spawning_biomass")

    def catch_fan(self) -> Figure:
        return policy_figures.fan_figure(self._view(), self._beside(), "yield")

    def trade_off(self) -> Figure:
        return comparisons.trade_off(self._view(), "risk", "mean_yield", self._objectives())

    def any_two(self) -> Figure:
        names = self._exploration.measures.statistics
        x, y = (self._chosen(select, names) or names[0] for select in "xy")
        return comparisons.trade_off(self._view(), x, y, self._objectives())

    def kobe(self) -> Figure:
        return kobe.kobe_plot(self._view())

    def kobe_live(self) -> Figure:
        return kobe.kobe_over_time(self._view(), None)

    def kobe_beside(self) -> Figure:
        look = self._beside()
        return kobe.kobe_over_time(self._view(), -1 if look is None else look)

    def boxes(self) -> Figure:
        names = comparisons.BY_REPLICATE
        return comparisons.box_plot(self._view(), self._chosen("box", names) or names[0])
