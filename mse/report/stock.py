"""A stock's inputs on one sheet, so that a wrong one is seen at a glance."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from mse.report import style
from mse.report.past import TITLES, draw_past
from mse.report.stock_recruit import draw_stock_recruit
from mse.scenario.case import Case
from operating_models.ages import yearly
from operating_models.ages.stock import AgeStructured
from operating_models.vectors.packs import Array

_ACROSS, _MOST_NAMED = 3, 6
_EDGE = NormalDist().inv_cdf(0.95)

Panel = Callable[[Axes], None]


class _Lines(NamedTuple):
    """One value at age, by season and class."""

    label: str
    usual: Array
    low: Array
    high: Array
    colour: int = 0  # the stock's, or a fleet's number, so that it is the same in every panel


def stock_figure(case: Case, title: str) -> Figure | None:
    """A stock with neither ages nor a history has nothing to draw."""
    model = case.references.model
    panels = list(_of_ages(case, model)) if isinstance(model, AgeStructured) else []
    if not (panels := panels + list(_of_history(case))):
        return None
    across = min(len(panels), _ACROSS)
    down = math.ceil(len(panels) / across)
    figure = Figure((max(3.5 * across, 5), 0.5 + 2.6 * down))
    grid = list(figure.subplots(down, across, squeeze=False).flat)
    for axes, draw in zip(grid, panels, strict=False):
        draw(axes)
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_locator(MaxNLocator(5))
        if not 0.01 < axes.get_ylim()[1] < 10_000:
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    for spare in grid[len(panels) :]:
        spare.remove()
    figure.suptitle(style.wrapped(title, 30 * max(across, 2)) + "\n", weight="bold")
    return figure


def _of_ages(case: Case, model: AgeStructured) -> Iterator[Panel]:
    def of_stock(name: str, label: str = "") -> _Lines:
        return _lines(label, model.biology, lambda own: getattr(own, name))

    def of_fleets(value: Callable[[Any], Array]) -> list[_Lines]:
        fleets = enumerate(zip(model.structure.fleets, model.fleets, strict=True), 1)
        return [_lines(name, own, value)._replace(colour=number) for number, (name, own) in fleets]

    def unlike(lines: list[_Lines], other: _Lines) -> list[_Lines]:
        return [own for own in lines if not np.array_equal(own.usual, other.usual)]

    panel, weight = partial(partial, _draw_at_age, case), of_stock("weight", "stock")
    landed = of_fleets(lambda fleet: fleet.weight)
    yield panel("Weight", [weight, *unlike(landed, weight)])
    yield panel("Maturity", [of_stock("maturity")])
    for eggs in unlike([of_stock("fecundity")], weight):
        yield panel("Spawning weight, or fecundity", [eggs])
    yield panel("Natural mortality", [of_stock("natural_mortality")])
    yield panel("Selectivity × availability", of_fleets(lambda k: k.selectivity * k.availability))
    if model.structure.has_discards:
        yield panel("Share retained", of_fleets(lambda fleet: fleet.retained))
        discarded = of_fleets(lambda fleet: fleet.discard_weight)
        if any(unlike([own], other) for own, other in zip(discarded, landed, strict=True)):
            yield panel("Weight of discards", discarded)
    if model.initial_numbers is not None:
        numbers = model.initial_numbers.sum(axis=-2, keepdims=True)
        yield panel("Numbers at the start", [_lines("", numbers, lambda own: own)])
    yield partial(draw_stock_recruit, case, model)


def _lines(label: str, value: yearly.Value, picked: Callable[[Any], Array]) -> _Lines:
    """The band holds every year of a table, and nine tenths of the draws."""

    def level(of_source: Callable[[yearly.Yearly], Array], share: float) -> Array:
        values = picked(yearly.evaluated(value, of_source))
        return np.quantile(values, share, axis=0) if values.ndim > 2 else values

    return _Lines(
        label,
        level(lambda source: source.usual, 0.5),
        level(lambda source: source.edge(np.minimum, -_EDGE), 0.05),
        level(lambda source: source.edge(np.maximum, _EDGE), 0.95),
    )


def _draw_at_age(case: Case, title: str, values: list[_Lines], axes: Axes) -> None:
    """Each value has a colour, and each season, group or sex that differs in it has a line."""
    at_age, entries = case.reader.at_age, []
    assert at_age is not None
    for own in values:
        tables = np.array([own.usual, own.low, own.high]).reshape(
            3, -1, len(at_age.ages), len(at_age.groups.shares), at_age.sexes
        )
        tables, names = np.moveaxis(tables, 2, -1), [own.label] * (len(values) > 1)
        splits = (at_age.seasons.names, at_age.groups.names, ("female", "male"))
        differs = [bool(np.ptp(tables, axis=axis).any()) for axis in (1, 2, 3)]
        sizes = [
            size if varies else 1 for size, varies in zip(tables.shape[1:], differs, strict=False)
        ]
        for line, part in enumerate(np.ndindex(*sizes)):
            usual, low, high = tables[:, *part]
            look: dict[str, Any] = style.line(line) | {
                "color": style.colour(own.colour if len(values) > 1 else line)
            }
            axes.fill_between(at_age.ages, low, high, color=look["color"], alpha=0.15, lw=0)
            (drawn,) = axes.plot(at_age.ages, usual, **look)
            words = [own[k] for own, k, varies in zip(splits, part, differs, strict=True) if varies]
            entries.append((drawn, style.wrapped(", ".join(names + words), 24)))
    axes.set(title=title, xlabel="Age")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if len(entries) > 1:
        more = len(entries) - _MOST_NAMED
        heading = f"and {more} more" if more > 0 else None
        lines, labels = zip(*entries[:_MOST_NAMED], strict=True)
        axes.legend(lines, labels, fontsize=7.5, title=heading, title_fontsize=7.5)


def _of_history(case: Case) -> Iterator[Panel]:
    history = case.history
    for name in TITLES:
        if name in history.series:
            values = history.series[name]
            yield partial(_draw_series, name, history.first_year + np.arange(len(values)), values)
    if "catch" not in history and (catches := np.array(case.catch_history)).size:
        start = case.run.first_year - case.run.burn_in
        yield partial(_draw_series, "catch", start + np.arange(-len(catches), 0), catches)


def _draw_series(name: str, years: Array, values: Array, axes: Axes) -> None:
    draw_past(axes, years, values)
    axes.set(title=f"History: {TITLES[name]}", xlabel="Year")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
