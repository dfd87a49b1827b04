"""Saying on standard error how long work will take, and how far it is.

Work is measured in the seconds that it is expected to take. A terminal gets a bar, and a log file
gets a line now and then. Outside `reporting`, nothing is shown.
"""

import itertools
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from mse.common.formats import duration

_WORTH_A_BAR, _WORTH_A_LINE = 0.7, 60.0  # seconds
_PAUSES = (10.0, 20.0, 30.0, 60.0, 180.0, 300.0)  # between lines; the last is repeated


@dataclass
class Stage:
    label: str
    expected: float  # 0 if that is not known
    done: float = 0.0
    began: float = field(default_factory=time.monotonic)
    first: tuple[float, float] | None = None  # the time of the first advance, and its size
    redraw: Callable[[], object] = lambda: None

    def advance(self, seconds: float) -> None:
        self.done += seconds
        self.first = self.first or (time.monotonic(), seconds)
        self.redraw()

    def skip(self, seconds: float) -> None:
        """Work that an earlier run did says nothing of this one's pace."""
        self.expected -= seconds

    @property
    def share(self) -> float:
        """Never quite 1, since a search may take more rounds than were expected."""
        return min(self.done / self.expected, 0.99) if self.expected > 0 else 0.0

    def remaining(self) -> float:
        """At the pace so far, once there is one."""
        if self.first is None or not self.share:
            return self.expected
        (first_time, first_size), now = self.first, time.monotonic()
        pace = (now - self.began) / self.done
        # The first block also compiles and starts workers. In time the others give a better pace.
        if self.done > first_size and now - first_time > first_time - self.began:
            pace = (now - first_time) / (self.done - first_size)
        return pace * self.done * (1 - self.share) / self.share

    def line(self, elapsed: float) -> str:
        if not self.share:
            return f"{self.label}: still at work after {duration(elapsed)}."
        return (
            f"{self.label}: {self.share:.0%} done after {duration(elapsed)}, with about "
            f"{duration(self.remaining())} to go."
        )


_WAITING = Stage("Waiting", 0.0)
_stages: ContextVar[list[Stage] | None] = ContextVar("stages", default=None)


@contextmanager
def reporting(wanted: bool = True) -> Iterator[None]:
    """Show the progress of the work inside. Within another such block, it adds nothing."""
    if not wanted or _stages.get() is not None:
        yield
        return
    stages, ended = [Stage("mse", 0.0)], threading.Event()
    token = _stages.set(stages)
    try:
        if not sys.stderr.isatty():
            threading.Thread(target=_log, args=(stages, ended), daemon=True).start()
        yield
    finally:
        ended.set()
        _stages.reset(token)


def _log(stages: list[Stage], ended: threading.Event) -> None:
    """From a thread of its own, so that the lines come however long one block takes."""
    began = time.monotonic()
    for pause in itertools.chain(_PAUSES, itertools.repeat(_PAUSES[-1])):
        if ended.wait(pause):
            return
        current, elapsed = stages[-1], time.monotonic() - began
        if current is not _WAITING and elapsed + current.remaining() >= _WORTH_A_LINE:
            print(current.line(elapsed), file=sys.stderr, flush=True)


@contextmanager
def waiting() -> Iterator[None]:
    """A server that waits for its user is not at work, so no lines come."""
    stages = _stages.get() or []
    stages.append(_WAITING)
    try:
        yield
    finally:
        stages.pop()


def say(line: str) -> None:
    if _stages.get() is not None:
        print(line, file=sys.stderr, flush=True)


def announce(subject: str, seconds: float, sequel: str = "") -> None:
    """Say at once that work will be long."""
    if seconds >= _WORTH_A_LINE:
        say(f"{subject} will take roughly {duration(seconds)} of one core's time. {sequel}".strip())


@contextmanager
def stage(label: str, seconds: float = 0.0) -> Iterator[Stage]:
    """A part of the work, which is expected to take so long."""
    current, stages = Stage(label, seconds), _stages.get()
    with ExitStack() as stack:
        if stages is not None:
            stages.append(current)
            stack.callback(stages.pop)
            if sys.stderr.isatty() and seconds >= _WORTH_A_BAR:
                stack.enter_context(_bar(current))
        yield current


@contextmanager
def _bar(current: Stage) -> Iterator[None]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(file=sys.stderr), transient=True) as bar:
        task = bar.add_task(current.label, total=1.0)
        current.redraw = lambda: bar.update(task, completed=current.share)
        yield
