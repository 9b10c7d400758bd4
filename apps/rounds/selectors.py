"""Reading bids and results whole. Whatever goes to a person passes through `visibility`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.auctions.models import Auction, Bidder, Message
from apps.common.compiled import Compiled, CompiledGet, Slot
from apps.engine import RoundResult, terms_to_json
from apps.rounds import store
from apps.rounds.models import Bid, Clock, Discretion, Inbox, Outcome, PauseRequest, Phase, Result

#: Bids that were not set aside. Of these, a bidder's last in a round is the one that stands.
COUNTED = Q(ruling=None) | Q(ruling__stands=True)

clock_by_auction_id = CompiledGet(Clock, lambda: Clock.objects.filter(auction=Slot("auction")))
#: By bidder: a bar, or a last certification that is still to be made.
reasons_for_not_bidding = Compiled(
    lambda: (
        Bidder.objects.filter(auction=Slot("auction"))
        .exclude(barred_because="")
        .values_list("pk", "barred_because")
    )
)


def clock_of(auction: Auction) -> Clock | None:
    return clock_by_auction_id(auction=auction.pk)


def standing_contents(auction: Auction, round: int) -> dict[str, dict[str, Any]]:
    """The content of each bidder's last confirmed bid of the round, by bidder code."""
    return dict(auction.bids.filter(COUNTED, round=round).values_list("bidder__code", "content"))


def owing_a_bid(auction: Auction, clock: Clock) -> list[str]:
    """The codes of those who may bid in this round, and would now get a default bid."""
    definition = store.definition_of(auction, clock)
    segments = store.live_segments(definition, clock)
    have_bid = auction.bids.filter(COUNTED, round=clock.round).values("bidder")
    silent = auction.bidders.filter(barred_because="").exclude(pk__in=have_bid)
    return [
        code
        for code in silent.values_list("code", flat=True)
        if any(segment.expects_bid(code) for segment in segments)
    ]


def barred_bids(auction: Auction, clock: Clock) -> list[Bid]:
    """In a round yet to be published, each last bid that is a barred bidder's or set aside."""
    if clock.phase not in (Phase.BIDDING, Phase.CALCULATING):
        return []
    bids = auction.bids.filter(round=clock.round)
    concerned = bids.filter(~Q(bidder__barred_because="") | Q(ruling__stands=False))
    theirs = bids.filter(bidder__in=concerned.values("bidder")).select_related("bidder", "ruling")
    last = {bid.bidder_id: bid for bid in theirs}
    return [bid for bid in last.values() if bid.bidder.is_barred or is_set_aside(bid)]


def is_set_aside(bid: Bid) -> bool:
    return hasattr(bid, "ruling") and not bid.ruling.stands


def unread_messages(auction: Auction) -> QuerySet[Message]:
    """From bidders, since a manager last opened the messages or wrote to that bidder."""
    opened = Inbox.objects.filter(auction=auction, read_at__gte=OuterRef("sent_at"))
    answered = auction.messages.filter(
        from_manager=True, bidder=OuterRef("bidder"), sent_at__gt=OuterRef("sent_at")
    )
    return auction.messages.filter(~Exists(opened), ~Exists(answered), from_manager=False)


def pauses_used(auction: Auction, kind: PauseRequest.Kind) -> Counter[UUID]:
    return Counter(auction.pause_requests.filter(kind=kind).values_list("bidder", flat=True))


def published_results(segment_id: UUID) -> Iterator[RoundResult]:
    """Every published round of a segment, one at a time, since together they can be large."""
    rows = Result.objects.filter(segment=segment_id).exclude(published_at=None)
    for key, summary in list(rows.values_list("pk", "summary")):
        outcomes = Outcome.objects.filter(result=key).values_list("bidder_code", "data")
        yield store.assemble(summary, outcomes)


def auction_file(auction: Auction) -> dict[str, Any]:
    """The terms, stored bids and manager's decisions as an auction file. It holds the seed."""
    bids: dict[int, dict[str, Any]] = defaultdict(dict)
    for round, code, content in Bid.objects.filter(COUNTED, auction=auction).values_list(
        "round", "bidder__code", "content"
    ):
        bids[round][code] = content
    segments = []
    for segment in store.definition_of(auction, clock_of(auction)).segments:
        discretions = {d.round: d for d in Discretion.objects.filter(segment=segment.id)}
        published = Result.objects.filter(segment=segment.id).exclude(published_at=None)
        rounds = []
        for number in published.values_list("round", flat=True):
            standing = {
                code: content[segment.code]
                for code, content in sorted(bids[number].items())
                if segment.code in content
            }
            rounds.append({"bids": standing, **discretion_json(discretions.get(number))})
        segments.append({**terms_to_json(segment.terms), "rounds": rounds})
    return {"format": 1, "seed": auction.seed, "segments": segments}


def discretion_json(discretion: Discretion | None) -> dict[str, Any]:
    if discretion is None:
        return {}
    used = {"cutback": discretion.cutback, "next_prices": discretion.next_prices}
    return {key: value for key, value in used.items() if value}
