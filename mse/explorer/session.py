"""A visit to the page: its requests go to the exploration, and the answers to its outputs."""

import asyncio
import re
import time
from collections.abc import Coroutine
from functools import partial
from typing import Any

from shiny import Inputs, Session, reactive, render, ui

from mse.common.errors import InputError
from mse.explorer.download import scenario_text
from mse.explorer.exploration import Answer, Exploration
from mse.explorer.outputs import FIGURES, TEXTS, Outputs
from mse.explorer.page import SELECTS, policy_sliders
from mse.explorer.requests import apply, read_request
from mse.explorer.worker import Job, Worker

INPUTS = ("request", "cancel", "download", *SELECTS)
OUTPUTS = ("sliders", *TEXTS, *FIGURES)
_BETWEEN_REPORTS = 0.1  # seconds, of progress


class Host:
    """The pins outlive a reload. The newest visit takes the page over, so memory is bounded."""

    def __init__(self, exploration: Exploration) -> None:
        self._exploration, self._worker = exploration, Worker()
        self._visit: _Visit | None = None

    def visit(self, inputs: Inputs, _: object, session: Session) -> None:
        if self._visit is not None:
            self._visit.close()
        self._visit = _Visit(self._exploration, self._worker, inputs, session)


class _Visit:
    def __init__(
        self, exploration: Exploration, worker: Worker, inputs: Inputs, session: Session
    ) -> None:
        self._exploration, self._worker, self._session = exploration, worker, session
        self._loop, self._tasks = asyncio.get_running_loop(), set[asyncio.Task[None]]()
        self._is_open, self._reported = True, 0.0
        self._accepted = self._shown = -1  # the numbers of requests
        self._answer: reactive.Value[Answer] = reactive.value()
        self._drawn: reactive.Value[Answer] = reactive.value()  # It follows the numbers.
        self._start = reactive.value(exploration.question.live.start)
        session.on_ended(self._end)
        Outputs(exploration, inputs, self._answer, self._drawn)
        render.ui(self.sliders)

        @reactive.effect
        @reactive.event(inputs.request)
        async def _request() -> None:
            await self._take(inputs.request())

        @reactive.effect
        @reactive.event(inputs.cancel)
        def _cancel() -> None:
            exploration.cancel()

        @reactive.effect
        @reactive.event(inputs.download)
        async def _download() -> None:
            await self._send_scenario()

    def sliders(self) -> ui.Tag:
        self._start()
        return policy_sliders(self._exploration)

    def close(self) -> None:
        if self._is_open:
            self._end()
            self._soon(self._session.close())

    def _end(self) -> None:
        if self._is_open:
            self._is_open = False
            self._exploration.cancel()

    def _soon(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))  # The loop keeps no hold on it.
        task.add_done_callback(self._tasks.discard)

    async def _tell(self, **status: Any) -> None:
        if self._is_open:
            await self._session.send_custom_message("status", status)

    async def _take(self, given: object) -> None:
        exploration, number = self._exploration, None
        if not self._is_open:
            return
        try:
            request = read_request(given, exploration)
            number = request.number
            if message := apply(request, exploration):
                await self._tell(message=message)
        except InputError as error:
            return await self._tell(number=number, state="refused", message=str(error))
        self._accepted, known = number, exploration.known()
        self._start.set(exploration.question.live.start)
        if known.question.live in known.results:  # It need not wait for a slow pin.
            self._soon(self._publish(number, known, is_last=False))
        if not known.is_whole:
            answers = exploration.answers(self._report)
            self._worker.submit(Job(answers, partial(self._deliver, number)))

    def _report(self, share: float) -> None:
        """From the worker's thread, as is `_deliver`."""
        if self._is_open and time.monotonic() - self._reported > _BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self._loop.call_soon_threadsafe(self._soon, self._tell(share=share))

    def _deliver(self, number: int, answer: Answer, is_last: bool) -> None:
        if self._is_open:
            self._loop.call_soon_threadsafe(self._soon, self._publish(number, answer, is_last))

    async def _publish(self, number: int, answer: Answer, is_last: bool) -> None:
        """The status follows the numbers, so that they are never called current too soon.

        The figures come last.
        """
        async with reactive.lock():
            if number < self._accepted:
                if answer.question.live not in answer.results:
                    return
                is_last = False  # The newer request has work of its own.
                if answer.question == self._exploration.question:
                    number = self._accepted
            if number < self._shown or not self._is_open:
                return
            self._shown = number
            self._answer.set(answer)
            await reactive.flush()
            state = "done" if answer.is_whole else "stopped" if is_last else "partial"
            await self._tell(number=number, state=state)
            await asyncio.sleep(0)
            self._drawn.set(answer)
            await reactive.flush()

    async def _send_scenario(self) -> None:
        """By the same connection as the pins, so that it cannot overtake one."""
        scenario = self._exploration.scenario
        try:
            text = scenario_text(scenario, self._exploration.question)
        except InputError as error:
            return await self._tell(message=str(error))
        name = re.sub(r"[^A-Za-z0-9_-]", "_", scenario.name)[:60] + "-pinned.toml"
        await self._session.send_custom_message("download", {"name": name, "text": text})
