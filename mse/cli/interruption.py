"""Ctrl-C, at any moment, ends a command with one line.

A library may turn KeyboardInterrupt into another error, as imports do, or print it and go on, as
callbacks do. So the signal itself is noted, and it is repeated until the command unwinds.
"""

import _thread
import atexit
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_STOPPED = 130  # the exit code
_REPEAT, _PATIENCE = 0.1, 3.0  # seconds


class _Stop:
    def __init__(self, line: str) -> None:
        self._line, self._stderr = line, sys.stderr
        self._last_word = threading.Lock()
        self.is_asked = self.is_over = False

    def handle(self, *_: object) -> None:
        if not self.is_asked:
            self.is_asked = True
            sys.stderr = io.StringIO()  # for what libraries say as they are cut short
            _thread.start_new_thread(self._insist, ())
        if not self.is_over and not _is_unwinding():
            raise KeyboardInterrupt

    def _insist(self) -> None:
        """Threads in a long kernel cannot be stopped, and are not worth waiting for."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline or signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
            time.sleep(_REPEAT)  # While the signal is ignored, results are being moved in.
            if self.is_over:
                return
            _thread.interrupt_main()
        if self.say():
            os._exit(_STOPPED)

    def say(self) -> bool:
        """Whether this was the call that gave the line."""
        if is_first := self._last_word.acquire(blocking=False):
            sys.stderr = self._stderr
            print("\n" * sys.stderr.isatty() + self._line, file=sys.stderr, flush=True)
        return is_first


def _is_unwinding() -> bool:
    """Cleaning up after one interruption must not be cut short by the next."""
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


@contextmanager
def stopping_with(line: str) -> Iterator[None]:
    stop, before = _Stop(line), signal.getsignal(signal.SIGINT)
    is_ours = before is signal.default_int_handler  # A background job ignores the signal.
    is_ours &= threading.current_thread() is threading.main_thread()
    try:
        if is_ours:
            signal.signal(signal.SIGINT, stop.handle)
        yield
    except BaseException:
        stop.is_over = True
        if not stop.is_asked:
            raise
    finally:
        stop.is_over = True
        if is_ours:
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
            if not stop.is_asked:  # Otherwise the handler stays, to absorb further presses.
                signal.signal(signal.SIGINT, before)
    if stop.is_asked:
        stop.say()
        sys.exit(_STOPPED)
