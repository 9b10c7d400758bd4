from apps.auctions.navigation import CLOSED, READY, RUNNING, Link, during

AROUND_BIDDING = during(READY, RUNNING)

LINKS = [
    Link("Live", 10, "Bid", "rounds:bid", main=AROUND_BIDDING),
    Link("Live", 10, "Console", "rounds:console", main=AROUND_BIDDING),
    Link("Live", 10, "Monitor", "rounds:monitor", main=AROUND_BIDDING),
    Link("Live", 10, "Prices", "rounds:watch", main=AROUND_BIDDING),
    Link("Live", 20, "History", "rounds:history", main=during(RUNNING, CLOSED)),
    Link("Live", 30, "Schedule", "rounds:schedule", main=AROUND_BIDDING),
    Link("Live", 40, "Messages", "rounds:messages", main=AROUND_BIDDING),
]
