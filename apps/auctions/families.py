"""What a family's published rules require of an auction's set-up, beyond its rulebook."""

from collections.abc import Iterator

from apps.auctions.models import Auction
from apps.engine.exact import count_of

_NEW_JERSEY = ("bgs-rscp-2020", "bgs-fp-2010")
_AMEREN = ("ameren-fixed-2005", "ameren-spot-2005")


def time_zone_of(family: str) -> str:
    return "America/Chicago" if family in _AMEREN else "America/New_York"


def statewide_cap_problems(auction: Auction) -> Iterator[str]:
    """New Jersey's IX.B.1. It does not hold back a mock, or a demonstration on one product."""
    if auction.kind == Auction.Kind.MOCK:
        return
    fewest = 1 if auction.kind == Auction.Kind.REAL else 2
    for segment in auction.segments.filter(family__in=_NEW_JERSEY):
        caps = [
            product.load_cap or segment.rulebook.widest_cap(product.target, segment.load_cap)
            for product in segment.products.all()
        ]
        if len(caps) >= fewest and segment.load_cap > sum(caps):
            yield (
                f"{segment.name}: the statewide load cap of {segment.load_cap} is above the sum "
                f"of the products' load caps, {sum(caps)}."
            )


def half_volume_problems(auction: Auction) -> Iterator[str]:
    """Ameren's II.B sets the cap at half of a segment's tranches, rounded up."""
    for segment in auction.segments.filter(family__in=_AMEREN):
        volume = sum(product.target for product in segment.products.all())
        if volume and segment.load_cap > (half := (volume + 1) // 2):
            yield (
                f"{segment.name}: the load cap of {segment.load_cap} is above 50% of its "
                f"{count_of(volume)}. Ameren's rules set it at {half}."
            )
