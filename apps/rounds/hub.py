"""One web process's sockets.

The process has one subscription to the channel layer. For each change it loads the state once, and
gives each socket's feed its own viewer's whole view.
"""

import asyncio
import json
import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar
from uuid import UUID

from django.db import close_old_connections

from apps.auctions import notify
from apps.auctions.models import Auction
from apps.common import timing
from apps.common.compiled import CompiledGet, Slot
from apps.rounds.feeds import Parts, Press, Scene, Unfinished
from apps.rounds.listeners import Listener, still_admitted
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_by_auction_id
from apps.rounds.visibility import Moment, Projector, backgrounds, foresee
from apps.rounds.visibility.live import clock_view

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

#: Bids that arrive within these times share one update: of their bidders' screens, and of staff's.
GATHER_SECONDS, STAFF_GATHER_SECONDS = 0.02, 0.2
SWEEP_SECONDS = 1
SWEEPS_A_PING = 10
SEND_SECONDS = 5
#: A page is told that it may be out of date once this process has not been sure for so long.
SURE_FOR_SECONDS = 3
ACCESS_ENDED = 4403


@dataclass
class Room:
    auction_id: UUID
    listeners: set[Listener] = field(default_factory=set)
    audiences: set[str] = field(default_factory=set)
    urgent: asyncio.Event = field(default_factory=asyncio.Event)
    worker: asyncio.Task[None] | None = None
    version: int | None = None
    staff_due: asyncio.TimerHandle | None = None
    #: When its sockets were last known to have been sent the stored clock, by the monotonic clock.
    sure_at: float = field(default_factory=time.monotonic)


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

    def listeners(self) -> list[Listener]:
        return [one for room in self.rooms.values() for one in room.listeners]

    def seats(self) -> list[str]:
        """Those that are in contact: a silent or half-open socket does not count."""
        return sorted({one.seat_key for one in self.listeners() if not one.is_silent()})

    def is_current(self, listener: Listener) -> bool:
        room = self.rooms.get(str(listener.seat.auction_id))
        if room is None or listener not in room.listeners:
            return False
        sure_at = min(room.sure_at, listener.feed.behind_since or room.sure_at)
        return time.monotonic() - sure_at < SURE_FOR_SECONDS

    def wake(self, auction: str, audience: str, *, urgent: bool = False) -> None:
        if not (room := self.rooms.get(auction)):
            return
        room.audiences.add(audience)
        if urgent or audience == notify.EVERYONE:
            room.urgent.set()
        elif audience == notify.STAFF:
            room.staff_due = None
        elif room.staff_due is None:
            room.staff_due = asyncio.get_running_loop().call_later(
                STAFF_GATHER_SECONDS, self.wake, auction, notify.STAFF
            )
        if room.worker is None or room.worker.done():
            room.worker = asyncio.create_task(self._serve(room))

    async def listen(self) -> None:
        await notify.listen(self.wake)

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
                if version == room.version:
                    room.sure_at = time.monotonic()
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
            # In a moment, for anything else that changed.
            asyncio.get_running_loop().call_later(
                STAFF_GATHER_SECONDS, self.wake, str(room.auction_id), notify.EVERYONE
            )
            listeners, everyone = [one for one in listeners if one not in told], False
            if not listeners:
                return
        projector, written = await self._in_thread(_project, room.auction_id, listeners, everyone)
        clock = projector.state.clock
        await self._show(written)
        if everyone or len(listeners) == len(room.listeners):
            room.version, room.sure_at = clock.version if clock else 0, time.monotonic()
        await self._dismiss([one for one in listeners if one not in written])
        if clock and clock.phase == Phase.CALCULATING:
            viewers = {one: one.viewer_in(projector.state.auction) for one in written}
            foreseen = await self._in_thread(foresee, projector, viewers, _write_ahead)
            for listener, unfinished in foreseen.items():
                listener.foreseen = unfinished

    async def _release(self, room: Room, listeners: list[Listener]) -> dict[Listener, Parts]:
        """If results have just been published, send what was written beforehand."""
        waiting = [one for one in listeners if one.foreseen]
        written = await self._in_thread(released, room.auction_id, waiting) if waiting else {}
        await self._show(written)
        return written

    async def _show(self, written: dict[Listener, Parts]) -> None:
        messages, now = [], timing.now().isoformat()
        for listener, parts in written.items():
            listener.foreseen = None
            if message := listener.feed.news(parts, now):
                messages.append((listener, message))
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


def released(auction_id: UUID, listeners: list[Listener]) -> dict[Listener, Parts]:
    if (clock := clock_by_auction_id(auction=auction_id)) is None:
        return {}
    moment, shown, press = Moment.of(clock), clock_view(clock), Press()
    due = {one: finish for one in listeners if (finish := one.foreseen and one.foreseen.at(moment))}
    # Being admitted afresh discards what was written for the seat as it was.
    admitted = [one for one in still_admitted(due) if one.foreseen] if due else []
    return {one: due[one](shown, press) for one in admitted}


def _project(
    auction_id: UUID, listeners: list[Listener], everyone: bool
) -> tuple[Projector, dict[Listener, Parts]]:
    bidders = None if everyone else {one.seat.bidder_id for one in listeners if one.seat.bidder_id}
    auction = _auction(id=auction_id)
    assert auction
    projector, press = Projector.load(auction, bidders), Press()
    # Access is checked after the state is read, so nothing newer than a suspension gets out.
    scenes = _scenes(projector, still_admitted(listeners))
    return projector, {one: one.feed.write(scene, press) for one, scene in scenes.items()}


def _write_ahead(after: Projector, listeners: list[Listener]) -> dict[Listener, Unfinished | None]:
    press = Press()
    return {
        one: one.feed.write_ahead(scene, press) for one, scene in _scenes(after, listeners).items()
    }


def _scenes(projector: Projector, listeners: list[Listener]) -> dict[Listener, Scene]:
    viewers = {one: one.viewer_in(projector.state.auction) for one in listeners}
    views = {one: projector.view(viewer) for one, viewer in viewers.items()}
    desks = {one: view for one, view in views.items() if one.feed.needs_background}
    behind = backgrounds(projector.state, desks)
    return {
        one: Scene(viewers[one], views[one], behind.get(one), one.sign_in_ends) for one in listeners
    }


hub = Hub()
