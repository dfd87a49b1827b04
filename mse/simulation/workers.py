"""Where blocks run: here, in local processes, or on any concurrent.futures executor."""

import pickle
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any, TypeAlias

from mse.common.errors import InputError
from mse.common.version import version
from mse.simulation.blocks import Task
from mse.simulation.cluster import DaskPool
from mse.simulation.pools import LocalPool, Pool
from mse.simulation.statistics.totals import Totals

Cluster: TypeAlias = str | Executor | None

# Below this many cell-years, about two seconds, starting processes costs more than it saves.
_WORTH_WORKERS = 8e8
_AHEAD = 4  # blocks for each worker


class Workers:
    """Starts its processes, or joins its cluster, when they are first needed."""

    def __init__(self, count: int | None, most: int, cluster: Cluster, stack: ExitStack) -> None:
        if count is not None and count < 1:
            raise InputError(f"--workers is {count}. Give 1 or more.")
        self._count, self._most, self._cluster, self._stack = count, most, cluster, stack
        self._pool: Pool | DaskPool | None = None

    def results(self, tasks: list[Task]) -> Iterator[list[Totals]]:
        """In the order of the tasks."""
        self._pool = self._pool or self._open(tasks)
        return map(Task.run, tasks) if self._pool is None else self._spread(self._pool, tasks)

    def _open(self, tasks: list[Task]) -> Pool | DaskPool | None:
        if isinstance(self._cluster, str):
            return DaskPool(self._cluster, self._stack)
        if self._cluster is not None:
            return Pool(self._cluster, self._count or 16)
        count = min(self._wanted(tasks), self._most)
        return LocalPool(count, self._stack) if count > 1 and len(tasks) > 1 else None

    def _wanted(self, tasks: list[Task]) -> int:
        if self._count is not None or sum(task.work for task in tasks) < _WORTH_WORKERS:
            return self._count or 1
        from loky import cpu_count

        return int(cpu_count())

    def _spread(self, pool: Pool | DaskPool, tasks: list[Task]) -> Iterator[list[Totals]]:
        """Only a few blocks run ahead, so that finished ones do not pile up in memory."""
        waiting: deque[Any] = deque()
        ours = version()
        self._stack.callback(lambda: pool.abandon(list(waiting)))
        for task in tasks:
            waiting.append(pool.submit(_unpack_and_run, _packed(task), ours))
            while len(waiting) > _AHEAD * pool.workers():
                yield pool.result(waiting.popleft())
        while waiting:
            yield pool.result(waiting.popleft())


def _packed(task: Task) -> bytes:
    """Users' own classes travel whole, since a worker may not have their files."""
    import cloudpickle

    installed = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
    for part in _parts(task):
        module = sys.modules.get(type(part).__module__)
        is_ours = type(part).__module__.startswith(("mse.", "__main__"))
        if (
            module
            and not is_ours
            and not (getattr(module, "__file__", None) or installed[0]).startswith(installed)
        ):
            cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(task))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"A rule cannot be sent to the workers ({error}). Use --workers 1, or remove that part."
        ) from error


def _parts(task: Task) -> Iterable[object]:
    yield from task.conditions.statistics.values()
    for policy in task.policies:
        yield from (*policy.rules, policy.estimator)


def _unpack_and_run(packed: bytes, wanted: str) -> list[Totals]:
    if version() != wanted:
        raise InputError(f"A worker has mse {version()}, and this is {wanted}. Install the same.")
    task: Task = pickle.loads(packed)
    return task.run()
