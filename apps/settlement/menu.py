from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Auction, Role
from apps.auctions.navigation import DRAFT, Link, during

AFTER = "After the close"


def opened(viewer: Viewer) -> bool:
    return viewer.auction.status not in (Auction.Status.DRAFT, Auction.Status.READY)


def closed(viewer: Viewer) -> bool:
    """Never for a bidder, whose menu must not change at a close that it may not know of."""
    return viewer.role != Role.BIDDER and viewer.auction.status == Auction.Status.CLOSED


def deciding(viewer: Viewer) -> bool:
    return closed(viewer) and viewer.role in STAFF


def buying(viewer: Viewer) -> bool:
    return closed(viewer) and viewer.role not in STAFF


def preparing(viewer: Viewer) -> bool:
    return viewer.is_manager and not closed(viewer)


def bidding(viewer: Viewer) -> bool:
    return viewer.role == Role.BIDDER and opened(viewer)


def shows_marks(viewer: Viewer) -> bool:
    return opened(viewer) and not closed(viewer) and viewer.role != Role.CREDIT_REVIEWER


LINKS = [
    Link("Live", 60, "Market prices at the close", "settlement:marks", shows_marks),
    Link(AFTER, 10, "Decision", "settlement:result", deciding, main=closed),
    Link(AFTER, 10, "Result", "settlement:result", buying, main=closed),
    Link(AFTER, 10, "Result and contracts", "settlement:result", bidding, main=bidding),
    Link(AFTER, 20, "Contracts", "settlement:contracts", closed, main=closed),
    Link(
        AFTER,
        30,
        "Guarantees",
        "settlement:guarantees",
        lambda v: bool(v.auction.ended_at),
        main=lambda v: v.is_manager,
    ),
    Link(AFTER, 40, "Customer price", "settlement:prices", closed, main=closed),
    Link(AFTER, 50, "Credit exposure", "settlement:accounts", closed, main=closed),
    Link(AFTER, 60, "Market prices at the close", "settlement:marks", closed),
    Link(AFTER, 70, "Statements", "settlement:statements", closed, main=closed),
    Link(AFTER, 75, "Statement lines", "settlement:lines", closed),
    Link(AFTER, 80, "Settlement data", "settlement:imports", closed, main=closed),
    Link("Set-up", 80, "Contract terms", "settlement:terms", main=during(DRAFT)),
    Link("Set-up", 81, "Statement lines", "settlement:lines", preparing),
    Link("Set-up", 82, "Earlier contracts", "settlement:earlier"),
    Link("Set-up", 84, "Customer price", "settlement:prices", preparing),
    Link("Set-up", 86, "Settlement data", "settlement:imports", preparing),
    Link("About", 70, "Results", "settlement:public_results", opened),
]
