"""Answering the probes in time, whatever has become of the threads that serve pages."""

import asyncio
import json
from typing import Any

from apps.operations import echo
from apps.rounds import pulse

PATIENCE_SECONDS = 2.3
THREADS = 2
#: What each says when its view is too slow, as only the database can make it.
TOO_SLOW = {
    "/healthz": (b"text/plain", "database unavailable\n"),
    "/readyz": (b"application/json", json.dumps({"database": False, "timer": False})),
    "/metrics": (b"text/plain", "database unavailable\n"),
}


class Probes:
    """An ASGI application. `own_threads` serves the same pages as `site` does."""

    def __init__(self, site: Any, own_threads: Any) -> None:
        self._site, self._own_threads = site, own_threads

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        path = scope.get("path")
        if path == echo.PATH and echo.is_signed(scope):
            await echo.answer(scope, receive, send)
        elif scope["type"] != "http" or path not in TOO_SLOW:
            await self._site(scope, receive, send)
        elif path == "/healthz" and pulse.own.is_stale:
            await _unavailable(send, b"text/plain", "this process's pulse is stale\n")
        else:
            await self._in_time(scope, receive, send)

    async def _in_time(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        async def begin(message: dict[str, Any]) -> None:
            limit.reschedule(None)
            await send(message)

        try:
            async with asyncio.timeout(PATIENCE_SECONDS) as limit:
                await self._own_threads(scope, receive, begin)
        except TimeoutError:
            await _unavailable(send, *TOO_SLOW[scope["path"]])


async def _unavailable(send: Any, kind: bytes, text: str) -> None:
    headers = [(b"content-type", kind), (b"cache-control", b"no-store")]
    await send({"type": "http.response.start", "status": 503, "headers": headers})
    await send({"type": "http.response.body", "body": text.encode()})
