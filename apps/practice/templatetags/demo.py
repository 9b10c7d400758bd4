from dataclasses import dataclass

from django import template

from apps.auctions.access import Viewer
from apps.auctions.models import Auction
from apps.practice.costs import SegmentCosts, costs_of
from apps.practice.demo import building, extras, visitor
from apps.practice.demo.designs import DESIGNS
from apps.rounds.selectors import clock_of

register = template.Library()

ENTRANCES = {
    "Bidder": "bidder",
    "Manager": "manager",
    "Regulator": "regulator",
    "Utility": "observer",
}
SUMMARY = (
    "Bid against robots with private costs, run the rounds, or watch every bid as the regulator. "
    "A robot holds your bidder's seat until you enter it. You can change roles at any time."
)


@dataclass(frozen=True)
class Offer:
    auction: Auction
    summary: str
    entrances: dict[str, str]
    repeatable: bool = False


@register.simple_tag
def demo_offers() -> list[Offer]:
    live = [auction for name in DESIGNS if (auction := building.latest(name))]
    live.sort(key=lambda auction: auction.created_at, reverse=True)
    return [Offer(auction, SUMMARY, ENTRANCES, repeatable=True) for auction in live] + [
        Offer(auction, extra.SUMMARY, extra.ENTRANCES)
        for extra in extras.modules()
        if (auction := Auction.objects.filter(slug=extra.SLUG).first())
    ]


@register.simple_tag
def demo_entrances(auction: Auction) -> dict[str, str]:
    return next((e.ENTRANCES for e in extras.modules() if auction.slug == e.SLUG), ENTRANCES)


@dataclass(frozen=True)
class State:
    #: Whether the viewer is in the visitor's bidder's seat.
    is_own: bool
    waits: bool
    is_waiting: bool


@register.simple_tag
def demo_state(viewer: Viewer | None, auction: Auction) -> State | None:
    if not (bidder := visitor.bidder_of(auction)):
        return None
    clock = clock_of(auction)
    is_waiting = bool(clock and not clock.deadline and visitor.owing(auction, clock))
    is_own = bool(viewer and viewer.bidder_id == bidder.pk)
    return State(is_own, visitor.is_waited_for(auction), is_waiting)


@register.simple_tag
def demo_costs(viewer: Viewer | None) -> list[SegmentCosts]:
    """Those of the robot that the visitor took over from, so that its earlier bids make sense."""
    if not (viewer and viewer.bidder_id and building.design_of(viewer.auction)):
        return []
    return costs_of(viewer, viewer.auction.slug)


@register.filter
def is_repeatable(auction: Auction | None) -> bool:
    return bool(auction and building.design_of(auction))
