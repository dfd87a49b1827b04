"""The one thread that simulates, so that the server goes on listening."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mse.explorer.exploration import Answer

_QUIET = 0.3  # seconds, for which a part of an answer is not worth showing


class Job(NamedTuple):
    answers: Iterator[Answer]
    deliver: Callable[[Answer, bool], None]  # It is also told whether no more will come.


class Worker:
    """It takes only the newest job. Being a daemon, it does not hold up Ctrl-C."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        threading.Thread(target=self._work, daemon=True).start()

    def submit(self, job: Job) -> None:
        self._jobs.put(job)

    def _work(self) -> None:
        while True:
            job = self._jobs.get()
            if self._jobs.empty():
                self._do(job)

    def _do(self, job: Job) -> None:
        shown = time.monotonic()
        for answer in job.answers:
            if answer.is_whole:
                break
            is_awaited = answer.question.live not in answer.results
            if not is_awaited and time.monotonic() - shown + answer.next_seconds > _QUIET:
                job.deliver(answer, False)
                shown = time.monotonic()
        job.deliver(answer, True)
