"""Whether someone may still act. A request read its seat before it waited for the lock."""

from collections.abc import Collection
from typing import NamedTuple
from uuid import UUID

from apps.auctions.access import Viewer
from apps.auctions.models import Seat
from apps.common.compiled import Compiled, Slot, Slots
from apps.common.errors import Refused

CHANGED = "Your access has changed since this was sent, so it was not carried out."


class Rights(NamedTuple):
    role: str
    bidder_id: UUID | None
    can_bid: bool


_seats = Compiled(
    lambda: Seat.objects.filter(
        auction=Slot("auction"), user__in=Slots("users"), suspended_at=None, user__is_active=True
    ).values_list("user", *Rights._fields)
)


def rights_now(auction_id: UUID, users: Collection[UUID]) -> dict[UUID, Rights]:
    """By user. Whoever has lost their seat is left out."""
    return {user: Rights(*rest) for user, *rest in _seats(auction=auction_id, users=users)}


def require_unchanged(viewer: Viewer) -> None:
    """Call it under the auction's lock."""
    seat, user = viewer.seat, viewer.user.pk
    had = seat and Rights(seat.role, seat.bidder_id, seat.can_bid)
    if rights_now(viewer.auction.pk, [user]).get(user) != had:
        raise Refused("not_allowed", CHANGED)
