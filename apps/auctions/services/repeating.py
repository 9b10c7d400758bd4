"""Next year's auction from this year's, and a cancelled auction held again.

An app that keeps dates or prices moves its own, with `carry_forward(change, source)` in a
`next_year` module.
"""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import Q

from apps.accounts.models import User
from apps.auctions.access import Viewer
from apps.auctions.companies import SUPPLIER_ROLES, managed_by
from apps.auctions.discovery import modules_named
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Product, Role, Seat
from apps.auctions.services import invitations
from apps.auctions.services.copying import SECRET_PRICES, clone, copy_auction
from apps.auctions.services.parties import register_bidder
from apps.audit.models import LogEntry
from apps.common.errors import Refused

CARRIED, HELD_AGAIN = "auction.carried_forward", "auction.held_again"


def a_year_on(day: date | None, *, is_last: bool = False) -> date | None:
    """A period that ends with February still does, whether or not the year is a leap year."""
    if day is None:
        return None
    slack = timedelta(days=is_last)
    day += slack
    return day.replace(year=day.year + 1, day=1) + timedelta(days=day.day - 1) - slack


@transaction.atomic
def carry_forward(source: Auction, actor: User, **basics: str) -> Auction:
    """A copy whose dates are a year later, with no price and no limit on one."""
    auction = copy_auction(source, actor, **basics)
    with locked(auction.pk, actor) as change:
        _clear_prices(auction)
        auction.segments.update(minimum_starting_price=None, maximum_starting_price=None)
        for product in Product.objects.filter(segment__auction=auction):
            product.supply_starts = a_year_on(product.supply_starts)
            product.supply_ends = a_year_on(product.supply_ends, is_last=True)
            product.save(update_fields=["supply_starts", "supply_ends"])
        change.log(CARRIED, source=source.pk, name=source.name)
        for module in modules_named("next_year"):
            module.carry_forward(change, source)
    return auction


@transaction.atomic
def hold_again(source: Auction, actor: User, **basics: str) -> Auction:
    """A copy with the same supply, limits and registered bidders, apart from any that is barred."""
    if source.status != Auction.Status.CANCELLED or basics["kind"] != source.kind:
        raise Refused(
            "not_allowed", "Only a cancelled auction can be held again, and as the same kind."
        )
    auction = copy_auction(source, actor, **basics)
    with locked(auction.pk, actor) as change:
        _clear_prices(auction)
        change.log(HELD_AGAIN, source=source.pk, name=source.name)
        _register_again(change, source)
    return auction


def _clear_prices(auction: Auction) -> None:
    Product.objects.filter(segment__auction=auction).update(**dict.fromkeys(SECRET_PRICES))


def _register_again(change: Change, source: Auction) -> None:
    segments = {segment.code: segment for segment in change.auction.segments.all()}
    for former in source.bidders.select_related("organisation"):
        entries = list(former.registrations.select_related("segment"))
        if former.is_barred or not entries:
            continue
        eligibility = {segments[each.segment.code]: each.initial_eligibility for each in entries}
        bidder = register_bidder(change, former.organisation, eligibility, code=former.code)
        for entry in entries:
            segment = segments[entry.segment.code]
            registration = bidder.registrations.get(segment=segment)
            for cap in entry.caps.all():
                covered = segment.products.filter(code__in=cap.products.values("code"))
                clone(cap, registration_id=registration.pk).products.set(covered)


def origin_of(auction: Auction) -> LogEntry | None:
    """The entry that says which auction this one follows, if it follows any."""
    return LogEntry.objects.filter(chain=auction.pk, kind__in=(CARRIED, HELD_AGAIN)).first()


def is_followed(source: Auction) -> bool:
    later = Auction.objects.filter(created_at__gte=source.created_at).values("pk")
    entries = LogEntry.objects.filter(chain__in=later, kind__in=(CARRIED, HELD_AGAIN))
    return entries.filter(body__contains=str(source.pk)).exists()


def earlier_people(viewer: Viewer) -> list[Seat]:
    """Who sat in the auction that this one follows, and has neither seat nor invitation here.

    Only a manager of that auction is told, and a mock is told nothing of a real one.
    """
    auction = viewer.auction
    if (entry := origin_of(auction)) is None:
        return []
    source = managed_by(viewer.user).filter(pk=entry.data["source"], kind=auction.kind)
    seats = (
        Seat.objects.filter(auction__in=source, suspended_at=None)
        .exclude(user__in=auction.seats.values("user"))
        .exclude(user__email__in=invitations.unanswered(auction).values("email"))
    )
    if entry.kind == HELD_AGAIN:
        registered = Q(organisation__in=auction.bidders.values("organisation"))
        seats = seats.filter(registered | ~Q(role__in=SUPPLIER_ROLES))
    seats = seats.select_related("auction", "user", "organisation")
    return list(seats.order_by("-role", "organisation__name", "user__name"))


def invite_again(change: Change, seat: Seat) -> None:
    role = Role.BIDDER if seat.role == Role.APPLICANT else Role(seat.role)
    invitations.invite(change, seat.user.email, role, seat.organisation, can_bid=seat.can_bid)
