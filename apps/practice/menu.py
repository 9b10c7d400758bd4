from apps.auctions.models import Auction
from apps.auctions.navigation import DRAFT, READY, Link, during

LINKS = [
    Link("Tools", 10, "Practice", "practice:practice", main=during(DRAFT, READY)),
    Link(
        "Tools",
        10,
        "Trial auctions",
        "practice:trials",
        when=lambda viewer: viewer.auction.kind != Auction.Kind.MOCK,
        main=during(READY),
    ),
    Link("Tools", 11, "Simulator", "practice:simulator", main=during(READY)),
]
