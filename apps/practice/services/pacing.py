"""Moving a private practice auction on. It has no deadline, so only its bidder ever does."""

import logging

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Role
from apps.common.errors import Refused
from apps.engine import bid_from_json
from apps.practice import exercises, robots
from apps.practice.models import Practice
from apps.practice.selectors import practice_of, script_of
from apps.rounds.models import Bid, Clock, Phase
from apps.rounds.selectors import clock_of
from apps.rounds.services import manager
from apps.rounds.services.bids import Submission, confirm_bid

logger = logging.getLogger(__name__)


def manager_of(auction: Auction) -> Viewer:
    return Viewer(auction, auction.seats.select_related("user").get(role=Role.MANAGER))


def take_off_the_clock(change: Change) -> None:
    """With no deadline there is no default bid, no outage to watch and no work for the timer."""
    clock = clock_of(change.auction)
    if clock and clock.phase == Phase.BIDDING:
        Clock.objects.filter(pk=clock.pk).update(deadline=None, watched_since=None)
        change.log("deadline.lifted", round=clock.round)


def after_a_bid(viewer: Viewer) -> None:
    """Runs after every confirmed bid. The bid stands whatever happens here."""
    practice = practice_of(viewer.auction)
    if practice is None or practice.owner_id != viewer.user.pk:
        return
    try:
        if bid := viewer.bidder.bids.last():
            close_round(viewer, bid.round)
    except Exception:
        # The bid screen then offers a button to close the round.
        logger.exception("Practice auction %s did not move on", viewer.auction.slug)


def close_round(viewer: Viewer, round: int) -> None:
    """The rivals bid, the round closes and the next opens, all or nothing. Twice is harmless."""
    with locked(viewer.auction.pk, viewer.user) as change:
        auction = change.auction
        practice, clock = practice_of(auction), clock_of(auction)
        if practice is None or practice.owner_id != viewer.user.pk:
            raise Refused("not_allowed", "Only your own practice auction moves at your pace.")
        if clock is None or (clock.round, clock.phase) != (round, Phase.BIDDING):
            return
        _follow_script(practice, viewer, round)
        robots.play(auction, at_once=True)
        stand_in = manager_of(auction)
        for phase in (Phase.BIDDING, Phase.CALCULATING, Phase.REPORTING):
            manager.hurry(stand_in, round, phase)
        take_off_the_clock(change)


def _follow_script(practice: Practice, viewer: Viewer, round: int) -> None:
    """Once the bidder has left the script, or reached its end, the rivals bid on their costs."""
    script = script_of(practice)
    if practice.steps_done != round - 1 or round > len(script):
        return
    step, standing = script[round - 1], viewer.bidder.bids.filter(round=round).last()
    (segment,) = viewer.auction.segments.values_list("code", flat=True)
    if not step.is_followed_by(bid_from_json(standing.content[segment]) if standing else None):
        return
    seats = viewer.auction.seats.exclude(robot=None).order_by("bidder__name")
    for seat, tranches in zip(seats, step.rivals, strict=True):
        bids = {segment: exercises.bid_of(tranches)}
        confirm_bid(Viewer.of(seat), Submission(round, bids, channel=Bid.Channel.ROBOT))
    practice.steps_done = round
    practice.save(update_fields=["steps_done"])
