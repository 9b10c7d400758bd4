"""The bidder that a visitor plays in one of the demo's auctions."""

from django.conf import settings

from apps.auctions.models import Auction, Bidder, Role
from apps.practice.demo import building
from apps.practice.models import Robot, RunningClock
from apps.practice.robots import robot_user
from apps.practice.strategies import Strategy
from apps.rounds.models import Clock, Phase
from apps.rounds.selectors import owing_a_bid


def bidder_of(auction: Auction) -> Bidder | None:
    """None until a visitor has taken the bidder over from its robot."""
    if not (settings.DEMO and building.design_of(auction)):
        return None
    theirs = auction.bidders.filter(seats__user__email=building.address(Role.BIDDER))
    return theirs.exclude(pk__in=auction.seats.exclude(robot=None).values("bidder")).first()


def take_over(bidder: Bidder) -> None:
    Robot.objects.filter(seat__bidder=bidder).delete()


def stand_in(bidder: Bidder) -> Robot:
    """The robot that the visitor took over from. It is not saved, so it bids only when told."""
    seat = bidder.seats.get(user=robot_user(bidder))
    return Robot(
        seat=seat, strategy=Strategy.STRAIGHTFORWARD, cost_seed=bidder.auction.slug, stands_in=True
    )


def owing(auction: Auction, clock: Clock | None) -> Bidder | None:
    """The visitor's bidder, if it can and must still bid in this round."""
    if not (clock and clock.phase == Phase.BIDDING and (bidder := bidder_of(auction))):
        return None
    return bidder if bidder.code in owing_a_bid(auction, clock) else None


def is_waited_for(auction: Auction) -> bool:
    return not RunningClock.objects.filter(auction=auction).exists()
