"""Ctrl-C, or a request to terminate, ends a command with one line at any moment.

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
from typing import Any

_USUAL_HANDLERS: dict[signal.Signals, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
}
_REPEAT, _PATIENCE = 0.1, 3.0  # seconds


class _Stop:
    def __init__(self, line: str) -> None:
        self._line, self._stderr = line, sys.stderr
        self._last_word = threading.Lock()
        self._ignored_ctrl_c = _ignores_ctrl_c()  # as a background job does
        self.signal: signal.Signals | None = None
        self.is_over = False

    def handle(self, number: int, _: object) -> None:
        if self.signal is None:
            self.signal = signal.Signals(number)
            sys.stderr = io.StringIO()  # for what libraries say as they are cut short
            _thread.start_new_thread(self._insist, (self.signal,))
        if not (self.is_over or self._must_wait() or _is_unwinding()):
            raise KeyboardInterrupt

    def _must_wait(self) -> bool:
        """Code that must not be cut short, such as moving results in, ignores Ctrl-C."""
        return _ignores_ctrl_c() and not self._ignored_ctrl_c

    def _insist(self, received: signal.Signals) -> None:
        """Threads in a long kernel cannot be stopped, and are not worth waiting for."""
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline or self._must_wait():
            time.sleep(_REPEAT)
            if self.is_over:
                return
            _thread.interrupt_main(received)
        if self.say():
            os._exit(128 + received)

    def say(self) -> bool:
        """Whether this was the call that gave the line."""
        if is_first := self._last_word.acquire(blocking=False):
            sys.stderr = self._stderr
            print("\n" * sys.stderr.isatty() + self._line, file=sys.stderr, flush=True)
        return is_first


def _ignores_ctrl_c() -> bool:
    return signal.getsignal(signal.SIGINT) == signal.SIG_IGN


def _is_unwinding() -> bool:
    """Cleaning up after one interruption must not be cut short by the next."""
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


@contextmanager
def stopping_with(line: str) -> Iterator[None]:
    """The exit code is 128 plus the signal's number, as a shell has it."""
    stop, is_main = _Stop(line), threading.current_thread() is threading.main_thread()
    ours = [
        own for own, usual in _USUAL_HANDLERS.items() if is_main and signal.getsignal(own) == usual
    ]
    try:
        for own in ours:
            signal.signal(own, stop.handle)
        yield
    except BaseException:
        stop.is_over = True
        if stop.signal is None:
            raise
    finally:
        stop.is_over = True
        if signal.SIGINT in ours:
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
        if stop.signal is None:  # Otherwise the handlers stay, to absorb further signals.
            for own in ours:
                signal.signal(own, _USUAL_HANDLERS[own])
    if stop.signal is not None:
        stop.say()
        sys.exit(128 + stop.signal)
