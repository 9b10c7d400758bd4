from dataclasses import dataclass

from django import template

from apps.auctions.models import Auction
from apps.practice.demo import building, extras
from apps.practice.demo.designs import DESIGNS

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
