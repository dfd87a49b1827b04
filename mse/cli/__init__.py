"""The `mse` command. Each subcommand is a thin call of a public function."""

import gc
import sys

_RESUMABLE = {"advise", "run", "curve", "tune", "optimise"}


def main() -> None:
    """All else is imported inside, where Ctrl-C is caught."""
    # A plain run makes some 300,000 objects and little garbage. Collecting would cost a second.
    gc.set_threshold(400_000)
    resumes = _RESUMABLE.intersection(sys.argv[1:2]) or "--stochastic" in sys.argv
    sequel = " To carry on, repeat the command with --resume." if resumes else ""
    line = f"Stopped.{sequel}"
    try:
        from mse.cli.interruption import stopping_with

        with stopping_with(line):
            from mse.cli.dispatch import run_command

            run_command()
    except KeyboardInterrupt:  # It came before the handler was in place.
        print(line, file=sys.stderr)
        sys.exit(130)
    finally:
        gc.freeze()
