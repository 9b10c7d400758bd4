"""Which results wait for the manager, although the manager did not ask to hold them."""

from collections.abc import Iterator, Mapping

from apps.auctions.models import Auction
from apps.engine import RoundResult
from apps.rounds import overrides
from apps.rounds.models import Bid, Clock
from apps.rounds.selectors import barred_bids, reasons_for_not_bidding
from apps.rounds.store import Definition

UNRULED_BID = "A barred bidder's confirmed bid awaits the manager's ruling."


def reasons(
    auction: Auction, definition: Definition, drafts: Mapping[str, RoundResult]
) -> Iterator[str]:
    """`drafts` is by segment code."""
    outcomes = [each for draft in drafts.values() for each in draft.outcomes.items()]
    owed = {code for code, outcome in outcomes if outcome.bid}
    defaulted = {code for code, outcome in outcomes if outcome.default_bid}
    many = len(defaulted) >= 2 and 2 * len(defaulted) >= len(owed)
    if many and auction.kind == Auction.Kind.REAL:
        yield f"{len(defaulted)} of the {len(owed)} bidders who owed a bid were defaulted."
    if any(unusual_overrides(definition, drafts)):
        yield "An override is outside the rulebook's steps."


def unruled_bids(auction: Auction, clock: Clock) -> list[Bid]:
    if not reasons_for_not_bidding(auction=auction.pk):  # every result waits on this question
        return []
    return [bid for bid in barred_bids(auction, clock) if not hasattr(bid, "ruling")]


def awaits_ruling(auction: Auction, clock: Clock) -> bool:
    """A trial runs on unattended, and there such a bid stands."""
    return auction.kind == Auction.Kind.REAL and bool(unruled_bids(auction, clock))


def unusual_overrides(definition: Definition, results: Mapping[str, RoundResult]) -> Iterator[str]:
    for segment in definition.segments:
        if result := results.get(segment.code):
            for code, product in result.summary.products.items():
                name = definition.catalogue.label(segment.code, code)
                if warning := overrides.warning(segment.terms.rulebook, name, product):
                    yield warning
