"""The websocket, and the work that each web process does beside serving requests."""

import asyncio
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from types import FrameType
from typing import Any

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from django.conf import settings
from django.urls import path

from apps.auctions import notify
from apps.auctions.access import PARTICIPANTS
from apps.common.access import Rule, declare
from apps.common.background import companion
from apps.rounds.hub import hub
from apps.rounds.listeners import Listener, admitted_seat
from apps.rounds.pulse import WebPulse


class LiveConsumer(AsyncWebsocketConsumer):
    """Only pushes. Bids and requests go over HTTP, where each gets its own answer."""

    channel_layer_alias = None  # the hub holds the process's one subscription
    listener: Listener | None = None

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
        self.listener = Listener(self, seat, credential)
        hub.join(self.listener)

    async def disconnect(self, code: int) -> None:
        if self.listener:
            hub.leave(self.listener)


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
    web, stopping = WebPulse(), _stop_signalled()
    with ThreadPoolExecutor(1, "pulse") as thread:
        while not stopping.is_set():
            wait = await asyncio.get_running_loop().run_in_executor(thread, web.beat, hub.seats())
            await asyncio.sleep(wait.total_seconds())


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
