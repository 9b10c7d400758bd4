"""A bidder's requests for an extension or a recess. Nobody else hears of one until it is due."""

from apps.auctions import notify
from apps.auctions.access import Viewer
from apps.common.errors import Refused
from apps.rounds import pause_rules
from apps.rounds.models import Departure, PauseRequest
from apps.rounds.services.clock import acting
from apps.rounds.services.turn import Turn


def request_pause(viewer: Viewer, kind: PauseRequest.Kind, round: int) -> None:
    """Asking twice in one round is asking once."""
    bidder = viewer.bidder
    if not (viewer.seat and viewer.seat.can_bid):
        raise Refused("not_allowed", "Your access lets you watch, but not request a pause.")
    with acting(viewer) as turn:
        used = list(bidder.pause_requests.filter(kind=kind).values_list("round", flat=True))
        if round in used:
            return
        if obstacle := _obstacle(turn, viewer, kind, round, len(used)):
            turn.log(f"{kind}.refused", bidder=bidder.code, round=round, message=obstacle)
            raise Refused("pause_not_available", obstacle)
        bidder.pause_requests.create(auction=turn.auction, round=round, kind=kind, at=turn.now)
        turn.log(f"{kind}.requested", bidder=bidder.code, round=round)
        notify.changed(turn.auction.pk, bidder.pk)


def _obstacle(turn: Turn, viewer: Viewer, kind: str, round: int, used: int) -> str | None:
    code, clock, definition = viewer.bidder.code, turn.clock, turn.definition
    if Departure.objects.filter(bidder=viewer.bidder).exists():
        return "You have left the auction."
    if because := turn.auction.bidders.get(pk=viewer.bidder.pk).barred_because:
        return because
    if round != clock.round:
        return f"Round {round} is not under way."
    if kind == PauseRequest.Kind.EXTENSION:
        expects_bid = any(segment.expects_bid(code) for segment in turn.segments)
        left = definition.extensions_allowed(code) - used
        return pause_rules.extension_obstacle(definition, clock, expects_bid, left)
    tops, left = pause_rules.previous_range_tops(clock), definition.pauses.recesses - used
    return pause_rules.recess_obstacle(clock, turn.segments, tops, code, left)
