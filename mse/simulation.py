"""Splitting trials into blocks, and running the blocks here or in worker processes."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple, Self

from mse.errors import InputError
from mse.loop import simulate_block
from mse.recording import Record
from mse.statistics import Outcome, summarise
from mse.trial import Policy, Trial, World
from operating_models.packs import WIDTH

# A block holds about this many numbers: enough to outweigh Python's share of a year, and few
# enough to stay in the cache.
_BLOCK_CELLS = 105_000
_MOST_LANES, _FEWEST_LANES = 8000, 1000
_COSTLY_LANES = 50

# Below this many cell-years, about three seconds, starting processes costs more than it saves.
_WORTH_WORKERS = 6e8


class _Task(NamedTuple):
    world: World
    policies: tuple[Policy, ...]
    replicates: range

    @property
    def work(self) -> int:
        run = self.world.run
        yearly = sum(self.world.stock.cells + _cost(policy) for policy in self.policies)
        return len(self.replicates) * (run.burn_in + run.years) * yearly


def _cost(policy: Policy) -> int:
    parts = [*policy.rules, policy.estimator]
    return sum(getattr(part, "cost", 0) for part in parts) // policy.interval


def _batches(trials: Sequence[Trial]) -> Iterator[list[_Task]]:
    """For each set of policies that step side by side, its blocks in order.

    Sums are merged block by block, so how a policy's replicates are split depends on no other.
    """
    kinds = itertools.groupby(trials, key=lambda trial: (trial.world, bool(_cost(trial.policy))))
    for (world, is_costly), group in kinds:
        policies, replicates = [trial.policy for trial in group], range(world.run.replicates)
        lanes = min(max(_BLOCK_CELLS // world.stock.cells, _FEWEST_LANES), _MOST_LANES)
        # Costly policies gain nothing side by side, and in small blocks they share out well.
        blocks = _evenly(replicates, _COSTLY_LANES if is_costly else lanes)
        most = 1 if is_costly else max(lanes // max(len(replicates), WIDTH), 1)
        for together in _evenly(policies, most):
            yield [_Task(world, tuple(together), block) for block in blocks]


def _evenly(items: Any, most: int) -> list[Any]:
    """The fewest slices of at most `most` items, and as equal as they can be."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


class Simulator:
    """Runs trials. As a context manager, it owns the worker processes and the progress bar."""

    def __init__(self, workers: int | None = None, progress: bool = False) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"--workers is {workers}. Give 1 or more.")
        self._workers, self._progress = workers, progress
        self._executor: Any = None
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def outcomes(self, trials: Sequence[Trial], label: str = "Simulating") -> Iterator[Outcome]:
        """The trials' outcomes, in their order."""
        batches = list(_batches(trials))
        done = self._run([task for batch in batches for task in batch], label)
        for batch in batches:
            blocks = itertools.islice(done, len(batch))
            streams = itertools.tee(blocks, len(batch[0].policies)) if len(batch) == 1 else [blocks]
            for number, stream in enumerate(streams):
                yield summarise(batch[0].world, (records[number] for records in stream))
        next(done, None)

    def _run(self, tasks: list[_Task], label: str) -> Iterator[list[Record]]:
        work = sum(task.work for task in tasks)
        with ExitStack() as stack:
            advance = _bar(stack, label, work) if self._progress else lambda _: None
            workers = self._workers_for(work) if len(tasks) > 1 else 1
            results = self._in_workers(tasks, workers) if workers > 1 else self._here(tasks)
            for task, records in zip(tasks, results, strict=True):
                advance(task.work)
                yield records

    def _workers_for(self, work: int) -> int:
        if self._workers is not None:
            return self._workers
        if self._executor is None and work < _WORTH_WORKERS:
            return 1
        from loky import cpu_count

        return int(cpu_count())

    def _here(self, tasks: list[_Task]) -> Iterator[list[Record]]:
        return (simulate_block(*task) for task in tasks)

    def _in_workers(self, tasks: list[_Task], workers: int) -> Iterator[list[Record]]:
        if self._executor is None:
            # Unlike the standard pool, loky needs no `__main__` guard in the user's script.
            from loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(workers, initializer=_ignore_interrupts)
            self._stack.callback(self._executor.shutdown, kill_workers=True)
        waiting: deque[Any] = deque()
        for task in tasks:
            waiting.append(self._executor.submit(simulate_block, *task))
            if len(waiting) > 2 * workers:  # Finished blocks must not pile up in memory.
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _ignore_interrupts() -> None:
    """Ctrl-C is for the main process, which then stops the workers."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _bar(stack: ExitStack, label: str, work: int) -> Callable[[int], None]:
    """Show progress on standard error if the work is long, and return what advances it."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = work < _WORTH_WORKERS / 3
    bar = stack.enter_context(
        Progress(console=console, transient=console.is_terminal, disable=hidden)
    )
    task = bar.add_task(label, total=work)
    return lambda amount: bar.advance(task, amount)
