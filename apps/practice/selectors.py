from pydantic import ValidationError

from apps.auctions.models import Auction, Segment
from apps.auctions.selectors import draft_terms, frozen_terms, schedule_of
from apps.common.compiled import CompiledGet, Slot
from apps.common.errors import Refused
from apps.engine import SegmentTerms, explain
from apps.practice.exercises import EXERCISES, Step
from apps.practice.models import Practice
from apps.practice.simulation.plans import Paces, real_time_paces

#: Every practice auction's slug begins so, which spares the bids of other auctions a query.
PRACTICE_PREFIX = "practice-"

_practice = CompiledGet(Practice, lambda: Practice.objects.filter(auction=Slot("auction")))


def practice_of(auction: Auction) -> Practice | None:
    if auction.kind != Auction.Kind.MOCK or not auction.slug.startswith(PRACTICE_PREFIX):
        return None
    return _practice(auction=auction.pk)


def script_of(practice: Practice) -> tuple[Step, ...]:
    if not practice.exercise:
        return ()
    segment = Segment.objects.get(auction=practice.auction_id)
    return EXERCISES[practice.exercise].scripts[segment.rulebook.mechanism]


def design_terms(auction: Auction) -> list[SegmentTerms]:
    """The auction's terms, frozen or as drafted. A maximum stands in for a missing price."""
    found = []
    for segment in auction.segments.prefetch_related("products"):
        for product in segment.products.all():
            product.starting_price = product.starting_price or segment.maximum_starting_price
            if product.starting_price is None:
                raise Refused(
                    "not_ready",
                    f"Give {product.code} a starting price, or {segment.name} a maximum starting "
                    "price, to have something to try.",
                )
        try:
            found.append(frozen_terms(segment) if segment.frozen_terms else draft_terms(segment))
        except ValidationError as error:
            raise Refused("not_ready", f"{segment.name}: {'; '.join(explain(error))}.") from None
    if not found:
        raise Refused("not_ready", "The auction has no segment yet.")
    return found


def paces_of(auction: Auction) -> Paces:
    return real_time_paces(schedule_of(auction).paces, auction.milliseconds_per_minute)
