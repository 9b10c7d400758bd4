"""Serving pages on a fixed pool of threads, which bounds database connections.

A thread gets a whole request and leaves a whole response. Otherwise a handful of slow senders or
slow readers would hold every thread, and nobody could bid.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import Context
from io import BytesIO
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from urllib.parse import unquote, urlsplit

from a2wsgi.wsgi import build_environ
from django.conf import settings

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

    def lent_to(self, sockets: Callable[..., Any]) -> Callable[..., Any]:
        """These websockets may call `page_for_socket`."""
        return lambda scope, receive, send: sockets({**scope, "pages": self}, receive, send)

    async def html(self, scope: Any) -> str | None:
        response = BytesIO()
        start = await asyncio.get_running_loop().run_in_executor(
            self._pool, Context().run, self._respond, scope, BytesIO(), response
        )
        is_html = dict(start["headers"]).get(b"content-type", b"").startswith(b"text/html")
        return response.getvalue().decode() if start["status"] == 200 and is_html else None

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


async def page_for_socket(socket: dict[str, Any], address: str) -> str | None:
    """The page that this socket's session would get at an address, through every usual check."""
    path, _, query = address.partition("?")
    site, name = urlsplit(settings.SITE_URL), settings.SESSION_COOKIE_NAME
    pages: Threaded = socket["pages"]
    return await pages.html(
        {
            "type": "http",
            "http_version": "1.1",
            "method": "GET",
            "scheme": site.scheme,
            "client": socket.get("client"),
            "path": unquote(path),
            "query_string": query.encode("ascii", "ignore"),
            # No other cookie: they are as they were when the socket opened.
            "headers": [
                (b"host", site.netloc.encode()),
                (b"sec-fetch-dest", b"empty"),  # nobody has just opened it
                (b"cookie", f"{name}={socket['cookies'][name]}".encode()),
            ],
        }
    )
