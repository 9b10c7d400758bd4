"""A seat in a mock lasts only while its holder has that same seat in the mock's source."""

from django.db.models import Q

from apps.auctions.confidentiality import changes_side
from apps.auctions.locking import Change, locked
from apps.auctions.models import Role, Seat
from apps.auctions.services.parties import set_suspended
from apps.practice.models import Practice


def follow_into_mocks(change: Change, seat: Seat) -> None:
    practices = Practice.objects.filter(source=change.auction, owner=seat.user, replaced=False)
    seats = Seat.objects.filter(
        Q(auction__in=change.auction.trials.values("auction"))
        | Q(auction__in=practices.values("auction")),
        user=seat.user,
    )
    for copy in seats:
        moved = changes_side(copy, Role(seat.role), seat.organisation)
        ends = bool(seat.suspended_at) or moved
        if ends == bool(copy.suspended_at):
            continue
        with locked(copy.auction_id, change.actor) as in_mock:
            # The reason stays out of the mock, whose log opens without a second factor.
            set_suspended(in_mock, copy, ends, f"As in {change.auction.name}.")
