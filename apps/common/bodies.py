"""Taking in a request's whole body before it is given one of the few threads that serve pages."""

import asyncio
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from apps.common import arrivals

LARGEST_UPLOAD = 25_000_000
LARGEST_FORM = 1_000_000
SLOWEST_SECONDS = 120
CHUNK = 65_536
FRAMING = (b"content-length", b"transfer-encoding")


class WholeBodies:
    """Otherwise a handful of slow senders would hold every thread, and nobody could bid."""

    def __init__(self, application: Any) -> None:
        self.application = application

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = dict(scope["headers"])
        is_upload = headers.get(b"content-type", b"").startswith(b"multipart/")
        limit = LARGEST_UPLOAD if is_upload else LARGEST_FORM
        with SpooledTemporaryFile(CHUNK) as body:
            length = int(headers.get(b"content-length", 0))
            try:
                if length <= limit:
                    length = await _spool(receive, body, limit)
            except TimeoutError:
                await _refuse(send, 408, "Nothing was saved: the request came too slowly.")
                return
            except ConnectionError:
                return
            # The API refuses an oversized body itself, by its length, in its own error format.
            if length > limit and not scope["path"].startswith("/api/"):
                await _refuse(send, 413, f"Nothing was saved: the limit is {limit // 10**6} MB.")
                return
            end = body.tell()
            body.seek(0)

            async def replay() -> dict[str, Any]:
                chunk = body.read(CHUNK)
                return {"type": "http.request", "body": chunk, "more_body": body.tell() < end}

            framed = [header for header in scope["headers"] if header[0] not in FRAMING]
            framed.append((b"content-length", b"%d" % length))
            scope = {**scope, "headers": framed}
            with arrivals.queued(scope):
                await self.application(scope, replay, send)


async def _spool(receive: Any, body: IO[bytes], limit: int) -> int:
    async with asyncio.timeout(SLOWEST_SECONDS):
        while (message := await receive())["type"] == "http.request":
            body.write(message.get("body", b""))
            if body.tell() > limit or not message.get("more_body"):
                return body.tell()
    raise ConnectionError("The sender went away.")


async def _refuse(send: Any, status: int, message: str) -> None:
    headers = [(b"content-type", b"text/plain; charset=utf-8")]
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": f"{message}\n".encode()})
