from apps.auctions.models import Auction
from apps.common.background import periodic
from apps.practice import robots
from apps.practice.demo.steering import resume_after_restart


@periodic(seconds=1)
def move_robots() -> None:
    for auction in Auction.objects.filter(status=Auction.Status.RUNNING).exclude(
        kind=Auction.Kind.REAL
    ):
        resume_after_restart(auction)
        robots.play(auction)
