"""The load generator's HTTP and websocket clients, the same for every server that is measured.

They share the processor with that server, so they do next to nothing while a clock runs: requests
are built beforehand, and a reply is stamped as it arrives and read afterwards. Stamps are wall
time, so that they compare with a server's own on this machine.
"""

import asyncio
import base64
import gc
import os
import re
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import httptools

HOST = "127.0.0.1"
PATIENCE_SECONDS = 120
TEXT, CLOSE, PING, PONG = 0x1, 0x8, 0x9, 0xA

Value = TypeVar("Value")


class Failure(Exception):
    """A measurement could not be made, so there is no figure to report."""


@dataclass(slots=True)
class Reply:
    at: float
    status: int
    location: str
    body: bytes

    def find(self, pattern: str) -> str:
        if found := re.search(pattern, self.body.decode()):
            return found[1]
        raise Failure(f"A page (status {self.status}) has nothing like {pattern}")


def request(port: int, path: str, headers: Mapping[str, str], body: bytes | None = None) -> bytes:
    lines = [f"{'GET' if body is None else 'POST'} {path} HTTP/1.1", f"Host: {HOST}:{port}"]
    lines += [f"{name}: {value}" for name, value in headers.items()]
    if body is not None:
        lines.append(f"Content-Length: {len(body)}")
    return "\r\n".join([*lines, "", ""]).encode() + (body or b"")


def frame(payload: bytes, opcode: int = TEXT) -> bytes:
    """A client's frame. Its mask is zero, which leaves the payload as it is."""
    size = len(payload)
    length = bytes([0x80 | size]) if size < 126 else b"\xfe" + size.to_bytes(2)
    return bytes([0x80 | opcode]) + length + bytes(4) + payload


class Connection(asyncio.Protocol):
    transport: asyncio.Transport
    waiting: asyncio.Future[Any] | None = None

    @classmethod
    async def to(cls, port: int) -> Self:
        return (await asyncio.get_running_loop().create_connection(cls, HOST, port))[1]

    def connection_made(self, transport: Any) -> None:
        self.transport = transport

    def connection_lost(self, error: Exception | None) -> None:
        if self.waiting and not self.waiting.done():
            self.waiting.set_exception(Failure("The server closed a connection."))

    def close(self) -> None:
        self.waiting = None
        self.transport.close()

    def _wait(self) -> asyncio.Future[Any]:
        self.waiting = asyncio.get_running_loop().create_future()
        if self.transport.is_closing():
            self.connection_lost(None)
        return self.waiting

    def _answer(self, value: object) -> None:
        if self.waiting and not self.waiting.done():
            self.waiting.set_result(value)


class Http(Connection):
    """One keep-alive connection, with one request in flight at a time."""

    def __init__(self) -> None:
        self.parser = httptools.HttpResponseParser(self)

    def send(self, data: bytes) -> asyncio.Future[Reply]:
        self.location, self.parts = "", []
        reply = self._wait()
        if not reply.done():
            self.transport.write(data)
        return reply

    def data_received(self, data: bytes) -> None:
        self.parser.feed_data(data)

    def on_header(self, name: bytes, value: bytes) -> None:
        if name.lower() == b"location":
            self.location = value.decode()

    def on_body(self, body: bytes) -> None:
        self.parts.append(body)

    def on_message_complete(self) -> None:
        status = self.parser.get_status_code()
        self._answer(Reply(time.time(), status, self.location, b"".join(self.parts)))


async def fetch(port: int, data: bytes) -> Reply:
    """One request on a connection of its own."""
    http = await Http.to(port)
    try:
        return await http.send(data)
    finally:
        http.close()


class Socket(Connection):
    """A websocket without compression. It answers pings, and keeps only the awaited message."""

    def __init__(self) -> None:
        self.buffer, self.upgraded, self.marker = b"", False, b""
        #: If set, this is given every message with its time of arrival.
        self.listener: Callable[[float, bytes], None] | None = None

    @classmethod
    async def open(
        cls, port: int, path: str, headers: Mapping[str, str], *, greeting: bytes | None = None
    ) -> Self:
        """Connect, and wait for the first message that holds `greeting`, if one is named."""
        socket = await cls.to(port)
        upgrade = {
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Origin": f"http://{HOST}:{port}",
            "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": base64.b64encode(os.urandom(16)).decode(),
        }
        ready = socket.expect(greeting or b"")
        socket.transport.write(request(port, path, {**upgrade, **headers}))
        await ready
        return socket

    def expect(self, marker: bytes) -> asyncio.Future[tuple[float, bytes]]:
        """The next message that holds these bytes, with its time of arrival."""
        self.marker = marker
        return self._wait()

    def keep_sending(self, payload: bytes, every: float, after: float) -> None:
        def send() -> None:
            if not self.transport.is_closing():
                self.transport.write(frame(payload))
                self.keep_sending(payload, every, every)

        asyncio.get_running_loop().call_later(after, send)

    def close(self) -> None:
        if not self.transport.is_closing():
            self.transport.write(frame((1000).to_bytes(2), CLOSE))
        super().close()

    def data_received(self, data: bytes) -> None:
        at = time.time()
        self.buffer += data
        if not self.upgraded:
            head, whole, rest = self.buffer.partition(b"\r\n\r\n")
            if not whole:
                return
            if not head.startswith(b"HTTP/1.1 101"):
                self.transport.close()
                return
            self.buffer, self.upgraded = rest, True
            if not self.marker:
                self._answer((at, b""))
        while taken := self._take_frame():
            opcode, payload = taken
            if opcode == PING:
                self.transport.write(frame(payload, PONG))
            elif opcode == CLOSE:
                self.transport.close()
            elif opcode == TEXT:
                if self.listener:
                    self.listener(at, payload)
                if self.marker in payload:
                    self._answer((at, payload))

    def _take_frame(self) -> tuple[int, bytes] | None:
        buffer = self.buffer
        if len(buffer) < 2:
            return None
        start = {126: 4, 127: 10}.get(buffer[1], 2)
        end = start + (buffer[1] if start == 2 else int.from_bytes(buffer[2:start]))
        if len(buffer) < end:
            return None
        self.buffer = buffer[end:]
        return buffer[0] & 0x0F, buffer[start:end]


async def everyone(waits: Iterable[Awaitable[Value]], what: str) -> list[Value]:
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            return await asyncio.gather(*waits)
    except TimeoutError:
        raise Failure(f"Gave up after {PATIENCE_SECONDS} s of waiting for {what}.") from None


async def in_turn(steps: Iterable[Awaitable[Value]], what: str) -> list[Value]:
    """For work that is not timed: a few at once, and each with the whole patience."""
    gate = asyncio.Semaphore(16)

    async def admitted(step: Awaitable[Value]) -> Value:
        async with gate:
            return (await everyone([step], what))[0]

    return await asyncio.gather(*map(admitted, steps))


@contextmanager
def undisturbed() -> Iterator[None]:
    """The generator's own garbage collection must not be charged to a server."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def until_last(start: float, arrivals: Iterable[float]) -> float:
    """Milliseconds from a start to the last arrival: the one definition of burst and push."""
    return round(1000 * (max(arrivals) - start), 1)
