"""A Dask cluster as a pool, whose failures each come to one line."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from mse.common import progress
from mse.common.errors import InputError, quoted
from mse.simulation.pools import RESUME

_CONNECTING, _SILENCE, _POLLING = 10, 60, 5  # seconds
_IDLE_POLLS = 3  # A worker that is only restarting is back before so many.
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


class DaskPool:
    """It leaves the cluster when `stack` closes."""

    def __init__(self, address: str, stack: ExitStack) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--cluster needs Dask. In the project\'s folder: pip install ".[cluster]"'
            ) from None
        self._address, self._idle_polls = quoted(address), 0
        stack.enter_context(_quiet())
        try:
            self._client = Client(address, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--cluster: no Dask scheduler answers at {self._address} ({error}). Check that "
                "one is running, at an address such as tcp://127.0.0.1:8786."
            ) from None
        stack.callback(self._leave)

    def _leave(self) -> None:
        with suppress(OSError, CancelledError):  # The scheduler may be gone.
            self._client.close(timeout=2)

    def workers(self) -> int:
        return max(self._threads(), 4)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._connected():
            return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            with self._connected(), suppress(TimeoutError):
                error = future.exception(timeout=_POLLING)
                if error is None:
                    return future.result(timeout=_POLLING)
                break
            self._watch()
        if isinstance(error, KilledWorker):
            raise InputError(
                "--cluster: one block keeps killing its workers, perhaps for lack of memory or by "
                f"a crash in a plugin. Mend that, and {RESUME}."
            ) from error
        raise error.with_traceback(future.traceback())

    def abandon(self, futures: list[Any]) -> None:
        """The scheduler drops the tasks of a client that leaves."""

    def _threads(self) -> int:
        with self._connected():
            return sum(self._client.nthreads(callback_timeout=_SILENCE).values())

    def _watch(self) -> None:
        """A queue may take hours to supply workers, so having none is no error."""
        self._idle_polls = 0 if self._threads() else self._idle_polls + 1
        if self._idle_polls == _IDLE_POLLS:
            progress.say(
                f"The Dask scheduler at {self._address} has no workers, so this run waits. Start "
                f"some, or press Ctrl-C and later {RESUME}."
            )

    @contextmanager
    def _connected(self) -> Iterator[None]:
        """Dask tells of a lost scheduler in many ways. No block's own error is raised in here."""
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise InputError(
                f"--cluster: the Dask scheduler at {self._address} is lost. Start it again, and "
                f"{RESUME}."
            ) from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure that it also raises."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, _LOGGERS):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
