"""One web process's sockets.

The process has one subscription to the channel layer. For each change it loads the state once and
sends every socket its own viewer's whole view, unless that view is the one last sent: so a socket
hears nothing when only rivals act.
"""

import asyncio
import json
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol, TypeVar
from uuid import UUID

from channels.layers import get_channel_layer
from django.contrib.sessions.models import Session
from django.db import close_old_connections

from apps.auctions import notify
from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Auction, Seat
from apps.common import timing
from apps.common.compiled import Compiled, CompiledGet, Slot
from apps.rounds import store
from apps.rounds.models import Clock, Result
from apps.rounds.visibility import LIVE_VIEW, Projector, state_message

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

#: Bids that arrive within this time share one update of the staff's screens.
GATHER_SECONDS = 0.2
SWEEP_SECONDS = 1
SWEEPS_A_PING = 10
SEND_SECONDS = 5
ACCESS_ENDED = 4403


def _live_sessions(keys: Collection[str]) -> set[str]:
    sessions = Session.objects.filter(pk__in=keys, expire_date__gt=timing.now())
    return set(sessions.values_list("pk", flat=True))


#: For each kind of credential, which of these keys are still good.
CREDENTIALS: dict[str, Callable[[Collection[str]], set[str]]] = {"session": _live_sessions}


class Socket(Protocol):
    async def send(self, text_data: str) -> None: ...

    async def close(self, code: int) -> None: ...


@dataclass(eq=False)
class Listener:
    socket: Socket
    viewer: Viewer
    seat: Seat
    credential: tuple[str, str]
    last_view: str = ""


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
        key = listener.viewer.auction.pk
        self.rooms.setdefault(str(key), Room(key)).listeners.add(listener)
        self.wake(str(key), str(listener.seat.pk), urgent=True)

    def leave(self, listener: Listener) -> None:
        key = str(listener.viewer.auction.pk)
        if room := self.rooms.get(key):
            room.listeners.discard(listener)
            if not room.listeners:
                del self.rooms[key]

    def seats(self) -> list[str]:
        return sorted({str(one.seat.pk) for room in self.rooms.values() for one in room.listeners})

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
                logger.warning("The channel layer is unreachable: %r", error)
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
                    logger.warning("Sockets were not checked: %r", error)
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
                await asyncio.wait_for(room.urgent.wait(), GATHER_SECONDS)
            room.urgent.clear()
            audiences, room.audiences = room.audiences, set()
            if listeners := [one for one in room.listeners if _is_addressed(one, audiences)]:
                try:
                    await self._push(room, listeners, notify.EVERYONE in audiences)
                except Exception:
                    logger.exception("A push failed; the next sweep repeats it")
                    room.version = None

    async def _push(self, room: Room, listeners: list[Listener], everyone: bool) -> None:
        version, views = await self._in_thread(_project, room.auction_id, listeners, everyone)
        if everyone:
            room.version = version
        messages = []
        for listener, view in views.items():
            if view != listener.last_view:
                listener.last_view = view
                messages.append((listener, state_message(view)))
        await self._send(messages)
        await self._dismiss([one for one in listeners if one not in views])
        if everyone:
            await self._in_thread(_prepare, room.auction_id)

    async def _send(self, messages: list[tuple[Listener, str]]) -> None:
        await _each([one.socket.send(text) for one, text in messages])

    async def _dismiss(self, listeners: list[Listener]) -> None:
        for listener in listeners:
            self.leave(listener)
        await _each([one.socket.close(ACCESS_ENDED) for one in listeners])

    async def _in_thread(self, function: Callable[..., Value], *args: object) -> Value:
        def call() -> Value:
            try:
                return function(*args)
            finally:
                close_old_connections()

        return await asyncio.get_running_loop().run_in_executor(self.thread, call)


async def _each(steps: list[Awaitable[None]]) -> None:
    """All at once and without waiting, so that one stalled or broken socket holds up no other."""
    if steps:
        everything = asyncio.gather(*steps, return_exceptions=True)
        await asyncio.wait([everything], timeout=GATHER_SECONDS)
        asyncio.get_running_loop().call_later(SEND_SECONDS, everything.cancel)


def _is_addressed(listener: Listener, audiences: set[str]) -> bool:
    seat = listener.seat
    return (
        notify.EVERYONE in audiences
        or seat.role in STAFF
        or str(seat.bidder_id) in audiences
        or str(seat.pk) in audiences
    )


_auction = CompiledGet(Auction, lambda: Auction.objects.filter(pk=Slot("id")))
_seats = Compiled(
    lambda: Seat.objects.filter(
        auction=Slot("auction"), suspended_at=None, user__is_active=True
    ).values_list("pk", "role", "bidder", "can_bid")
)


def _still_admitted(auction_id: UUID, listeners: list[Listener]) -> list[Listener]:
    current = set(_seats(auction=auction_id))
    keys = defaultdict(set)
    for listener in listeners:
        kind, key = listener.credential
        keys[kind].add(key)
    good = {(kind, key) for kind in keys for key in CREDENTIALS[kind](keys[kind])}
    return [
        one
        for one in listeners
        if one.credential in good
        and (one.seat.pk, one.seat.role, one.seat.bidder_id, one.seat.can_bid) in current
    ]


def _prepare(auction_id: UUID) -> None:
    """Read results while they wait to be published, so that the push need not."""
    drafts = Result.objects.filter(segment__auction=auction_id, published_at=None)
    for key in drafts.values_list("pk", flat=True):
        with suppress(Result.DoesNotExist):
            store.load_result(key)


def _inspect(auction_id: UUID, listeners: list[Listener]) -> tuple[int, list[Listener]]:
    version = Clock.objects.filter(auction=auction_id).values_list("version", flat=True).first()
    return version or 0, list(set(listeners) - set(_still_admitted(auction_id, listeners)))


def _project(
    auction_id: UUID, listeners: list[Listener], everyone: bool
) -> tuple[int, dict[Listener, str]]:
    bidders = None if everyone else {one.seat.bidder_id for one in listeners if one.seat.bidder_id}
    auction = _auction(id=auction_id)
    assert auction
    projector = Projector(auction, bidders)
    clock = projector.state.clock
    # Access is checked after the state is read, so nothing newer than a suspension gets out.
    return clock.version if clock else 0, {
        one: LIVE_VIEW.dump_json(projector.view(one.viewer)).decode()
        for one in _still_admitted(auction_id, listeners)
    }


hub = Hub()
