"""Standing in for the manager, so that one visitor can play a whole auction in any role."""

from contextlib import suppress

from django.conf import settings

from apps.auctions.access import Viewer
from apps.auctions.models import Auction, Role
from apps.common.errors import Refused
from apps.practice import robots
from apps.practice.demo.building import person
from apps.rounds.models import Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager


def manager_of(auction: Auction) -> Viewer:
    return Viewer(auction, auction.seats.get(user=person(Role.MANAGER)))


def move_on(auction: Auction) -> None:
    """Open the auction, end its time-out, or end its phase."""
    viewer, clock = manager_of(auction), clock_of(auction)
    if clock is None:
        manager.open_auction(viewer)
    elif clock.paused_at:
        manager.end_time_out(viewer)
    else:
        robots.play(auction, at_once=True)
        if clock.held:
            manager.approve(viewer, clock.round)
        manager.hurry(viewer, clock.round, Phase(clock.phase))


def resume_after_restart(auction: Auction) -> None:
    """Stopping the demo is an outage like any other, but nobody need wait for a manager."""
    if not (settings.DEMO and auction.kind == Auction.Kind.DEMO):
        return
    if (clock := clock_of(auction)) and clock.paused_by_outage:
        with suppress(Refused):
            manager.end_time_out(manager_of(auction))
