"""A scenario under exploration: the live policy, those that are pinned, and their outcomes."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from mse.common.errors import InputError, Place, quoted, suggestion
from mse.explorer.outcome import Measures, Outcome, simulate
from mse.explorer.sliders import Slider, sliders_of
from mse.explorer.threshold import threshold_slider, thresholds_at
from mse.management.policy import Policy
from mse.scenario.loading import LoadedScenario
from mse.scenario.objectives import Objective, check_objective
from mse.scenario.schema import CaseTable
from mse.scenario.size import of_comparison
from mse.scenario.validation import validate

MOST_PINS, LONGEST_NAME = 40, 60
_PATIENCE = 0.25  # seconds, for which work that is superseded may still finish


@dataclass(frozen=True)
class Variant:
    """One of the scenario's policies, with some settings changed."""

    start: str
    settings: tuple[tuple[str, float | str], ...]
    by_case: tuple[Policy, ...] = field(compare=False, repr=False)

    def in_words(self) -> str:
        return ", ".join(
            f"{key} = {own if isinstance(own, str) else format(own, '.15g')}"
            for key, own in self.settings
        )


class Pin(NamedTuple):
    name: str
    variant: Variant
    look: int  # the number of its colour and marker, which it keeps


@dataclass(frozen=True)
class Question:
    live: Variant
    pins: tuple[Pin, ...]
    threshold: float | None = None  # the slider's value, once it has been moved
    tolerated: float | None = None  # the risk that stands in for objectives

    @property
    def variants(self) -> list[Variant]:
        return list(dict.fromkeys([self.live, *(pin.variant for pin in self.pins)]))


Result: TypeAlias = Outcome | str  # or the message with which the simulation failed


class Answer(NamedTuple):
    """Only the results of this very question. Those that are still to come are missing."""

    question: Question
    results: Mapping[Variant, Result]
    next_seconds: float = 0.0  # roughly how long the next result will take

    @property
    def is_whole(self) -> bool:
        return len(self.results) == len(self.question.variants)

    def outcome(self, variant: Variant) -> Outcome | None:
        result = self.results.get(variant)
        return result if isinstance(result, Outcome) else None


class _StoppedError(Exception):
    """Nobody wants the work in hand."""


class Exploration:
    """One thread may change the question while another works through `answers`.

    Every value is checked here. One that is refused raises `InputError`, and changes nothing.
    """

    def __init__(self, scenario: LoadedScenario) -> None:
        self.scenario = scenario
        self.starts = [policy.name for policy in scenario.first_case.policies]
        if not self.starts:
            raise scenario.place.error("there is no policy to explore. Add a [[policy]].")
        for size in scenario.sizes(lambda case: of_comparison(case, case.policies[:MOST_PINS])):
            size.require_room(f"{scenario.place.file}: this study")
        self.measures = Measures(scenario)
        self.threshold = threshold_slider(scenario.cases, scenario.unit)
        self._sliders: dict[str, dict[str, Slider]] = {}
        self._results: dict[tuple[Variant, float | None], Result] = {}
        self._cancellations = 0
        self.moved: dict[str, Any] = {}  # the values of the live policy's sliders, by key
        pins = [Pin(name, self._variant(name, {}), n) for n, name in enumerate(self.starts)]
        free = [pin for pin in pins if pin.variant.by_case[0].catches_of is None]
        self.question = Question((free or pins)[0].variant, tuple(pins[:MOST_PINS]))

    def sliders(self, start: str) -> dict[str, Slider]:
        if start not in self._sliders:
            self._sliders[start] = sliders_of(self.scenario.cases, start)
        return self._sliders[start]

    def _variant(self, start: str, values: Mapping[str, object]) -> Variant:
        if start not in self.starts:
            raise InputError(
                f"There is no policy {quoted(start)}. {suggestion(start, self.starts)}"
            )
        cases = self.scenario.cases
        if not values:
            return Variant(start, (), tuple(case.policy(start, case.place) for case in cases))
        sliders = self.sliders(start)
        for key in values.keys() - sliders.keys():
            raise InputError(f"There is no setting {quoted(key)}. {suggestion(key, sliders)}")
        settings = {key: own.setting(values[key]) for key, own in sliders.items() if key in values}
        places = [Place(f"Case {quoted(case.name)}" * (len(cases) > 1)) for case in cases]
        policies = (c.with_settings(start, settings, p) for c, p in zip(cases, places, strict=True))
        return Variant(start, tuple(settings.items()), tuple(policies))

    def ask(
        self,
        start: str,
        values: Mapping[str, object],
        threshold: object = None,
        tolerated: object = None,
    ) -> None:
        """Make `start` the live policy, with the values of the sliders that have been moved."""
        live = self._variant(start, values)
        level = None if threshold is None else float(self.threshold.setting(threshold))
        thresholds_at(self.scenario.cases, level)
        self.question = Question(live, self.question.pins, level, self._tolerated(tolerated))
        self.moved = dict(values)

    def _tolerated(self, given: object) -> float | None:
        if given is None:
            return None
        if self.scenario.objectives:
            raise InputError("The scenario's own objectives say what risk is tolerated.")
        risk = float(Slider("The tolerated risk", None).setting(given))
        check_objective(self.scenario, Objective("risk", risk), Place("The tolerated risk"))
        return risk

    def objectives(self, question: Question) -> tuple[Objective, ...]:
        if question.tolerated is None:
            return self.scenario.objectives
        return (Objective("risk", at_most=question.tolerated),)

    def pin(self, name: str = "") -> None:
        """Keep the live policy for comparison. Without a name, it is named for its settings."""
        live, pins = self.question.live, self.question.pins
        for twin in (pin for pin in pins if pin.variant == live):
            raise InputError(f"This policy is already pinned, as {quoted(twin.name)}.")
        if isinstance(self._known(self.question).get(live), str):
            raise InputError("This policy fails to run, so it cannot be pinned.")
        if len(pins) >= MOST_PINS:
            raise InputError(f"{MOST_PINS} policies are pinned, which is the most. Remove one.")
        if len(name) > LONGEST_NAME:
            raise InputError(f"A name may have at most {LONGEST_NAME} characters.")
        taken = {own.strip() for own in self.starts if live.settings or own != live.start}
        taken |= {pin.name.strip() for pin in pins}
        name = name.strip() or next(own for own in _names_for(live) if own.strip() not in taken)
        validate(CaseTable, {"name": name}, Place("The pin"))
        if name in taken:
            raise InputError(f"Another policy is named {quoted(name)}. Give another name.")
        look = min(set(range(MOST_PINS)) - {pin.look for pin in pins})
        ordered = sorted([*pins, Pin(name, live, look)], key=lambda pin: pin.look)
        self.question = replace(self.question, pins=tuple(ordered))

    def unpin(self, look: int) -> None:
        kept = tuple(pin for pin in self.question.pins if pin.look != look)
        self.question = replace(self.question, pins=kept)

    def cancel(self) -> None:
        """The work in hand stops at the end of its block."""
        self._cancellations += 1

    def known(self) -> Answer:
        """What there is of the answer without any more work."""
        question = self.question
        return Answer(question, self._known(question))

    def _known(self, question: Question) -> dict[Variant, Result]:
        found = {own: self._results.get((own, question.threshold)) for own in question.variants}
        return {own: result for own, result in found.items() if result is not None}

    def _is_next(self, variant: Variant, threshold: float | None) -> bool:
        """Whether the newest question wants this result, and no slider is kept waiting by it."""
        question, results = self.known()[:2]
        is_wanted = question.threshold == threshold and variant in question.variants
        return is_wanted and (variant == question.live or question.live in results)

    def answer(self) -> Answer:
        *_, last = self.answers()
        return last

    def answers(self, progress: Callable[[float], None] = lambda _: None) -> Iterator[Answer]:
        """Ever fuller answers to the present question. `progress` is told the share done.

        Only what is new is simulated: the live policy first, and then the quickest. It ends early
        on being cancelled, or when a newer question has come.
        """
        return self._answers(self.question, self._cancellations, progress)

    def _answers(
        self, question: Question, cancellations: int, progress: Callable[[float], None]
    ) -> Iterator[Answer]:
        level, began, measures = question.threshold, time.monotonic(), self.measures
        results = self._known(question)
        self._results = {(own, level): result for own, result in results.items()}
        new = [own for own in question.variants if own not in results]
        seconds = {own: measures.seconds(own.by_case) for own in new}
        order = sorted(seconds, key=lambda own: (own != question.live, seconds[own]))

        def so_far() -> Answer:
            waiting = (seconds[own] for own in order if own not in results)
            return Answer(question, dict(results), next(waiting, 0.0))

        yield so_far()

        def is_superseded() -> bool:
            return self.question != question and time.monotonic() - began > _PATIENCE

        def watch(variant: Variant, before: float, done: float) -> None:
            progress(min((before + done) / sum(seconds.values()), 1.0))
            if self._cancellations != cancellations:
                raise _StoppedError
            if is_superseded() and not self._is_next(variant, level):
                raise _StoppedError

        before = 0.0
        for variant in order:
            if self._cancellations != cancellations or is_superseded():
                return
            try:
                conditions = measures.conditions(thresholds_at(self.scenario.cases, level))
                watching = partial(watch, variant, before)
                results[variant] = simulate(measures, conditions, variant.by_case, watching)
            except _StoppedError:
                return
            except Exception as error:  # A user's rule may raise anything.
                kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                results[variant] = " ".join([f"{kind}{error}", *getattr(error, "__notes__", ())])
            self._results[variant, level] = results[variant]
            before += seconds[variant]
            yield so_far()


def _names_for(variant: Variant) -> Iterator[str]:
    full = f"{variant.start}; {variant.in_words()}"
    if not variant.settings or len(full) <= LONGEST_NAME:
        yield full if variant.settings else variant.start
    yield from (f"{variant.start} ({number})" for number in range(2, 2000))
