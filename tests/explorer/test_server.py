"""The command, and the guards of a server that these tests start."""

import http.client
import json
import os
import re
import signal
import subprocess
import sys

import pytest
from examples import small
from exploring import served
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from mse.explorer.exploration import Exploration
from mse.explorer.guards import Guard
from mse.explorer.serving import listening
from mse.scenario.loading import load


@pytest.fixture(scope="module")
def port():
    with served(Exploration(load(small(title="<script>alert(1)</script>")))) as own:
        yield own


def fetch(port, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
    response = connection.getresponse()
    text = response.read().decode()
    connection.close()
    return response, text


def socket_to(port, **given):
    given = {"origin": f"http://127.0.0.1:{port}"} | given
    return connect(f"ws://127.0.0.1:{port}/websocket/", proxy=None, **given)


def statuses(socket):
    """Those with a state, until the connection ends."""
    while True:
        status = json.loads(socket.recv(60)).get("custom", {}).get("status", {})
        if "state" in status:
            yield status


def test_it_listens_on_loopback_alone():
    with listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_the_page_has_a_policy_and_keeps_names_as_text(port):
    response, text = fetch(port, Host=f"localhost:{port}")
    assert "script-src 'self';" in response.getheader("content-security-policy")
    assert "&lt;script&gt;alert(1)" in text
    assert "<script>alert" not in text


@pytest.mark.parametrize(
    ("path", "how", "status"),
    [
        ("/", {"Host": "elsewhere.invalid"}, 403),
        ("/", {"Origin": "http://elsewhere.invalid"}, 403),
        ("/", {"Origin": "null"}, 403),
        ("/static/explorer.js", {"Sec_Fetch_Site": "cross-site"}, 403),
        ("/", {"method": "POST"}, 405),
        ("/session/0/upload/x", {}, 404),
        ("/static/../page.py", {}, 404),
        ("/static/%2e%2e/page.py", {}, 404),
        ("/static/explorer.js", {}, 200),
    ],
)
def test_only_the_page_s_own_requests_are_answered(port, path, how, status):
    assert fetch(port, path, **how)[0].status == status


@pytest.mark.parametrize("origin", [None, "http://elsewhere.invalid", "http://127.0.0.1"])
def test_a_websocket_from_another_origin_is_refused(port, origin):
    with pytest.raises(InvalidStatus, match="403"):
        socket_to(port, origin=origin)


@pytest.mark.parametrize(
    "message",
    [
        json.dumps({"method": "uploadInit", "tag": 1, "args": [[{"name": "x", "size": 1}]]}),
        json.dumps({"method": "init", "data": {"request": "x" * 70_000}}),
        "[" * 5000,
        b"bytes",
    ],
    ids=["upload", "long", "deep", "binary"],
)
def test_other_messages_end_the_connection(port, message):
    with socket_to(port) as socket:
        socket.send(message)
        with pytest.raises(ConnectionClosed) as closed:
            next(statuses(socket))
    assert closed.value.rcvd.code in (1008, 1009)


def test_only_the_page_s_inputs_reach_the_framework():
    known = {"x": "1", ".clientdata_output_rule_hidden": False}
    others = {".clientdata_url_search": "?_state_id_=x", "x:shiny.file": {}, "y": 1}
    message = json.dumps({"method": "init", "data": known | others})
    sifted = Guard(None, 1, ["x"], ["rule"])._sifted(message)  # noqa: SLF001
    assert json.loads(sifted)["data"] == known


def test_the_server_checks_each_request_and_a_newer_visit_takes_over(port):
    good = {"number": 1, "start": 0}
    requests = [good | {"start": 1}, good | {"path": "x"}, good | {"values": {"f": -1}}, 7, good]
    with socket_to(port) as socket:
        socket.send(json.dumps({"method": "init", "data": {"beside": ["odd"]}}))
        heard, states = statuses(socket), []
        for request in requests:
            socket.send(json.dumps({"method": "update", "data": {"request": request}}))
            states.append(next(own for own in heard if own["state"] != "partial")["state"])
        assert states == ["refused"] * 4 + ["done"]
        with socket_to(port) as newer:
            newer.send(json.dumps({"method": "init", "data": {}}))
            with pytest.raises(ConnectionClosed):
                next(heard)


def test_a_busy_port_and_a_missing_extra_are_errors_of_one_line(cli, port, monkeypatch):
    ended = cli("explore", "whiting", "--port", port, "--no-browser")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert f"Port {port} cannot be used" in ended.err
    monkeypatch.setitem(sys.modules, "shiny", None)
    ended = cli("explore", "whiting")
    assert (ended.code, ended.err.count("\n")) == (2, 1)
    assert "[explore]" in ended.err


@pytest.mark.skipif(os.name != "posix", reason="It sends a signal.")
def test_ctrl_c_ends_it_with_one_word(tmp_path):
    command = [sys.executable, "-m", "mse", "explore", "whiting", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        try:
            port = int(re.search(r"127\.0\.0\.1:(\d+)", process.stdout.readline())[1])
            assert "Pacific whiting" in fetch(port)[1]
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30) == ("", "Stopped.\n")
        finally:
            process.kill()
