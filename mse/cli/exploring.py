"""The command that serves the live page."""

from importlib.util import find_spec
from typing import Annotated

import typer

from mse.cli.app import Plugins, ScenarioName, Set, app, loaded
from mse.common.errors import InputError

_EXTRA = ("shiny", "plotly", "tomli_w")


@app.command()
def explore(
    scenario: ScenarioName,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=65535, help="The port.  [default: any free one]"),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    set_: Set = None,
    plugin: Plugins = None,
) -> None:
    """Move a policy's settings on a local page, and see them simulated at once."""
    if not all(map(find_spec, _EXTRA)):
        raise InputError(
            "mse explore needs the extra explore. Install mse again with it, as in pip install "
            '".[explore]" in its folder, or pip install shiny plotly tomli-w.'
        )
    from mse.explorer.exploration import Exploration
    from mse.explorer.serving import listening, serve

    with listening(port or 0) as listener:
        serve(Exploration(loaded(scenario, set_, plugin)), listener, browser)
