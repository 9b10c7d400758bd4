from apps.auctions.navigation import Link

LINKS = [
    Link("Tools", 10, "Bid files", "tools:bid_file"),
    Link("Tools", 90, "API tokens", "tools:tokens"),
]
