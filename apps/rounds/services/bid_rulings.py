"""Ruling on the confirmed bid of a bidder that is barred before its round is published."""

from apps.auctions.access import Viewer
from apps.auctions.models import Bidder
from apps.auctions.services.messages import send_private
from apps.common.errors import Refused
from apps.rounds.models import Bid, BidRuling, Discretion, Phase
from apps.rounds.selectors import barred_bids, is_set_aside
from apps.rounds.services import results
from apps.rounds.services.clock import acting, catch_up
from apps.rounds.services.manager import require_reason
from apps.rounds.services.turn import Turn


def rule(viewer: Viewer, round: int, bidder: Bidder, *, stands: bool, reason: str) -> None:
    """Let the bid stand, or set it aside for a default bid. Until publication it can be changed."""
    require_reason(reason)
    with acting(viewer) as turn:
        found = barred_bids(turn.auction, turn.clock)
        bid = next((b for b in found if (b.bidder_id, b.round) == (bidder.pk, round)), None)
        if bid is None:
            raise Refused(
                "no_barred_bid",
                f"{bidder.name} is not barred, or has no unpublished bid in round {round}.",
            )
        changes_result = is_set_aside(bid) == stands
        # Its earlier bids of the round go the same way, so that none takes this one's place.
        for each in Bid.objects.filter(bidder=bidder, round=round):
            BidRuling.objects.update_or_create(bid=each, defaults={"stands": stands})
        turn.log(
            "bid.upheld" if stands else "bid.set_aside",
            round=round,
            bidder=bid.bidder.code,
            confirmation_id=bid.confirmation_id,
            reason=reason,
        )
        fate = "stands, and will be counted" if stands else "is set aside, for a default bid"
        news = f"Your bid {bid.confirmation_id} for round {round} {fate}."
        send_private(turn, bidder, news, from_manager=True)
        if turn.clock.phase == Phase.CALCULATING:
            if changes_result:
                _drop_discretion(turn, bid)
            results.calculate(turn)
        turn.save_for_staff()
        catch_up(turn)


def _drop_discretion(turn: Turn, bid: Bid) -> None:
    """A cutback or an override in the bid's segments answered figures that no longer hold."""
    used = Discretion.objects.filter(segment__auction=turn.auction, round=bid.round)
    for discretion in used.filter(segment__code__in=bid.content).select_related("segment"):
        if discretion.cutback or discretion.next_prices:
            code = discretion.segment.code
            reason = "The ruling on a barred bidder's bid changed the round's figures."
            turn.log("cutback.set", round=bid.round, segment=code, cutback=None, reason=reason)
        discretion.delete()
