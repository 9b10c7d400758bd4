"""Who is on a socket, and whether they may still be.

Nothing that a socket learnt on connecting outlives a change to it. Before every push, the rows on
which its admission rested are read again, and if any differs it is admitted afresh.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Protocol

from django.contrib.auth import HASH_SESSION_KEY
from django.contrib.sessions.models import Session
from django.db.models import CharField, DateTimeField

from apps.accounts.models import User
from apps.accounts.sessions import SessionStore
from apps.auctions import notify
from apps.auctions.access import PARTICIPANTS, STAFF, Viewer, find_seat, is_assured
from apps.auctions.models import Auction, Bidder, Seat
from apps.common import timing
from apps.common.compiled import Compiled, Slot, Slots
from apps.rounds.feeds import Feed, Unfinished
from apps.rounds.visibility import Foreseen

#: A kind from `CREDENTIALS`, and a key.
Credential = tuple[str, str]

_sessions = Compiled(
    lambda: Session.objects.filter(
        pk__in=Slots("keys", CharField()), expire_date__gt=Slot("now", DateTimeField())
    ).values_list("pk", "session_data", "expire_date")
)
# Every column, so that a new one is watched without being named here.
_seats = Compiled(
    lambda: Seat.objects.filter(pk__in=Slots("seats")).values_list(
        "pk",
        *(
            prefix + field.name
            for prefix, model in (("", Seat), ("bidder__", Bidder), ("user__", User))
            for field in model._meta.concrete_fields
            if not field.primary_key
        ),
        "auction__kind",
        "auction__mirrors_real",
    )
)

#: For each kind of credential, those of these keys that are still good. A mapping also gives
#: what each holds, and a change to that has its socket admitted afresh.
CREDENTIALS: dict[str, Callable[[Collection[str]], Collection[str]]] = {
    "session": lambda keys: {row[0]: row for row in _sessions(keys=keys, now=timing.now())}
}


class Socket(Protocol):
    async def send(self, text_data: str) -> None: ...

    async def close(self, code: int) -> None: ...


@dataclass(eq=False)
class Listener:
    socket: Socket
    #: As it was when `still_admitted` last returned this listener.
    seat: Seat
    credential: Credential
    #: For a caller that pushes by itself. The hub's feeds keep their own.
    last_view: str = ""
    #: While a round is being calculated: the view to send once it is published.
    foreseen: Foreseen[Unfinished | None] | None = None
    feed: Feed = field(default_factory=Feed)
    is_silent: Callable[[], bool] = lambda: False
    #: The rows on which that admission rested.
    grounds: object = None
    sign_in_ends: datetime | None = None

    def __post_init__(self) -> None:
        side = notify.STAFF if self.seat.role in STAFF else str(self.seat.bidder_id)
        self._audiences = {notify.EVERYONE, side, self.seat_key}

    @cached_property
    def seat_key(self) -> str:
        return str(self.seat.pk)

    @property
    def viewer(self) -> Viewer:
        """As of the last admission. A push uses `viewer_in`."""
        return Viewer.of(self.seat)

    def viewer_in(self, auction: Auction) -> Viewer:
        """The auction is the caller's own fresh copy: it decides what is withheld."""
        return Viewer(auction, self.seat)

    def is_addressed(self, audiences: set[str]) -> bool:
        return not self._audiences.isdisjoint(audiences)


def admitted_seat(user: User, slug: str, credential: Credential) -> Seat | None:
    """The seat in which this person may follow the auction, given a credential that is live."""
    seat = find_seat(user, slug)
    if seat is None or seat.role not in PARTICIPANTS or not user.is_active:
        return None
    kind, key = credential
    if kind != "session":
        return seat  # a token was made on a page, and so after two-factor sign-in
    session = SessionStore(key)
    # A new password ends other sessions only by no longer matching them.
    is_theirs = session.get(HASH_SESSION_KEY) == user.get_session_auth_hash()
    return seat if is_theirs and is_assured(seat, session) else None


def still_admitted(listeners: Collection[Listener]) -> list[Listener]:
    """Those who may still listen, each with its seat brought up to date."""
    rows = {row[0]: row for row in _seats(seats=[one.seat.pk for one in listeners])}
    keys = defaultdict(set)
    for listener in listeners:
        kind, key = listener.credential
        keys[kind].add(key)
    live = {
        (kind, key): content for kind in keys for key, content in _held(kind, keys[kind]).items()
    }
    return [
        one
        for one in listeners
        if one.credential in live
        and one.seat.pk in rows
        and _holds(one, (rows[one.seat.pk], live[one.credential]))
    ]


def _held(kind: str, keys: Collection[str]) -> Mapping[str, object]:
    good = CREDENTIALS[kind](keys)
    return good if isinstance(good, Mapping) else dict.fromkeys(good)


def _holds(listener: Listener, grounds: object) -> bool:
    if grounds == listener.grounds:
        return True
    former = listener.seat
    found = Seat.objects.select_related("user", "auction").filter(pk=former.pk).first()
    seat = found and admitted_seat(found.user, found.auction.slug, listener.credential)
    # In another place at the auction, the client starts again with a new socket.
    if not seat or _place(seat) != _place(former):
        return False
    listener.seat, listener.grounds, listener.foreseen = seat, grounds, None
    kind, key = listener.credential
    if kind == "session":
        ends = Session.objects.filter(pk=key).values_list("expire_date", flat=True).first()
        listener.sign_in_ends = ends or timing.now()
    return True


def _place(seat: Seat) -> tuple[object, ...]:
    return seat.role, seat.bidder_id, seat.can_bid
