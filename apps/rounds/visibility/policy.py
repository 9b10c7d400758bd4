"""The rules of access that every view shares."""

from collections.abc import Mapping
from decimal import Decimal

from django.db.models import Q, QuerySet

from apps.auctions.access import PARTICIPANTS, STAFF, Viewer
from apps.auctions.models import Auction, Bidder, Message, Role
from apps.engine import Award, Mechanism, Rulebook
from apps.rounds.models import Departure

RANGE_MEASURES = {"excess_supply": "Total excess supply", "total_supply": "Total supply"}


def sees_everything(viewer: Viewer) -> bool:
    return viewer.role in STAFF and not viewer.is_withheld


def last_round_heard(auction: Auction, left_in: int | None) -> int | None:
    """For a bidder that has left the auction, the last round that it hears of."""
    return None if left_in is None else left_in + auction.grace_rounds


def last_round_of(auction: Auction, bidder: Bidder) -> int | None:
    left = Departure.objects.filter(bidder=bidder).values_list("round", flat=True).first()
    return last_round_heard(auction, left)


def last_visible_round(viewer: Viewer) -> int | None:
    return last_round_of(viewer.auction, viewer.bidder) if viewer.role == Role.BIDDER else None


def wins_all_prices(rulebook: Rulebook, awards: Mapping[str, Award] | None, bidder: str) -> bool:
    """Whether winning anything in the segment shows this bidder each of its final prices."""
    return rulebook.winners_see_all_prices and any(
        bidder in award.winners for award in (awards or {}).values()
    )


def final_price(award: Award | None, mechanism: Mechanism, *, entitled: bool) -> Decimal | None:
    """Under rollback only staff and a product's winners learn its price."""
    if award and award.reservation_met and (entitled or mechanism == "exit_price"):
        return award.price
    return None


def visible_messages(viewer: Viewer) -> QuerySet[Message]:
    messages = viewer.auction.messages.select_related("bidder", "author")
    if sees_everything(viewer):
        return messages
    if viewer.role not in PARTICIPANTS or viewer.is_withheld:
        return messages.filter(is_public=True)
    announcements = Q(bidder=None)
    if (last := last_visible_round(viewer)) is not None:
        announcements &= Q(round__lte=last)
    own = Q(bidder=viewer.bidder) if viewer.role == Role.BIDDER else Q()
    return messages.filter(announcements | own)
