"""Who is on a socket, and whether they may still be."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from django.contrib.sessions.models import Session
from django.db.models import CharField, DateTimeField

from apps.auctions import notify
from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Seat
from apps.common import timing
from apps.common.compiled import Compiled, Slot, Slots
from apps.rounds.visibility import Foreseen

_sessions = Compiled(
    lambda: Session.objects.filter(
        pk__in=Slots("keys", CharField()), expire_date__gt=Slot("now", DateTimeField())
    ).values_list("pk")
)
_seats = Compiled(
    lambda: Seat.objects.filter(
        pk__in=Slots("seats"), suspended_at=None, user__is_active=True
    ).values_list("pk", "role", "bidder", "can_bid")
)


def _live_sessions(keys: Collection[str]) -> set[str]:
    return {key for (key,) in _sessions(keys=keys, now=timing.now())}


#: For each kind of credential, which of these keys are still good.
CREDENTIALS: dict[str, Callable[[Collection[str]], set[str]]] = {"session": _live_sessions}


class Socket(Protocol):
    async def send(self, text_data: str) -> None: ...

    async def close(self, code: int) -> None: ...


@dataclass(eq=False)
class Listener:
    socket: Socket
    seat: Seat
    credential: tuple[str, str]
    last_view: str = ""
    #: While a round is being calculated: the view to send once it is published.
    foreseen: Foreseen | None = None

    @cached_property
    def viewer(self) -> Viewer:
        return Viewer.of(self.seat)

    @cached_property
    def seat_key(self) -> str:
        return str(self.seat.pk)

    @cached_property
    def _audiences(self) -> set[str]:
        return {notify.EVERYONE, str(self.seat.bidder_id), self.seat_key}

    def is_addressed(self, audiences: set[str]) -> bool:
        return self.seat.role in STAFF or not self._audiences.isdisjoint(audiences)


def still_admitted(listeners: Collection[Listener]) -> list[Listener]:
    current = set(_seats(seats=[one.seat.pk for one in listeners]))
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
