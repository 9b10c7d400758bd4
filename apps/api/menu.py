from apps.auctions.access import STAFF
from apps.auctions.navigation import RUNNING, Link, during

LINKS = [
    Link("Tools", 10, "Bid files", "tools:bid_file", main=during(RUNNING, but=STAFF)),
    Link("Tools", 90, "API tokens", "tools:tokens"),
]
