"""Standing in for the manager, so that one visitor can play a whole auction in any role."""

from contextlib import suppress

from django.conf import settings

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.common.errors import Refused
from apps.practice import robots
from apps.practice.demo import building, visitor
from apps.practice.models import RunningClock
from apps.rounds.models import PauseRequest, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.services.turn import Turn


def manager_of(auction: Auction) -> Viewer:
    return Viewer(auction, auction.seats.get(user=building.person(Role.MANAGER)))


def move_on(auction: Auction) -> None:
    """Open the auction, end its time-out, or end its phase.

    If the visitor's bidder owes a bid, its robot makes one, so that skipping defaults nobody.
    """
    viewer, clock = manager_of(auction), clock_of(auction)
    if clock is None:
        manager.open_auction(viewer)
    elif clock.paused_at:
        manager.end_time_out(viewer)
    else:
        owing = visitor.owing(auction, clock)
        robots.play(auction, at_once=True, stand_ins=[visitor.stand_in(owing)] if owing else [])
        if clock.held:
            manager.approve(viewer, clock.round)
        manager.hurry(viewer, clock.round, Phase(clock.phase))


def waits_for_visitor(turn: Turn) -> bool:
    """At the deadline. An extension that the visitor asked for is given first."""
    clock = turn.clock
    bidder = visitor.owing(turn.auction, clock)
    if not (bidder and visitor.is_waited_for(turn.auction)):
        return False
    asked = turn.auction.pause_requests.filter(round=clock.round, kind=PauseRequest.Kind.EXTENSION)
    return clock.extended or clock.reopened or not asked.filter(bidder=bidder).exists()


def close_after_waiting(auction: Auction) -> None:
    """Close a round that is past its deadline, once the visitor has bid or lets the clock run."""
    clock = clock_of(auction)
    if not (clock and building.design_of(auction)):
        return
    if clock.phase != Phase.BIDDING or clock.deadline or clock.paused_at:
        return
    if not (visitor.owing(auction, clock) and visitor.is_waited_for(auction)):
        robots.play(auction, at_once=True)
        manager.hurry(manager_of(auction), clock.round, Phase.BIDDING)


def set_waiting(auction: Auction, waits: bool) -> None:
    with locked(auction.pk, None):
        if waits:
            RunningClock.objects.filter(auction=auction).delete()
        else:
            RunningClock.objects.get_or_create(auction=auction)
    close_after_waiting(auction)


def start_again(auction: Auction, design: str) -> Auction:
    """A new auction in place of this one. Asking twice makes only one."""
    with locked(auction.pk, None) as change:
        if (newest := building.latest(design)) and newest != auction:
            return newest
        if not change.auction.ended_at:
            manager.cancel_auction(manager_of(auction), "The demo was started again.")
        return building.build(design)


def resume_after_restart(auction: Auction) -> None:
    """Stopping the demo is an outage like any other, but nobody need wait for a manager."""
    if not (settings.DEMO and auction.kind == Auction.Kind.DEMO):
        return
    if (clock := clock_of(auction)) and clock.paused_by_outage:
        with suppress(Refused):
            manager.end_time_out(manager_of(auction))
