"""Confirming a bid, as its bidder or as the manager."""

from collections.abc import Callable, Sequence

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Bidder, Role
from apps.common import timing
from apps.common.errors import Refused
from apps.rounds.models import Bid
from apps.rounds.services import intake
from apps.rounds.submissions import IllegalBid, Submission

__all__ = [
    "AFTER_CONFIRMING",
    "LONGEST_KEY",
    "IllegalBid",
    "Submission",
    "confirm_backup_bid",
    "confirm_bid",
    "log_refusal",
]

LONGEST_KEY = 100
#: Later apps add what follows a bidder's confirmation, outside the auction's lock.
AFTER_CONFIRMING: list[Callable[[Viewer], None]] = []


def confirm_bid(viewer: Viewer, submission: Submission) -> Bid:
    if not (viewer.role == Role.BIDDER and viewer.seat and viewer.seat.can_bid):
        raise Refused("not_allowed", "Your access lets you watch, but not bid.")
    bid = _confirm(viewer, viewer.bidder, submission)
    for follow in AFTER_CONFIRMING:
        follow(viewer)
    return bid


def confirm_backup_bid(viewer: Viewer, bidder: Bidder, submission: Submission) -> Bid:
    """The manager enters a bid that came by phone or fax."""
    if not viewer.is_manager or bidder.auction_id != viewer.auction.pk:
        raise Refused("not_allowed", "Only the auction's manager can enter a backup bid.")
    if submission.channel != Bid.Channel.BACKUP or not submission.note.strip():
        raise Refused("invalid_value", "Say who gave the backup bid, and how.")
    return _confirm(viewer, bidder, submission)


def log_refusal(viewer: Viewer, bidder: Bidder, round: int, reasons: Sequence[str]) -> None:
    """Record a bid that was turned back before it reached confirmation."""
    with locked(viewer.auction.pk, viewer.user) as change:
        change.log(
            "bid.refused", bidder=bidder.code, round=round, step="review", message=" ".join(reasons)
        )


def _confirm(viewer: Viewer, bidder: Bidder, submission: Submission) -> Bid:
    if not 0 < len(submission.key) <= LONGEST_KEY:
        raise Refused("invalid_value", f"An idempotency key has 1 to {LONGEST_KEY} characters.")
    asked_at = submission.arrived_at or timing.now()
    return intake.store(intake.Entry(viewer.user, bidder, submission, asked_at))
