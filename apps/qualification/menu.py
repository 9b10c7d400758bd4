from apps.auctions.access import STAFF, Viewer
from apps.auctions.models import Auction, Role
from apps.auctions.navigation import DRAFT, READY, RUNNING, Link, during


def _not_mock(viewer: Viewer) -> bool:
    """A mock auction borrows its bidders. Its pages still work, but are not offered."""
    return viewer.auction.kind != Auction.Kind.MOCK or viewer.auction.is_listed


def _may_apply(viewer: Viewer) -> bool:
    return viewer.seat is None and viewer.auction.status == Auction.Status.DRAFT


_is_followed = during(DRAFT, but=STAFF)

LINKS = [
    Link(
        "Qualification",
        10,
        "Your application",
        "qualification:application",
        _not_mock,
        main=during(DRAFT, READY),
        home_of=Role.APPLICANT,
    ),
    Link("Qualification", 10, "Applications", "qualification:queue", _not_mock, main=during(DRAFT)),
    Link(
        "Qualification",
        20,
        "Credit review",
        "qualification:credit",
        _not_mock,
        main=during(DRAFT),
        home_of=Role.CREDIT_REVIEWER,
    ),
    Link("Qualification", 25, "Qualified elsewhere", "qualification:outside", _not_mock),
    Link(
        "Qualification",
        30,
        "Associations",
        "qualification:associations",
        _not_mock,
        main=during(DRAFT, but=(Role.MANAGER,)),
    ),
    Link(
        "Qualification",
        30,
        "Ownership and ties",
        "qualification:ties",
        _not_mock,
        main=during(DRAFT),
    ),
    Link("Qualification", 40, "Sanctions and mergers", "qualification:sanctions", _not_mock),
    Link(
        "Qualification",
        40,
        "Colleagues",
        "qualification:colleagues",
        _not_mock,
        main=during(DRAFT, READY, RUNNING),
    ),
    Link(
        "Qualification",
        45,
        "Starting prices and notices",
        "qualification:notices",
        _not_mock,
        main=during(DRAFT),
    ),
    Link(
        "Qualification",
        50,
        "Lists and starting prices",
        "qualification:lists",
        _not_mock,
        main=during(DRAFT, READY, but=(Role.MANAGER,)),
    ),
    Link(
        "Qualification", 60, "Dates and terms", "qualification:setup", _not_mock, main=during(DRAFT)
    ),
    Link(
        "About",
        10,
        "Overview",
        "qualification:about",
        _not_mock,
        main=during(DRAFT, but=(*STAFF, Role.BIDDER)),
    ),
    Link("About", 15, "Apply", "qualification:apply", _may_apply),
    Link(
        "About",
        20,
        "Calendar",
        "qualification:calendar",
        _not_mock,
        main=during(DRAFT, READY, but=(Role.MANAGER,)),
    ),
    Link("About", 25, "Holidays", "qualification:holidays", _not_mock),
    Link("About", 30, "Announcements", "qualification:announcements", _not_mock, main=_is_followed),
    Link(
        "About", 40, "Documents and data", "qualification:documents", _not_mock, main=_is_followed
    ),
    Link("About", 50, "FAQ", "qualification:faq", _not_mock, main=_is_followed),
]
