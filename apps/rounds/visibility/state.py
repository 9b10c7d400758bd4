"""The full state behind the live views, loaded in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet

from apps.auctions.models import Auction, Message
from apps.engine import bid_from_json
from apps.rounds import pause_rules, store
from apps.rounds.models import Bid, Clock, Departure, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.visibility.shapes import Receipt


@dataclass(frozen=True)
class LiveState:
    auction: Auction
    clock: Clock | None
    definition: store.Definition
    segments: list[store.LiveSegment]
    previous_range_tops: dict[str, int]
    announcements: list[Message]
    # By bidder, for the bidders that were asked for.
    standing: dict[str, Receipt]
    pauses: dict[tuple[UUID, str], list[int]]
    departures: dict[UUID, int]
    barred: dict[UUID, str]
    messages: dict[UUID | None, Message]


def receipts(bids: QuerySet[Bid]) -> list[Receipt]:
    rows = bids.values_list(
        "confirmation_id",
        "bidder__code",
        "round",
        "sequence",
        "confirmed_at",
        "author__name",
        "channel",
        "note",
        "content",
    )
    return [
        Receipt(*row[:8], {code: bid_from_json(bid) for code, bid in sorted(row[8].items())})
        for row in rows
    ]


def load(auction: Auction, bidders: Collection[UUID] | None) -> LiveState:
    """The shared state, and the private state of these bidders, or with None of all."""
    clock = clock_of(auction)
    definition = store.definition_of(auction, clock)
    theirs: dict[str, Any] = {} if bidders is None else {"bidder__in": bidders}
    pauses = defaultdict(list)
    requests = auction.pause_requests.filter(**theirs)
    for bidder, kind, round in requests.values_list("bidder", "kind", "round"):
        pauses[bidder, kind].append(round)
    barred = auction.bidders.exclude(barred_because="")
    departures = Departure.objects.filter(bidder__auction=auction, **theirs)
    to_them = Q(bidder=None) | Q(**theirs) if theirs else Q()
    messages = list(auction.messages.filter(to_them, from_manager=True))
    recess_possible = clock and clock.phase in (Phase.CALCULATING, Phase.REPORTING)
    this_round = auction.bids.filter(round=clock.round if clock else 0, **theirs)
    return LiveState(
        auction,
        clock,
        definition,
        store.live_segments(definition, clock),
        pause_rules.previous_range_tops(clock) if clock and recess_possible else {},
        [message for message in messages if message.bidder_id is None],
        {receipt.bidder: receipt for receipt in receipts(this_round)},
        dict(pauses),
        dict(departures.values_list("bidder", "round")),
        dict(barred.values_list("pk", "barred_because")),
        {message.bidder_id: message for message in reversed(messages)},
    )
