from apps.auctions.models import Role
from apps.auctions.navigation import CLOSED, DRAFT, READY, RUNNING, Link, during

LINKS = [
    Link("Reports", 10, "Reports", "reporting:index", main=during(RUNNING, CLOSED)),
    Link("Reports", 20, "Charts", "reporting:charts", main=during(RUNNING, but=(Role.BIDDER,))),
    Link(
        "Reports",
        30,
        "Patterns in the bidding",
        "reporting:screens",
        main=during(RUNNING, CLOSED, but=(Role.MANAGER,)),
    ),
    Link("Reports", 35, "Market estimates", "reporting:estimates"),
    Link(
        "Reports",
        40,
        "Log",
        "reporting:log",
        main=during(DRAFT, READY, RUNNING, but=(Role.MANAGER,)),
    ),
    Link("Reports", 50, "Record and key", "reporting:proof", main=during(READY, CLOSED)),
]
