"""A suspension follows a person into the mock auctions that were made from an auction."""

from django.db.models import Q

from apps.auctions.locking import Change, locked
from apps.auctions.models import Seat
from apps.auctions.services.parties import set_suspended
from apps.practice.models import Practice


def follow_into_mocks(change: Change, seat: Seat) -> None:
    practices = Practice.objects.filter(source=change.auction, owner=seat.user, replaced=False)
    seats = Seat.objects.filter(
        Q(auction__in=change.auction.trials.values("auction"))
        | Q(auction__in=practices.values("auction")),
        user=seat.user,
        suspended_at__isnull=bool(seat.suspended_at),
    )
    for copy in seats:
        with locked(copy.auction_id, change.actor) as in_mock:
            # The reason stays out of the mock, whose log opens without a second factor.
            set_suspended(in_mock, copy, bool(seat.suspended_at), f"As in {change.auction.name}.")
