from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Auction, Role
from apps.auctions.navigation import Link

AFTER = "After the close"


def opened(viewer: Viewer) -> bool:
    return viewer.auction.status not in (Auction.Status.DRAFT, Auction.Status.READY)


def closed(viewer: Viewer) -> bool:
    """Never for a bidder, whose menu must not change at a close that it may not know of."""
    return viewer.role != Role.BIDDER and viewer.auction.status == Auction.Status.CLOSED


def preparing(viewer: Viewer) -> bool:
    return viewer.is_manager and not closed(viewer)


def bidding(viewer: Viewer) -> bool:
    return viewer.role == Role.BIDDER and opened(viewer)


def shows_marks(viewer: Viewer) -> bool:
    return opened(viewer) and not closed(viewer) and viewer.role != Role.CREDIT_REVIEWER


LINKS = [
    Link("Live", 60, "Marks", "settlement:marks", shows_marks),
    Link(AFTER, 10, "Decision", "settlement:result", lambda v: closed(v) and v.role in STAFF),
    Link(AFTER, 10, "Result", "settlement:result", lambda v: closed(v) and v.role not in STAFF),
    Link(AFTER, 10, "Result and contracts", "settlement:result", bidding),
    Link(AFTER, 20, "Contracts", "settlement:contracts", closed),
    Link(AFTER, 30, "Guarantees", "settlement:guarantees", lambda v: bool(v.auction.ended_at)),
    Link(AFTER, 40, "Customer price", "settlement:prices", closed),
    Link(AFTER, 50, "Credit exposure", "settlement:accounts", closed),
    Link(AFTER, 60, "Marks", "settlement:marks", closed),
    Link(AFTER, 70, "Statements", "settlement:statements", closed),
    Link(AFTER, 75, "Statement lines", "settlement:lines", closed),
    Link(AFTER, 80, "Settlement data", "settlement:imports", closed),
    Link("Set-up", 80, "Contract terms", "settlement:terms"),
    Link("Set-up", 81, "Statement lines", "settlement:lines", preparing),
    Link("Set-up", 82, "Earlier contracts", "settlement:earlier"),
    Link("Set-up", 84, "Customer price", "settlement:prices", preparing),
    Link("Set-up", 86, "Settlement data", "settlement:imports", preparing),
    Link("About", 70, "Results", "settlement:public_results", opened),
]
