"""Before any work: refusing a study that cannot fit, and saying how long one will take."""

import math
from collections.abc import Iterable
from pathlib import Path

from mse.common import progress
from mse.common.capacity import room_for_workers
from mse.common.errors import InputError
from mse.results.output import Folder
from mse.scenario.loading import LoadedScenario
from mse.scenario.size import Size, Sizing, with_report


def admit(
    scenario: LoadedScenario, sizing: Sizing, out: Folder | None, report: bool, workers: int | None
) -> tuple[Size, int]:
    """Read the scenario's cases. Give the study's size, and the most workers that it can use."""
    sizes = scenario.sizes(sizing)
    if out is not None and report:
        sizes = map(with_report, sizes)
    return admit_sizes(scenario, sizes, out, workers)


def admit_sizes(
    scenario: LoadedScenario,
    sizes: Iterable[Size],
    out: Folder | None,
    workers: int | None,
) -> tuple[Size, int]:
    """Each size is a better estimate than the last."""
    folder, announced = None if out is None else Path(out), 0.0
    sequel = "If it is stopped, --resume carries it on." if folder else ""
    for size in sizes:
        size.require_room(f"{scenario.place.file}: this study", folder)
        most_workers = _most_workers(size, workers)
        if size.seconds > 2 * announced:  # Later cases may ask for more than the first.
            progress.announce("This study", size.seconds, sequel)
            announced = size.seconds
    return size, most_workers


def _most_workers(size: Size, asked: int | None) -> int:
    useful = math.ceil(size.blocks)
    fitting = room_for_workers(size.kept.total(), size.working.total())
    if asked is not None and min(asked, useful) > fitting:
        raise InputError(f"--workers is {asked:,}, and there is memory for {fitting:,}. Lower it.")
    return min(useful, fitting)
