"""The made-up costs that a person is given to bid against."""

from dataclasses import dataclass
from decimal import Decimal

from apps.auctions.access import Viewer
from apps.engine import Market
from apps.practice.strategies import Costs, draw_costs
from apps.rounds import store
from apps.rounds.selectors import clock_of


@dataclass(frozen=True)
class SegmentCosts:
    #: Empty in an auction of one segment.
    name: str
    unit: str
    by_product: dict[str, Decimal]


def persons_costs(seed: str, opening: Market) -> Costs:
    """At the low end of the robots' range, so that careful bidding can win something."""
    return draw_costs(seed, "own", opening, 78, 84)


def costs_of(viewer: Viewer, seed: str) -> list[SegmentCosts]:
    """For each segment that the viewer's bidder is registered in."""
    definition = store.definition_of(viewer.auction, clock_of(viewer.auction))
    return [
        SegmentCosts(
            definition.catalogue.qualifiers[segment.code],
            segment.terms.rulebook.price_unit,
            persons_costs(seed, segment.opening.market).by_product,
        )
        for segment in definition.segments
        if viewer.bidder.code in segment.terms.bidders
    ]
