"""What stands between the network and the framework: only this page, in this browser, gets in."""

import json
import re
from collections.abc import Awaitable, Callable, Collection, MutableMapping
from typing import Any, TypeAlias

Message: TypeAlias = MutableMapping[str, Any]
Receive: TypeAlias = Callable[[], Awaitable[Message]]
Send: TypeAlias = Callable[[Message], Awaitable[None]]
Application: TypeAlias = Callable[[Message, Receive, Send], Awaitable[None]]

ADDRESS = "127.0.0.1"
LARGEST_MESSAGE = 65_536  # bytes

_PATHS = re.compile(r"/|/plotly\.min\.js|/(static|lib)(/[\w-][\w.-]*)+")
_VISIBILITY = re.compile(r"\.clientdata_output_(\w+)_hidden")
# It also stops Shiny's two inline scripts, for spinners and dates, which the page does without.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; font-src 'self'; "
    "img-src 'self' data: blob:; connect-src 'self' ws://{host}; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {"x-content-type-options": "nosniff", "referrer-policy": "no-referrer"}
_HEADERS |= {"cross-origin-resource-policy": "same-origin", "cache-control": "no-cache"}


class Guard:
    """Another name for this address could be an attacker's, by DNS rebinding."""

    def __init__(
        self, inner: Application, port: int, inputs: Collection[str], outputs: Collection[str]
    ) -> None:
        self._inner, self._inputs, self._outputs = inner, inputs, outputs
        ports = [f":{port}", *[""] * (port == 80)]
        self._hosts = {name + own for name in (ADDRESS, "localhost") for own in ports}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            if self._host(scope) and scope["path"] == "/websocket/":
                return await self._inner(scope, self._sifting(receive, send), send)
            return await send({"type": "websocket.close", "code": 1008})
        if not (host := self._host(scope)):
            return await _refuse(send, 403, "This page answers only to its own address.")
        if scope["method"] != "GET":
            return await _refuse(send, 405, "This page takes no data.")
        if not _PATHS.fullmatch(scope["path"]):
            return await _refuse(send, 404, "There is no such page.")
        own = _HEADERS | {"content-security-policy": _POLICY.format(host=host)}

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = [(name.encode(), value.encode()) for name, value in own.items()]
                message["headers"] = [*message.get("headers", ()), *added]
            await send(message)

        # The framework would read a query as a bookmark, which names a folder.
        return await self._inner({**scope, "query_string": b""}, receive, with_headers)

    def _host(self, scope: Message) -> str | None:
        """The name that the request used, if both that and its origin are ours."""

        def given(name: bytes) -> list[str]:
            return [value.decode("latin-1") for key, value in scope["headers"] if key == name]

        hosts, origins = given(b"host"), given(b"origin")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return None
        if (origins or scope["type"] == "websocket") and origins != [f"http://{hosts[0]}"]:
            return None
        is_foreign = not set(given(b"sec-fetch-site")) <= {"same-origin", "none"}
        is_link = scope["path"] == "/" and given(b"sec-fetch-dest") == ["document"]
        return None if is_foreign and not is_link else hosts[0]

    def _sifting(self, receive: Receive, send: Send) -> Receive:
        async def sifted() -> Message:
            message = await receive()
            if message["type"] != "websocket.receive":
                return message
            if (text := self._sifted(message.get("text"))) is not None:
                return {"type": "websocket.receive", "text": text}
            await send({"type": "websocket.close", "code": 1008})
            return {"type": "websocket.disconnect", "code": 1008}

        return sifted

    def _sifted(self, text: str | None) -> str | None:
        """With only the page's own inputs. Other methods, such as uploads, end the connection."""
        try:
            message = json.loads(text or "")
            method, data = message["method"], dict(message["data"].items())
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return None
        if method not in ("init", "update"):
            return None
        return json.dumps({"method": method, "data": {k: data[k] for k in data if self._knows(k)}})

    def _knows(self, name: str) -> bool:
        found = _VISIBILITY.fullmatch(name)
        return found[1] in self._outputs if found else name in self._inputs


async def _refuse(send: Send, status: int, text: str) -> None:
    headers = [(b"content-type", b"text/plain"), (b"connection", b"close")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": text.encode()})
