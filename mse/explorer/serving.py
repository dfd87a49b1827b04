"""Serving the page on this machine alone."""

import os
import socket
import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path

import uvicorn
from shiny import App

from mse.common.errors import InputError
from mse.common.progress import waiting
from mse.explorer.exploration import Exploration
from mse.explorer.guards import ADDRESS, LARGEST_MESSAGE, Guard
from mse.explorer.page import page
from mse.explorer.session import INPUTS, OUTPUTS, Host


def listening(port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        return socket.create_server((ADDRESS, port))
    except OSError as error:
        why = os.strerror(error.errno).lower() if error.errno else error
        raise InputError(
            f"Port {port} cannot be used: {why}. Give another --port, or leave it out."
        ) from None


def _plotly() -> Path:
    """The script that the package ships. Its Python is not needed."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None  # noqa: PT018
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def server_for(exploration: Exploration, port: int) -> uvicorn.Server:
    files = {"/static": Path(__file__).parent / "static", "/plotly.min.js": _plotly()}
    app = App(lambda _: page(exploration), Host(exploration).visit, static_assets=files)
    config = uvicorn.Config(
        Guard(app, port, INPUTS, OUTPUTS),
        interface="asgi3",
        lifespan="off",
        log_level="critical",
        proxy_headers=False,
        server_header=False,
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,
        limit_concurrency=100,
        timeout_graceful_shutdown=1,
    )
    return uvicorn.Server(config)


def serve(exploration: Exploration, listener: socket.socket, opens_browser: bool) -> None:
    """Until Ctrl-C."""
    port = listener.getsockname()[1]
    server, address = server_for(exploration, port), f"http://{ADDRESS}:{port}/"
    print(f"Exploring at {address}  Press Ctrl-C to stop.", flush=True)
    if opens_browser:  # A browser in the terminal would not return.
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    with waiting():
        server.run([listener])
