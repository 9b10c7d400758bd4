from apps.auctions.models import Auction
from apps.auctions.navigation import Link

LINKS = [
    Link("Tools", 10, "Practice", "practice:practice"),
    Link(
        "Tools",
        10,
        "Trial auctions",
        "practice:trials",
        when=lambda viewer: viewer.auction.kind != Auction.Kind.MOCK,
    ),
    Link("Tools", 11, "Simulator", "practice:simulator"),
]
