from apps.auctions.models import Role
from apps.auctions.navigation import DRAFT, READY, RUNNING, Link, during

_is_read = during(DRAFT, READY, RUNNING, but=(Role.MANAGER,))

LINKS = [
    Link("Set-up", 10, "Checklist", "auctions:setup", main=during(READY), home_of=Role.MANAGER),
    Link("Set-up", 20, "Settings", "auctions:settings", main=during(DRAFT)),
    Link("Set-up", 30, "Products and rules", "auctions:segments", main=during(DRAFT)),
    Link("Set-up", 40, "Bidders", "auctions:bidders", main=during(DRAFT)),
    Link("Set-up", 50, "People", "auctions:people", main=during(DRAFT, READY, RUNNING)),
    Link("Set-up", 60, "Days and phases", "auctions:timetable", main=during(DRAFT, READY, RUNNING)),
    Link("About", 5, "Terms", "auctions:terms", main=_is_read),
    Link("About", 6, "Amendments", "auctions:amendments", lambda v: v.auction.status != "draft"),
]
