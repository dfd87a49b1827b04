"""The `mse` command. Each subcommand is a thin call of a public function."""

import gc
import sys

import typer

from mse.common.errors import InputError
from mse.common.idle_flags import typed


def main() -> None:
    # Imports make many objects and no garbage. Collecting less often saves about a second.
    gc.set_threshold(200_000)
    from mse.cli import assessing, data_poor, estimating, importing, scenarios, simulating  # noqa: F401 (they register)
    from mse.cli.app import app
    from mse.cli.repeats import refuse_repeats

    for stream in (sys.stdout, sys.stderr):  # A Windows console may lack some characters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        command = typer.main.get_command(app)
        refuse_repeats(command, sys.argv[1:])
        with typed(sys.argv[1:]):
            command(prog_name="mse")
    except InputError as error:
        print(f"Error: {error}", *getattr(error, "__notes__", ()), file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: the run does not fit in memory. Keep fewer trajectories.", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()
