from apps.auctions.navigation import Link

LINKS = [
    Link("Set-up", 10, "Checklist", "auctions:setup"),
    Link("Set-up", 20, "Settings", "auctions:settings"),
    Link("Set-up", 30, "Products and rules", "auctions:segments"),
    Link("Set-up", 40, "Bidders", "auctions:bidders"),
    Link("Set-up", 50, "People", "auctions:people"),
    Link("Set-up", 60, "Days and phases", "auctions:timetable"),
    Link("About", 5, "Terms", "auctions:terms"),
    Link("About", 6, "Amendments", "auctions:amendments", lambda v: v.auction.status != "draft"),
]
