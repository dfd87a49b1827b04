"""Running the command that was typed, and putting its errors and warnings into plain lines."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from mse.cli import (  # noqa: F401 (they register)
    advising,
    assessing,
    data_poor,
    estimating,
    exploring,
    importing,
    optimising,
    scenarios,
    simulating,
)
from mse.cli.app import app
from mse.cli.repeats import refuse_repeats
from mse.common.errors import FigureWarning, InputError
from mse.common.idle_flags import typed
from mse.common.progress import reporting


def run_command() -> None:
    for stream in (sys.stdout, sys.stderr):  # A Windows console may lack some characters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        command = typer.main.get_command(app)
        refuse_repeats(command, sys.argv[1:])
        with typed(sys.argv[1:]), reporting(), _figure_warnings_last():
            command(prog_name="mse")
    except InputError as error:
        print(f"Error: {error}", *getattr(error, "__notes__", ()), file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(
            "Error: this does not fit in memory. Ask for fewer years, trajectories, cases, "
            "policies or draws, or allow more memory.",
            file=sys.stderr,
        )
        sys.exit(2)


@contextmanager
def _figure_warnings_last() -> Iterator[None]:
    """Show them as the command's other warnings are shown, and leave the rest to Python."""
    held, usual = [], warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if category is FigureWarning:
            held.append(message)
        else:
            usual(message, category, *rest, **named)

    with warnings.catch_warnings(action="always", category=FigureWarning):
        warnings.showwarning = show
        try:
            yield
        finally:
            for message in held:
                print(f"Warning: {message}", file=sys.stderr)
