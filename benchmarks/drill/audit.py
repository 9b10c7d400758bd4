"""Comparing what bidders were told with what the database holds."""

from collections import Counter
from collections.abc import Iterator, Sequence

from apps.auctions.models import Auction
from apps.audit.models import LogEntry
from apps.rounds.models import PauseRequest
from apps.rounds.selectors import published_results
from benchmarks.drill.people import Acknowledged

ONCE_A_ROUND = ("round.opened", "bidding.closed", "round.published")


def lost_bids(
    auction: Auction, acknowledged: Sequence[Acknowledged], confirmation_ids: set[str]
) -> Iterator[str]:
    bids = list(auction.bids.select_related("bidder"))
    stored = {(bid.bidder.code, bid.round, bid.idempotency_key): bid for bid in bids}
    for told in acknowledged:
        bid = stored.get((told.bidder, told.round, told.key))
        parts = list(bid.content.values()) if bid else []
        if [_positive(part["tranches"]) for part in parts] != [_positive(told.tranches)]:
            yield f"The acknowledged bid {told.key} of {told.bidder} is missing or altered."
    for unknown in sorted(confirmation_ids - {bid.confirmation_id for bid in bids}):
        yield f"A bidder was shown the confirmation ID {unknown}, which no bid has."


def wrong_results(auction: Auction, finished: int) -> Iterator[str]:
    """Every bidder meant to bid in each of the first `finished` rounds."""
    entries = LogEntry.objects.filter(chain=auction.pk, kind__in=ONCE_A_ROUND)
    counts = Counter((entry.kind, entry.data["round"]) for entry in entries)
    for round in range(1, finished + 1):
        for kind in ONCE_A_ROUND:
            if counts[kind, round] != 1:
                yield f"The log has {kind} {counts[kind, round]} times for round {round}."
    for segment in auction.segments.all():
        results = list(published_results(segment.pk))
        if len(results) != finished:
            yield f"{len(results)} results were published for {finished} rounds."
        for round, result in enumerate(results, 1):
            for code, outcome in result.outcomes.items():
                if outcome.default_bid:
                    yield f"{code} was given a default bid in round {round}."
    charged = auction.pause_requests.filter(kind=PauseRequest.Kind.EXTENSION)
    for code, round in charged.values_list("bidder__code", "round"):
        yield f"{code} was charged an extension in round {round}."


def _positive(tranches: dict[str, int]) -> dict[str, int]:
    return {product: count for product, count in tranches.items() if count}
