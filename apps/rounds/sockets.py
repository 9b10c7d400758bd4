"""The websocket, and the work that each web process does beside serving requests."""

import asyncio
import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from types import FrameType
from typing import Any
from urllib.parse import parse_qsl

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.urls import path

from apps.auctions import notify
from apps.auctions.access import PARTICIPANTS
from apps.auctions.models import Seat
from apps.common import hearing, timing
from apps.common.access import Rule, declare
from apps.common.background import companion
from apps.common.threads import page_for_socket
from apps.rounds import regions
from apps.rounds.feeds import Feed, PageFeed, RegionFeed
from apps.rounds.hub import hub
from apps.rounds.listeners import Listener, admitted_seat
from apps.rounds.pulse import own as own_pulse


class LiveConsumer(AsyncWebsocketConsumer):
    """Only pushes. Bids and requests go over HTTP, where each gets its own answer.

    A page names its address and its regions in the query. It also asks now and then whether it is
    current: since the answer follows whatever was pushed before, it proves that too has arrived.
    """

    channel_layer_alias = None  # the hub holds the process's one subscription
    listener: Listener | None = None
    following: asyncio.Task[None] | None = None

    async def connect(self) -> None:
        scope = self.scope
        credential = scope.get("credential") or (
            "session",
            scope["cookies"].get(settings.SESSION_COOKIE_NAME, ""),
        )
        slug = scope["url_route"]["kwargs"]["slug"]
        seat = await database_sync_to_async(admitted_seat)(scope["user"], slug, credential)
        if seat is None:
            await self.close()
            return
        await self.accept()
        feed = self._feed_for(seat) if credential[0] == "session" else Feed()
        is_silent = partial(hearing.is_silent, scope)
        self.listener = Listener(self, seat, credential, feed=feed, is_silent=is_silent)
        hub.join(self.listener)

    def _feed_for(self, seat: Seat) -> Feed:
        query = dict(parse_qsl(self.scope["query_string"].decode("latin-1")))
        address, names = query.get("page", ""), set(query.get("regions", "").split(","))
        if not address.startswith(f"/a/{seat.auction.slug}/"):
            return Feed()
        if names <= {*regions.COMMON, *(regions.DESK if seat.bidder_id else ())}:
            return RegionFeed(names)
        feed = PageFeed()
        self.following = asyncio.create_task(
            feed.follow(partial(page_for_socket, self.scope, address), self.send)
        )
        return feed

    async def dispatch(self, message: dict[str, Any]) -> None:
        # Channels would first visit a thread to tidy database connections, and this uses none.
        if message["type"] != "websocket.receive":
            await super().dispatch(message)
        elif self.listener and isinstance(self.listener.feed, RegionFeed):
            answer = {
                "type": "pong",
                "asked": message.get("text"),
                "now": timing.now().isoformat(),
                "current": hub.is_current(self.listener),
            }
            await self.send(json.dumps(answer))

    async def disconnect(self, code: int) -> None:
        if self.listener:
            hub.leave(self.listener)
        if self.following:
            self.following.cancel()


urlpatterns = [
    path(
        "a/<slug:slug>/socket/",
        declare(LiveConsumer.as_asgi(), Rule("auction role", frozenset(PARTICIPANTS))),
        name="socket",
    )
]


@companion
async def push() -> None:
    notify.use_loop(asyncio.get_running_loop())
    try:
        await asyncio.gather(hub.listen(), hub.sweep())
    finally:
        notify.use_loop(None)


@companion
async def pulse() -> None:
    """Driven by the event loop, so a process that has stopped answering also stops reporting."""
    stopping = _stop_signalled()
    with ThreadPoolExecutor(1, "pulse") as thread:
        while not stopping.is_set():
            beat = partial(own_pulse.beat, hub.seats(), _bidders_heard())
            wait = await asyncio.get_running_loop().run_in_executor(thread, beat)
            await asyncio.sleep(wait.total_seconds())


def _bidders_heard() -> dict[str, datetime]:
    """By seat, when any of its sockets was last heard."""
    now, heard = timing.now(), dict[str, datetime]()
    for one in hub.listeners():
        if one.seat.bidder_id and isinstance(one.socket, LiveConsumer):
            moment = now - timedelta(seconds=hearing.silence(one.socket.scope))
            heard[one.seat_key] = max(moment, heard.get(one.seat_key, moment))
    return heard


def _stop_signalled() -> threading.Event:
    """The server takes no new request from the moment it is told to stop, well before it exits."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        previous: Any = signal.getsignal(number)

        def handler(number: int, frame: FrameType | None, previous: Any = previous) -> None:
            stopping.set()
            previous(number, frame)

        if callable(previous) and threading.current_thread() is threading.main_thread():
            signal.signal(number, handler)
    return stopping
