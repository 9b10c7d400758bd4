from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Bidder, Message, Role
from apps.auctions.services.messages import announce, send_private
from apps.common import timing
from apps.common.errors import Refused
from apps.rounds.models import Inbox
from apps.rounds.selectors import clock_of, unread_messages
from apps.rounds.services import authority


def send_message(
    viewer: Viewer, body: str, *, to: Bidder | None = None, is_public: bool = False
) -> Message:
    """A bidder writes to the manager. The manager writes to one bidder, or else to everyone."""
    with locked(viewer.auction.pk, viewer.user) as change:
        authority.require_unchanged(viewer)
        if viewer.role == Role.BIDDER and viewer.seat and viewer.seat.can_bid:
            return send_private(change, viewer.bidder, body, from_manager=False)
        if not viewer.is_manager or (to and to.auction_id != viewer.auction.pk):
            raise Refused("not_allowed", "Your role cannot send this message.")
        if to:
            return send_private(change, to, body, from_manager=True)
        clock = clock_of(change.auction)
        round = clock.round if clock and not change.auction.ended_at and not is_public else 0
        return announce(change, body, round=round, is_public=is_public)


def mark_read(viewer: Viewer) -> None:
    if viewer.is_manager and unread_messages(viewer.auction).exists():
        Inbox.objects.update_or_create(auction=viewer.auction, defaults={"read_at": timing.now()})
