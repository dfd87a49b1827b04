"""Executors that run blocks: local processes, or any that a user hands in."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

from mse.common.errors import InputError

RESUME = "repeat the command with --resume"

# Each worker has one core, and an empty PYTHONFAULTHANDLER keeps a crash from printing its stack.
_ENVIRONMENT = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ENVIRONMENT["PYTHONFAULTHANDLER"] = os.environ.get("PYTHONFAULTHANDLER", "")


class Pool:
    """A user's executor, which goes on after the study."""

    def __init__(self, executor: Executor, workers: int) -> None:
        self._executor, self._workers = executor, workers

    def workers(self) -> int:
        return self._workers

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _explained():
            return self._executor.submit(function, *arguments)

    def result(self, future: Any) -> Any:
        with _explained():
            return future.result()

    def abandon(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class LocalPool(Pool):
    """Processes that end with `stack`."""

    def __init__(self, workers: int, stack: ExitStack) -> None:
        # Ctrl-C reaches only the main thread, so it cannot leave a process half started.
        with ThreadPoolExecutor(1) as aside:
            super().__init__(aside.submit(_started, workers, stack).result(), workers)

    def abandon(self, futures: list[Any]) -> None:
        """Shutting down fails every unfinished future, and loky cannot fail a cancelled one."""


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        raise InputError(
            "A worker process died, perhaps for lack of memory or by a crash in a plugin. To "
            f"carry on, {RESUME} and fewer --workers."
        ) from error
    except CancelledError as error:
        raise InputError(f"The executor cancelled the work. To carry on, {RESUME}.") from error


def _started(workers: int, stack: ExitStack) -> Executor:
    # Unlike the standard pool, loky needs no `__main__` guard in the user's script.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers, initializer=_obey, initargs=(os.getpid(),), env=_ENVIRONMENT
    )
    stack.callback(pool.shutdown, kill_workers=True)
    if os.name == "posix":
        from multiprocessing import resource_tracker

        # The workers inherit this thread's mask, which shields them while they import. Starting
        # the tracker would lift the mask, so that comes first.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    pool.submit(os.getpid)  # The first task starts every process.
    return pool  # type: ignore[no-any-return]


def _obey(parent: int) -> None:
    """Leave Ctrl-C to the main process, and end if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == first:
            time.sleep(0.5)
        os._exit(1)

    first = parent if os.name == "posix" else os.getppid()
    threading.Thread(target=watch, daemon=True).start()
