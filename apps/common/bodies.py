"""Taking in a request's whole body, within limits of size and time."""

import asyncio
from typing import IO, Any

LARGEST_UPLOAD = 64_000_000
LARGEST_FORM = 1_000_000
SLOWEST_SECONDS = 120
FRAMING = (b"content-length", b"transfer-encoding")


async def take_in(
    scope: dict[str, Any], receive: Any, send: Any, body: IO[bytes]
) -> dict[str, Any] | None:
    """Fill `body` and give the scope with its true length, or None if that ended the request."""
    headers = dict(scope["headers"])
    is_upload = headers.get(b"content-type", b"").startswith(b"multipart/")
    limit = LARGEST_UPLOAD if is_upload else LARGEST_FORM
    length = int(headers.get(b"content-length", 0))
    try:
        if length <= limit:
            length = await _spool(receive, body, limit)
    except TimeoutError:
        await _refuse(send, 408, "Nothing was saved: the request came too slowly.")
        return None
    except ConnectionError:
        return None
    # The API refuses an oversized body itself, by its length, in its own error format.
    if length > limit and not scope["path"].startswith("/api/"):
        await _refuse(send, 413, f"Nothing was saved: the limit is {limit // 10**6} MB.")
        return None
    body.seek(0)
    framed = [header for header in scope["headers"] if header[0] not in FRAMING]
    return {**scope, "headers": [*framed, (b"content-length", b"%d" % length)]}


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
