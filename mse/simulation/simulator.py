"""Running trials block by block, and merging the blocks in order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Self

from mse.simulation.blocks import Task, batches
from mse.simulation.checkpoints import Checkpoints
from mse.simulation.statistics.performance import Outcome, summarise
from mse.simulation.statistics.totals import Totals, merged
from mse.simulation.trial import Trial
from mse.simulation.workers import WORTH_WORKERS, Cluster, Workers


class Simulator:
    """As a context manager, it owns the workers and the progress bar."""

    def __init__(
        self, workers: int | None = None, progress: bool = False, cluster: Cluster = None
    ) -> None:
        self._stack, self._progress, self._blocks = ExitStack(), progress, 0
        self._workers = Workers(workers, cluster, self._stack)
        self.checkpoints: Checkpoints | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def outcomes(self, trials: Sequence[Trial], label: str = "Simulating") -> Iterator[Outcome]:
        """The trials' outcomes, in their order."""
        groups = list(batches(trials))
        done = self._run([task for group in groups for task in group], label)
        for group in groups:
            conditions, by_policy = group[0].conditions, next(done)
            for _ in group[1:]:
                by_policy = [
                    merged(*pair, conditions) for pair in zip(by_policy, next(done), strict=True)
                ]
            yield from (summarise(conditions, totals) for totals in by_policy)
        next(done, None)

    def _run(self, tasks: list[Task], label: str) -> Iterator[list[Totals]]:
        numbered, work = dict(enumerate(tasks, self._blocks)), sum(task.work for task in tasks)
        self._blocks, saved = self._blocks + len(tasks), self.checkpoints
        known = {number for number in numbered if saved and saved.has(number)}
        if saved:
            saved.expect(work)
        fresh = self._workers.results(
            [task for number, task in numbered.items() if number not in known]
        )
        with ExitStack() as stack:
            self._stack.callback(stack.close)
            advance = _bar(stack, label, work) if self._progress else lambda _: None
            for number, task in numbered.items():
                if saved and number in known:
                    by_policy = saved.load(number) or task.run()
                else:
                    by_policy = next(fresh)
                    if saved:
                        saved.save(number, by_policy)
                advance(task.work)
                yield by_policy


def _bar(stack: ExitStack, label: str, work: int) -> Callable[[int], None]:
    """Show progress on standard error if the work is long, and return what advances it."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = work < WORTH_WORKERS / 3
    bar = stack.enter_context(
        Progress(console=console, transient=console.is_terminal, disable=hidden)
    )
    task = bar.add_task(label, total=work)
    return lambda amount: bar.advance(task, amount)
