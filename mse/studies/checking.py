"""`mse check`: reading a scenario without running it, and drawing its stock."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mse.common.formats import duration
from mse.results.output import Folder, replacing, reserve
from mse.scenario.extensions import described
from mse.scenario.loading import Changes, LoadedScenario, Source, outline
from mse.scenario.past_findings import catchabilities
from mse.scenario.size import of_run
from mse.scenario.warnings import scenario_warnings

_LONG_RUN = 3600  # seconds
_MOST_FIGURES = 10


def check(scenario: Source, *, changes: Changes = None, out: Folder | None = None) -> pd.DataFrame:
    """Read a scenario and all its tables, and list its policies, or raise `InputError`.

    A scenario whose run would not fit in memory is refused too. The frame's `attrs["warnings"]`
    has the warnings that need no run, and `attrs["indices"]` a line on each of a history's indices.
    A user's own rules, estimators and statistics are tried on a few replicates, as `attrs["tried"]`
    says. With `out`, the stock is drawn in that folder.
    """
    loaded = outline(scenario, changes)
    for size in loaded.sizes(partial(of_run, curves=loaded.curves)):
        size.require_room(f"{loaded.place.file}: its run")
    rows = [
        (case.name, entry["name"], entry["rule"], _describe(entry))
        for case in loaded.cases
        for entry in described(case.top.policy)
    ]
    frame = pd.DataFrame(rows, columns=["case", "policy", "rule", "settings"])
    frame.attrs["warnings"] = [*loaded.notes, *scenario_warnings(loaded.cases)]
    frame.attrs["indices"] = list(catchabilities(loaded.cases))
    frame.attrs["tried"] = []
    if any(case.statistics or any(own.is_users for own in case.policies) for case in loaded.cases):
        from mse.studies.trying_plugins import try_plugins

        tried = try_plugins(loaded.cases)
        frame.attrs["tried"] = tried.lines
        frame.attrs["warnings"] += tried.warnings
    if size.seconds > _LONG_RUN:
        frame.attrs["warnings"].append(
            f"A run will take roughly {duration(size.seconds)} of one core's time."
        )
    if out is not None:
        draw_stocks(loaded, out)
    return frame


def _describe(entry: Mapping[str, Any]) -> str:
    """A policy's settings on one line."""

    def text(value: Any) -> str:
        return f"{{{_describe(value)}}}" if isinstance(value, Mapping) else str(value)

    return ", ".join(f"{k} = {text(v)}" for k, v in entry.items() if k not in ("name", "rule"))


def draw_stocks(scenario: LoadedScenario, out: Folder) -> list[Path]:
    """A figure for each of the first cases that differ in their stock, fleets or history."""
    from mse.report import style
    from mse.report.stock import stock_figure

    distinct: dict[str, int] = {}
    for number, case in enumerate(scenario.cases):
        distinct.setdefault(repr((case.top.stock, case.top.fleet, case.top.history)), number)
    names = []
    reserve(out, "check")
    with replacing(out, "check") as staging, style.styled():
        for number in list(distinct.values())[:_MOST_FIGURES]:
            case = scenario.cases[number]
            title = scenario.title + f": {case.name}" * (len(distinct) > 1)
            if (figure := stock_figure(case, title)) is not None:
                names.append(f"stock_{number + 1}.png" if number else "stock.png")
                style.save(style.arranged(figure), staging / names[-1])
    return [Path(out) / name for name in names]
