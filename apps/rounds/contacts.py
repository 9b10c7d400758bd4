"""Recording who is in contact, by socket, polling page or API client, and reading that record."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import F, Max, Q, QuerySet
from django.db.models.functions import Coalesce, Greatest

from apps.auctions.access import Viewer
from apps.common import hearing, timing
from apps.rounds import cut_offs
from apps.rounds.models import Clock, Contact, Phase
from apps.rounds.outages import SILENCE

#: Longer than any bidding phase.
KEPT_FOR = timedelta(days=2)
#: An open socket answers a ping this often, and the next pulse stores that.
SOCKET_RHYTHM = timedelta(seconds=hearing.PING_SECONDS + 0.5)

Calls = dict[tuple[UUID, str], tuple[datetime, datetime]]
#: By seat and way, the first and the last call since this process's last pulse.
_calls: Calls = {}
_calls_lock = threading.Lock()


def note_call(viewer: Viewer, way: Contact.Way) -> None:
    """A bidder's page or program has been heard. The next pulse stores that."""
    if viewer.seat and viewer.bidder_id:
        now, key = timing.now(), (viewer.seat.pk, way.value)
        with _calls_lock:
            _calls[key] = _calls.get(key, (now, now))[0], now


def store_calls() -> None:
    with _calls_lock:
        calls = _calls.copy()
        _calls.clear()
    if not calls:
        return
    recent = Contact.objects.filter(
        seat__in=[seat for seat, _ in calls],
        until__gte=min(calls.values())[0] - cut_offs.LONGEST_PATIENCE,
    ).exclude(seat__auction__in=_cut_off_at_the_deadline())
    latest = {(row.seat_id, row.way): row for row in recent.order_by("until")}
    longer, new = [], []
    for (seat, way), (first, last) in calls.items():
        row = latest.get((seat, way))
        if not (row and row.until and first <= _presence(row, None, row.until).overdue_at):
            new.append(Contact(seat_id=seat, way=way, since=first, until=last))
        elif last > row.until:
            row.rhythm, row.until = max(row.rhythm, first - row.until), last
            longer.append(row)
    Contact.objects.bulk_update(longer, ["until", "rhythm"])
    _begin(new)


def _cut_off_at_the_deadline() -> list[UUID]:
    """The auctions in which a call that is joined to earlier ones would hide that."""
    now = timing.now()
    due = Clock.objects.filter(
        phase=Phase.BIDDING, paused_at=None, deadline__lte=now, watched_since__isnull=False
    )
    return [
        clock.auction_id
        for clock in due
        if any(until == clock.deadline for _, until in cut_offs_of(clock, now).spans)
    ]


def store_sockets(
    run: UUID, opened: Collection[str], closed: Mapping[str, datetime], last_pulse: datetime
) -> None:
    """Both happened since the last pulse. `closed` has when each was last known to be there.

    An open socket counts until its process last heard any bidder's: behind a frozen proxy, all of
    them stay open.
    """
    for until in set(closed.values()):
        seats = [UUID(seat) for seat in closed if closed[seat] == until]
        Contact.objects.filter(run=run, seat__in=seats, until=None).update(until=until)
    way = Contact.Way.SOCKET
    _begin([Contact(seat_id=UUID(seat), way=way, since=last_pulse, run_id=run) for seat in opened])


def _begin(contacts: list[Contact]) -> None:
    if contacts:
        long_ago = contacts[0].since - KEPT_FOR
        Contact.objects.filter(
            Q(until__lt=long_ago) | Q(run__until__lt=long_ago),
            seat__in=[contact.seat_id for contact in contacts],
        ).delete()
        Contact.objects.bulk_create(contacts)


def cut_offs_of(clock: Clock, now: datetime) -> cut_offs.CutOffs:
    """Those that touch this bidding phase. One may have begun before it did."""
    assert clock.watched_since
    assert clock.deadline
    start, at_deadline = clock.watched_since, now >= clock.deadline
    contacts = _of_bidders(clock.auction_id)
    unbroken_until = contacts.filter(since__lte=start).aggregate(last=Max("heard_at"))["last"]
    if unbroken_until and unbroken_until >= (clock.deadline if at_deadline else now - SILENCE):
        return cut_offs.CutOffs()
    earliest = min(unbroken_until or start, start) - cut_offs.LONGEST_PATIENCE
    # Whoever was already gone when the manager restarted the clock is the manager's to judge.
    earliest = max(earliest, clock.resumed_at or earliest)
    presences = [presence for _, presence in _read(contacts.filter(heard_at__gte=earliest))]
    return cut_offs.find(presences, min(now, clock.deadline), now, at_deadline=at_deadline)


@dataclass(frozen=True)
class InContact:
    person: str
    way: Contact.Way


def in_contact(auction_id: UUID, now: datetime) -> dict[UUID, list[InContact]]:
    """By bidder, each person who is in contact now, and how."""
    found: dict[UUID, list[InContact]] = defaultdict(list)
    recent = _of_bidders(auction_id).filter(heard_at__gte=now - cut_offs.LONGEST_PATIENCE)
    for row, presence in _read(recent.select_related("seat__user").order_by("seat__user__name")):
        if now <= (
            presence.overdue_at if row.until or presence.rhythm else presence.until + SILENCE
        ):
            one = InContact(row.seat.user.name, Contact.Way(row.way))
            if row.seat.bidder_id and one not in found[row.seat.bidder_id]:
                found[row.seat.bidder_id].append(one)
    return dict(found)


def last_heard(auction_id: UUID) -> dict[UUID, datetime]:
    by_bidder = _of_bidders(auction_id).values("seat__bidder").annotate(last=Max("heard_at"))
    return dict(by_bidder.values_list("seat__bidder", "last"))


def _of_bidders(auction_id: UUID) -> QuerySet[Any]:
    """Each with `heard_at`, its end so far."""
    contacts = Contact.objects.filter(seat__auction=auction_id, seat__bidder__isnull=False)
    return contacts.annotate(
        heard_at=Greatest("since", Coalesce("until", "run__heard", "run__until"))
    )


def _read(contacts: QuerySet[Contact]) -> Iterator[tuple[Contact, cut_offs.Presence]]:
    for row in contacts.select_related("seat").annotate(pinged=F("run__heard")):
        yield row, _presence(row, row.seat.bidder_id, vars(row)["heard_at"])


def _presence(row: Contact, bidder: UUID | None, until: datetime) -> cut_offs.Presence:
    rhythm: timedelta | None = row.rhythm
    if row.way == Contact.Way.SOCKET:
        rhythm = SOCKET_RHYTHM if row.until is None and vars(row)["pinged"] else None
    return cut_offs.Presence(bidder, row.since, until, rhythm)
