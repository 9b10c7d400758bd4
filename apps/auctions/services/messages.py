"""Announcements, and private messages between the manager and one bidder."""

from collections.abc import Callable

from apps.auctions import notify
from apps.auctions.locking import Change
from apps.auctions.models import Bidder, Message
from apps.auctions.models.messages import LONGEST_MESSAGE
from apps.common.errors import Refused

#: Called, under the lock, with each announcement that the public pages show.
AFTER_PUBLIC_ANNOUNCEMENT: list[Callable[[Change, Message], None]] = []


def announce(change: Change, body: str, *, round: int = 0, is_public: bool = False) -> Message:
    """Tell everyone. Bidders who left the auction before `round` are not told."""
    change.log("announcement", body=_checked(body), public=is_public)
    notify.changed(change.auction.pk)
    message = change.auction.messages.create(
        author=change.actor,
        from_manager=True,
        is_public=is_public,
        round=round,
        body=body,
        sent_at=change.now,
    )
    for follow in AFTER_PUBLIC_ANNOUNCEMENT if is_public else ():
        follow(change, message)
    return message


def send_private(change: Change, bidder: Bidder, body: str, *, from_manager: bool) -> Message:
    change.log("message", bidder=bidder.code, from_manager=from_manager, body=_checked(body))
    notify.changed(change.auction.pk, bidder.pk)
    return change.auction.messages.create(
        bidder=bidder, author=change.actor, from_manager=from_manager, body=body, sent_at=change.now
    )


def _checked(body: str) -> str:
    if not body.strip() or len(body) > LONGEST_MESSAGE:
        raise Refused("invalid_value", f"A message has from 1 to {LONGEST_MESSAGE} characters.")
    return body
