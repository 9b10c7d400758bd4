from apps.auctions.navigation import Link

LINKS = [
    Link("Live", 10, "Bid", "rounds:bid"),
    Link("Live", 10, "Console", "rounds:console"),
    Link("Live", 10, "Monitor", "rounds:monitor"),
    Link("Live", 10, "Prices", "rounds:watch"),
    Link("Live", 20, "History", "rounds:history"),
    Link("Live", 30, "Schedule", "rounds:schedule"),
    Link("Live", 40, "Messages", "rounds:messages"),
]
