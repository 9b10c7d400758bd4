"""Serving pages on a fixed pool of threads, which bounds database connections.

A thread gets a whole request and leaves a whole response. Otherwise a handful of slow senders or
slow readers would hold every thread, and nobody could bid.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import Context
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from a2wsgi.wsgi import build_environ

from apps.common import arrivals, bodies

#: A body beyond this waits on disk. It is also sent in pieces of this size.
CHUNK = 262_144


class Threaded:
    """A WSGI application as an ASGI one."""

    def __init__(self, pages: Callable[..., Any], threads: int) -> None:
        self._pages = pages
        self._pool = ThreadPoolExecutor(threads, "pages")

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        with SpooledTemporaryFile(CHUNK) as request, SpooledTemporaryFile(CHUNK) as response:
            scope = await bodies.take_in(scope, receive, send, request)
            if scope is None:
                return
            with arrivals.unanswered(scope):
                start = await asyncio.get_running_loop().run_in_executor(
                    self._pool, Context().run, self._respond, scope, request, response
                )
            await send(start)
            end, more = response.tell(), True
            response.seek(0)
            while more:
                chunk = response.read(CHUNK)
                more = response.tell() < end
                await send({"type": "http.response.body", "body": chunk, "more_body": more})

    def _respond(self, scope: Any, request: Any, response: IO[bytes]) -> dict[str, Any]:
        start: dict[str, Any] = {"type": "http.response.start"}

        def start_response(status: str, headers: list[tuple[str, str]]) -> None:
            start["status"] = int(status[:3])
            start["headers"] = [
                (name.lower().encode("latin-1"), value.strip().encode("latin-1"))
                for name, value in headers
            ]

        with closing(self._pages(build_environ(scope, request), start_response)) as chunks:
            for chunk in chunks:
                response.write(chunk)
        return start
