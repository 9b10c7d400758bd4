"""The full state behind the live views, loaded in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import IntegerField, Q, QuerySet

from apps.auctions.models import Auction, Message
from apps.auctions.naming import Catalogue
from apps.common.compiled import Compiled, Slot, Slots
from apps.engine import bid_from_json
from apps.rounds import pause_rules, store
from apps.rounds.models import Bid, Clock, Departure, PauseRequest, Phase
from apps.rounds.selectors import COUNTED, clock_of, reasons_for_not_bidding
from apps.rounds.visibility.shapes import Notice, Receipt

RECEIPT_COLUMNS = (
    "confirmation_id",
    "bidder__code",
    "round",
    "sequence",
    "confirmed_at",
    "author__name",
    "channel",
    "note",
    "content",
    "ruling__stands",
)
AUCTION = Slot("auction")


@dataclass(frozen=True)
class LiveState:
    auction: Auction
    clock: Clock | None
    definition: store.Definition
    segments: list[store.LiveSegment]
    previous_range_tops: dict[str, int]
    #: Newest first, each with the round in which it was made.
    announcements: list[tuple[int, Notice]]
    # By bidder, for the bidders that were asked for.
    standing: dict[str, Receipt]
    pauses: dict[tuple[UUID, str], list[int]]
    departures: dict[UUID, int]
    barred: dict[UUID, str]
    last_messages: dict[UUID, Notice]


class _Private:
    """A query of bidders' rows, run for all of them, for one or for some."""

    def __init__(self, build: Callable[[Q], QuerySet[Any, Any]]) -> None:
        self._all = Compiled(lambda: build(Q(bidder__isnull=False)))
        self._one = Compiled(lambda: build(Q(bidder=Slot("bidder"))))
        self._some = Compiled(lambda: build(Q(bidder__in=Slots("bidders"))))

    def __call__(self, bidders: Collection[UUID] | None, **values: Any) -> list[tuple[Any, ...]]:
        if bidders is None:
            return self._all(**values)
        if len(bidders) > 1:
            return self._some(bidders=bidders, **values)
        return self._one(bidder=next(iter(bidders), None), **values)


_bids = _Private(
    lambda theirs: Bid.objects.filter(
        theirs, COUNTED, auction=AUCTION, round=Slot("round", IntegerField())
    ).values_list(*RECEIPT_COLUMNS)
)
_pauses = _Private(
    lambda theirs: PauseRequest.objects.filter(theirs, auction=AUCTION).values_list(
        "bidder", "kind", "round"
    )
)
_departures = _Private(
    lambda theirs: Departure.objects.filter(theirs, bidder__auction=AUCTION).values_list(
        "bidder", "round"
    )
)
_messages = _Private(
    lambda theirs: Message.objects.filter(
        theirs | Q(bidder=None), auction=AUCTION, from_manager=True
    ).values_list("bidder", "round", "pk", "sent_at", "body")
)


def receipts(rows: Iterable[tuple[Any, ...]], catalogue: Catalogue | None = None) -> list[Receipt]:
    """From rows of `RECEIPT_COLUMNS`, with segments and products in the catalogue's order."""
    catalogue, found = catalogue or Catalogue(), []
    for *row, content, stands in rows:
        bids = catalogue.bids_in_order({code: bid_from_json(bid) for code, bid in content.items()})
        row += [bids, catalogue.qualifiers, stands is False]
        found.append(Receipt(*row))
    return found


def load(auction: Auction, bidders: Collection[UUID] | None) -> LiveState:
    """The shared state, and the private state of these bidders, or with None of all."""
    clock, key = clock_of(auction), auction.pk
    definition, phase = store.definition_of(auction, clock), clock.phase if clock else None
    pauses = defaultdict(list)
    for bidder, kind, round in _pauses(bidders, auction=key):
        pauses[bidder, kind].append(round)
    announcements = []
    last_messages: dict[UUID, Notice] = {}
    for bidder, round, message, sent_at, body in _messages(bidders, auction=key):
        notice = Notice(str(message), sent_at, body, private=bidder is not None)
        if bidder is None:
            announcements.append((round, notice))
        else:
            last_messages.setdefault(bidder, notice)
    bids, range_tops = [], {}
    # Once a round is reported, its outcome stands in place of the bid.
    if clock and phase in (Phase.BIDDING, Phase.CALCULATING):
        bids = _bids(bidders, auction=key, round=clock.round)
    if clock and phase in (Phase.CALCULATING, Phase.REPORTING):
        range_tops = pause_rules.previous_range_tops(clock)
    return LiveState(
        auction,
        clock,
        definition,
        store.live_segments(definition, clock),
        range_tops,
        announcements,
        {receipt.bidder: receipt for receipt in receipts(bids, definition.catalogue)},
        dict(pauses),
        dict(_departures(bidders, auction=key)),
        dict(reasons_for_not_bidding(auction=key)),
        last_messages,
    )
