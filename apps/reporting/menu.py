from apps.auctions.navigation import Link

LINKS = [
    Link("Reports", 10, "Reports", "reporting:index"),
    Link("Reports", 20, "Charts", "reporting:charts"),
    Link("Reports", 30, "Screens", "reporting:screens"),
    Link("Reports", 35, "Market estimates", "reporting:estimates"),
    Link("Reports", 40, "Log", "reporting:log"),
    Link("Reports", 50, "Record and key", "reporting:proof"),
]
