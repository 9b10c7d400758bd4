"""One web process's sockets.

The process has one subscription to the channel layer. For each change it loads the state once and
sends every socket its own viewer's whole view, unless that view is the one last sent: so a socket
hears nothing when only rivals act.
"""

import asyncio
import json
import logging
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar
from uuid import UUID

from channels.layers import get_channel_layer
from django.db import close_old_connections

from apps.auctions import notify
from apps.auctions.models import Auction
from apps.common import timing
from apps.common.compiled import CompiledGet, Slot
from apps.rounds.listeners import Listener, still_admitted
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_by_auction_id
from apps.rounds.visibility import LIVE_VIEW, Projector, foresee, release, state_message

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

#: Bids that arrive within this time share one update of the staff's screens.
GATHER_SECONDS = 0.2
SWEEP_SECONDS = 1
SWEEPS_A_PING = 10
SEND_SECONDS = 5
ACCESS_ENDED = 4403


@dataclass
class Room:
    auction_id: UUID
    listeners: set[Listener] = field(default_factory=set)
    audiences: set[str] = field(default_factory=set)
    urgent: asyncio.Event = field(default_factory=asyncio.Event)
    worker: asyncio.Task[None] | None = None
    version: int | None = None


class Hub:
    def __init__(self) -> None:
        self.rooms: dict[str, Room] = {}
        # Its own thread, so that a push never queues behind requests.
        self.thread = ThreadPoolExecutor(1, "hub")

    def join(self, listener: Listener) -> None:
        key = listener.seat.auction_id
        self.rooms.setdefault(str(key), Room(key)).listeners.add(listener)
        self.wake(str(key), listener.seat_key, urgent=True)

    def leave(self, listener: Listener) -> None:
        key = str(listener.seat.auction_id)
        if room := self.rooms.get(key):
            room.listeners.discard(listener)
            if not room.listeners:
                del self.rooms[key]

    def seats(self) -> list[str]:
        return sorted({one.seat_key for room in self.rooms.values() for one in room.listeners})

    def wake(self, auction: str, audience: str, *, urgent: bool = False) -> None:
        if room := self.rooms.get(auction):
            room.audiences.add(audience)
            if urgent or audience == notify.EVERYONE:
                room.urgent.set()
            if room.worker is None or room.worker.done():
                room.worker = asyncio.create_task(self._serve(room))

    async def listen(self) -> None:
        while True:
            layer = get_channel_layer()
            try:
                channel = await layer.new_channel()
                await layer.group_add(notify.GROUP, channel)
                # The in-memory layer forgets a membership after a day, so start afresh in time.
                async with asyncio.timeout(3600):
                    while True:
                        message = await layer.receive(channel)
                        for audience in message["audiences"]:
                            self.wake(message["auction"], audience)
            except TimeoutError:
                continue
            except Exception as error:
                logger.warning("The channel layer is unreachable: %s", error)
                await asyncio.sleep(1)

    async def sweep(self) -> None:
        """Catch what a lost broadcast missed, close sockets whose access ended, and ping."""
        count = 0
        while True:
            await asyncio.sleep(SWEEP_SECONDS)
            count += 1
            for key, room in list(self.rooms.items()):
                listeners = list(room.listeners)
                try:
                    version, ended = await self._in_thread(_inspect, room.auction_id, listeners)
                except Exception as error:
                    logger.warning("Sockets were not checked: %s", error)
                    continue
                await self._dismiss(ended)
                pinging = count % SWEEPS_A_PING == 0
                self.wake(
                    key, notify.EVERYONE if pinging or version != room.version else notify.STAFF
                )
                if pinging:
                    ping = json.dumps({"type": "ping", "now": timing.now().isoformat()})
                    await self._send([(one, ping) for one in room.listeners])

    async def _serve(self, room: Room) -> None:
        while room.audiences:
            with suppress(TimeoutError):
                async with asyncio.timeout(GATHER_SECONDS):
                    await room.urgent.wait()
            room.urgent.clear()
            audiences, room.audiences = room.audiences, set()
            if listeners := [one for one in room.listeners if one.is_addressed(audiences)]:
                try:
                    await self._push(room, listeners, notify.EVERYONE in audiences)
                except Exception:
                    logger.exception("A push failed; the next sweep repeats it")
                    room.version = None

    async def _push(self, room: Room, listeners: list[Listener], everyone: bool) -> None:
        if everyone and (told := await self._release(room, listeners)):
            room.audiences.add(notify.EVERYONE)  # in a moment, for anything else that changed
            listeners, everyone = [one for one in listeners if one not in told], False
            if not listeners:
                return
        projector, views = await self._in_thread(_project, room.auction_id, listeners, everyone)
        clock = projector.state.clock
        if everyone:
            room.version = clock.version if clock else 0
        await self._show(views)
        await self._dismiss([one for one in listeners if one not in views])
        if clock and clock.phase == Phase.CALCULATING:
            viewers = {one: one.viewer(projector.state.auction) for one in views}
            for listener, view in (await self._in_thread(foresee, projector, viewers)).items():
                listener.foreseen = view

    async def _release(self, room: Room, listeners: list[Listener]) -> dict[Listener, str]:
        """If results have just been published, send the views that were written beforehand."""
        waiting = [one for one in listeners if one.foreseen]
        views = await self._in_thread(_released, room.auction_id, waiting) if waiting else {}
        await self._show(views)
        return views

    async def _show(self, views: dict[Listener, str]) -> None:
        messages, now = [], timing.now().isoformat()
        for listener, view in views.items():
            listener.foreseen = None
            if view != listener.last_view:
                listener.last_view = view
                messages.append((listener, state_message(view, now)))
        await self._send(messages)

    async def _send(self, messages: list[tuple[Listener, str]]) -> None:
        await _each([partial(one.socket.send, text) for one, text in messages])

    async def _dismiss(self, listeners: list[Listener]) -> None:
        for listener in listeners:
            self.leave(listener)
        await _each([partial(one.socket.close, ACCESS_ENDED) for one in listeners])

    async def _in_thread(self, function: Callable[..., Value], *args: object) -> Value:
        def call() -> Value:
            try:
                return function(*args)
            finally:
                close_old_connections()

        return await asyncio.get_running_loop().run_in_executor(self.thread, call)


async def _each(steps: list[Callable[[], Awaitable[None]]]) -> None:
    """Take these steps without waiting for any: a stalled or broken socket holds up no other.

    A send hardly ever has to wait, so one task makes them all, and another takes over if it does.
    """
    waiting = deque(steps)

    async def work() -> None:
        while waiting:
            with suppress(Exception):
                await waiting.popleft()()

    while waiting:
        task = asyncio.create_task(work())
        await asyncio.sleep(0)
        if not task.done():
            asyncio.get_running_loop().call_later(SEND_SECONDS, task.cancel)


_auction = CompiledGet(Auction, lambda: Auction.objects.filter(pk=Slot("id")))


def _inspect(auction_id: UUID, listeners: list[Listener]) -> tuple[int, list[Listener]]:
    clock = clock_by_auction_id(auction=auction_id)
    return clock.version if clock else 0, list(set(listeners) - set(still_admitted(listeners)))


def _released(auction_id: UUID, listeners: list[Listener]) -> dict[Listener, str]:
    clock = clock_by_auction_id(auction=auction_id)
    views = release(clock, [(one, one.foreseen) for one in listeners]) if clock else {}
    # Being admitted afresh discards what was written for the seat as it was.
    return {one: views[one] for one in still_admitted(views) if one.foreseen} if views else {}


def _project(
    auction_id: UUID, listeners: list[Listener], everyone: bool
) -> tuple[Projector, dict[Listener, str]]:
    bidders = None if everyone else {one.seat.bidder_id for one in listeners if one.seat.bidder_id}
    auction = _auction(id=auction_id)
    assert auction
    projector = Projector.load(auction, bidders)
    # Access is checked after the state is read, so nothing newer than a suspension gets out.
    return projector, {
        one: LIVE_VIEW.dump_json(projector.view(one.viewer(auction))).decode()
        for one in still_admitted(listeners)
    }


hub = Hub()
