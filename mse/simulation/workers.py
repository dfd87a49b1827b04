"""Where blocks run: here, in local processes, or on any concurrent.futures executor."""

import os
import pickle
import signal
import sys
import sysconfig
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack
from typing import TypeAlias

from mse.common.errors import InputError, quoted
from mse.common.version import version
from mse.simulation.blocks import Task
from mse.simulation.statistics.totals import Totals

Cluster: TypeAlias = str | Executor | None

# Below this many cell-years, about two seconds, starting processes costs more than it saves.
WORTH_WORKERS = 6e8


class Workers:
    """Starts its processes, or joins its cluster, when they are first needed."""

    def __init__(self, count: int | None, cluster: Cluster, stack: ExitStack) -> None:
        if count is not None and count < 1:
            raise InputError(f"--workers is {count}. Give 1 or more.")
        self._count, self._stack, self._ahead = count, stack, lambda: 4 * (count or 16)
        self._executor = self._join(cluster) if isinstance(cluster, str) else cluster

    def results(self, tasks: list[Task]) -> Iterator[list[Totals]]:
        """In the order of the tasks."""
        if self._executor is None and len(tasks) > 1 and (count := self._wanted(tasks)) > 1:
            self._executor = self._start(count)
        return (
            map(Task.run, tasks) if self._executor is None else self._spread(self._executor, tasks)
        )

    def _wanted(self, tasks: list[Task]) -> int:
        if self._count is not None or sum(task.work for task in tasks) < WORTH_WORKERS:
            return self._count or 1
        from loky import cpu_count

        return int(cpu_count())

    def _start(self, count: int) -> Executor:
        # Unlike the standard pool, loky needs no `__main__` guard in the user's script.
        from loky import ProcessPoolExecutor

        one_thread = dict.fromkeys(
            ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"
        )
        pool = ProcessPoolExecutor(
            count, initializer=_obey, initargs=(os.getpid(),), env=one_thread
        )
        self._stack.callback(pool.shutdown, kill_workers=True)
        self._ahead = lambda: 4 * count
        return pool  # type: ignore[no-any-return]

    def _join(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--cluster needs Dask. In the project\'s folder: pip install ".[cluster]"'
            ) from None
        try:
            client = self._stack.enter_context(Client(address, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--cluster: no Dask scheduler answers at {quoted(address)} ({error}). Check that "
                "one is running, at an address such as tcp://127.0.0.1:8786."
            ) from None
        self._ahead = lambda: 4 * max(sum(client.nthreads().values()), 4)
        return client.get_executor(pure=False)  # type: ignore[no-any-return]

    def _spread(self, executor: Executor, tasks: list[Task]) -> Iterator[list[Totals]]:
        """Only a few blocks run ahead, so that finished ones do not pile up in memory."""
        waiting: deque[Future[list[Totals]]] = deque()
        ours, ahead = version(), self._ahead()
        self._stack.callback(lambda: [future.cancel() for future in waiting])
        try:
            for task in tasks:
                waiting.append(executor.submit(_unpack_and_run, _packed(task), ours))
                while len(waiting) > ahead and len(waiting) > (ahead := self._ahead()):
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except BrokenExecutor as error:
            raise InputError(
                "A worker process died, perhaps for lack of memory. Try fewer --workers, with "
                "--resume."
            ) from error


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


def _obey(parent: int) -> None:
    """Leave Ctrl-C to the main process, and end if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == first:
            time.sleep(0.5)
        os._exit(1)

    first = parent if os.name == "posix" else os.getppid()
    threading.Thread(target=watch, daemon=True).start()
