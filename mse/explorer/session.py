"""One visit to the page: its requests go to the exploration, and the answers to its outputs."""

import asyncio
import re
import time
from collections.abc import Coroutine, Iterator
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

INPUTS = ("request", "cancel", *SELECTS)
OUTPUTS = ("sliders", "scenario", *TEXTS, *FIGURES)
_BETWEEN_REPORTS = 0.1  # seconds, of progress


class Host:
    """The pins outlive a reload. The newest visit takes the page over, so memory is bounded."""

    def __init__(self, exploration: Exploration) -> None:
        self._exploration, self._worker = exploration, Worker()
        self._session: Session | None = None
        self._tasks: set[asyncio.Task[None]] = set()

    def visit(self, inputs: Inputs, _: object, session: Session) -> None:
        if (earlier := self._session) is not None:
            self._start(earlier.close())
        self._session = session
        session.on_ended(partial(self._end, session))
        answer: reactive.Value[Answer] = reactive.value()
        self._listen(inputs, session, answer)
        Outputs(self._exploration, inputs, answer)

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))  # The loop keeps no hold on it.
        task.add_done_callback(self._tasks.discard)

    def _end(self, session: Session) -> None:
        if self._session is session:
            self._session = None
            self._exploration.cancel()

    def _listen(self, inputs: Inputs, session: Session, answer: reactive.Value[Answer]) -> None:
        exploration, loop = self._exploration, asyncio.get_running_loop()
        start, reported = reactive.value(exploration.question.live.start), 0.0

        async def tell(**status: Any) -> None:
            if self._session is session:
                await session.send_custom_message("status", status)

        async def publish(number: int, found: Answer, is_last: bool) -> None:
            """The status follows the numbers, so that they are never called current too soon."""
            async with reactive.lock():
                answer.set(found)
                await reactive.flush()
            state = "done" if found.is_whole else "stopped" if is_last else "partial"
            await tell(number=number, state=state)

        def deliver(number: int, found: Answer, is_last: bool) -> None:
            if self._session is session:
                loop.call_soon_threadsafe(self._start, publish(number, found, is_last))

        def progress(number: int, share: float) -> None:
            nonlocal reported
            if self._session is session and time.monotonic() - reported > _BETWEEN_REPORTS:
                reported = time.monotonic()
                loop.call_soon_threadsafe(self._start, tell(number=number, share=share))

        @reactive.effect
        @reactive.event(inputs.request)
        async def _request() -> None:
            number = None
            try:
                request = read_request(inputs.request(), exploration)
                number = request.number
                if message := apply(request, exploration):
                    await tell(number=number, message=message)
            except InputError as error:
                await tell(number=number, state="refused", message=str(error))
                return
            start.set(exploration.question.live.start)
            answers = exploration.answers(partial(progress, number))
            self._worker.submit(Job(answers, partial(deliver, number)))

        @reactive.effect
        @reactive.event(inputs.cancel)
        def _cancel() -> None:
            exploration.cancel()

        @render.ui
        def sliders() -> ui.Tag:
            start()
            return policy_sliders(exploration)

        @render.download_button(filename=_file_name(exploration), media_type="application/toml")
        def scenario() -> Iterator[str]:
            yield scenario_text(exploration.scenario, exploration.question)


def _file_name(exploration: Exploration) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", exploration.scenario.name)[:60] + "-pinned.toml"
