"""The real ASGI application's websocket, and the real hub, without a server."""

import asyncio

import pytest
from asgiref.sync import async_to_sync
from asgiref.testing import ApplicationCommunicator

from apps.auctions import notify
from apps.rounds.feeds import Feed
from apps.rounds.hub import Hub
from apps.rounds.listeners import Listener
from tests.support.factories import client_of


class Wire:
    """A socket on a hub of its own, which `listen` wakes for everyone, as a ping does."""

    def __init__(self, viewer, client=None, credential=None, feed=None):
        self.heard, self.hub, self.runner = [], Hub(), asyncio.Runner()
        credential = credential or ("session", client.session.session_key)
        self.listener = Listener(self, viewer.seat, credential, feed=feed or Feed())

    async def send(self, text_data):
        self.heard.append(text_data)

    async def close(self, code):
        self.heard.append(code)

    def listen(self):
        """What this wake-up sent."""

        async def push():
            key = str(self.listener.seat.auction_id)
            self.hub.join(self.listener)
            self.hub.wake(key, notify.EVERYONE)
            await self.hub.rooms[key].worker

        before = len(self.heard)
        self.runner.run(push())
        return self.heard[before:]

    def hang_up(self):
        self.hub.thread.shutdown()
        self.runner.close()


@pytest.fixture
def wire_of():
    """`wire_of(game, who)`: an open socket that has had its first message."""
    wires = []

    def make(game, who, client=None, credential=None, feed=None):
        viewer = game.viewer(who)
        wires.append(Wire(viewer, client or client_of(viewer), credential, feed))
        wires[-1].listen()
        return wires[-1]

    yield make
    for wire in wires:
        wire.hang_up()


def admitted_to_socket(client, path, headers=()):
    from auction_platform.asgi import application

    cookies = "; ".join(f"{name}={morsel.value}" for name, morsel in client.cookies.items())
    scope = {
        "type": "websocket",
        "path": path,
        "query_string": b"",
        "headers": [(b"host", b"127.0.0.1"), (b"cookie", cookies.encode()), *headers],
    }

    async def attempt():
        socket = ApplicationCommunicator(application, scope)
        await socket.send_input({"type": "websocket.connect"})
        answer = await socket.receive_output(30)
        await socket.send_input({"type": "websocket.disconnect", "code": 1000})
        await socket.wait(30)
        return answer["type"] == "websocket.accept"

    return async_to_sync(attempt)()
