"""Running trials block by block, and merging the blocks in order."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Self

from mse.common.progress import Stage
from mse.simulation.blocks import Task, batches
from mse.simulation.checkpoints import Checkpoints
from mse.simulation.statistics.performance import Outcome, summarise
from mse.simulation.statistics.totals import Totals, merged
from mse.simulation.trial import Trial
from mse.simulation.workers import Cluster, Workers


class Simulator:
    """As a context manager, it owns the workers. It starts at most `most_workers` of them."""

    def __init__(
        self, workers: int | None = None, cluster: Cluster = None, most_workers: int = sys.maxsize
    ) -> None:
        self._stack, self._blocks = ExitStack(), 0
        self._workers = Workers(workers, most_workers, cluster, self._stack)
        self.stage = Stage("Simulating", 0.0)
        self.checkpoints: Checkpoints | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def outcomes(self, trials: Sequence[Trial]) -> Iterator[Outcome]:
        """The trials' outcomes, in their order."""
        groups = list(batches(trials))
        done = self._run([task for group in groups for task in group])
        for group in groups:
            conditions, by_policy = group[0].conditions, next(done)
            for _ in group[1:]:
                by_policy = [
                    merged(*pair, conditions) for pair in zip(by_policy, next(done), strict=True)
                ]
            yield from summarise(conditions, by_policy)
        next(done, None)

    def _run(self, tasks: list[Task]) -> Iterator[list[Totals]]:
        numbered, work = dict(enumerate(tasks, self._blocks)), sum(task.work for task in tasks)
        self._blocks, saved = self._blocks + len(tasks), self.checkpoints
        known = {number for number in numbered if saved and saved.has(number)}
        if saved:
            saved.expect(work)
        fresh = self._workers.results(
            [task for number, task in numbered.items() if number not in known]
        )
        for number, task in numbered.items():
            if saved and number in known:
                by_policy = saved.load(number) or task.run()
                self.stage.skip(task.seconds)
            else:
                by_policy = next(fresh)
                if saved:
                    saved.save(number, by_policy)
                self.stage.advance(task.seconds)
            yield by_policy
