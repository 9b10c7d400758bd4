"""Finding a company by name, only among those that a manager already deals with.

Any other name makes a new company, so guessing at names tells a manager nothing. Utilities and
suppliers are kept apart, and a name that an applicant chose for itself never matches.
"""

from django.db.models import Q, QuerySet

from apps.accounts.models import Organisation, User
from apps.auctions.consistency import Invalid
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Bidder, Invitation, Product, Role, Seat

SUPPLIER_ROLES = (Role.BIDDER, Role.APPLICANT)
UTILITY_ROLES = (Role.OBSERVER, Role.CREDIT_REVIEWER)
LONGEST_NAME = 160


def managed_by(user: User | None) -> QuerySet[Auction]:
    return Auction.objects.filter(
        pk__in=Seat.objects.filter(user=user, role=Role.MANAGER, suspended_at=None).values(
            "auction"
        )
    )


def utilities_of(auctions: QuerySet[Auction]) -> QuerySet[Organisation]:
    theirs = Q(auction__in=auctions, role__in=UTILITY_ROLES)
    return Organisation.objects.filter(
        Q(pk__in=Product.objects.filter(segment__auction__in=auctions).values("utility"))
        | Q(pk__in=Seat.objects.filter(theirs).values("organisation"))
        | Q(pk__in=Invitation.objects.filter(theirs).values("organisation"))
    )


def applicants_of(auction: Auction) -> QuerySet[Organisation]:
    seats = auction.seats.filter(role=Role.APPLICANT)
    return Organisation.objects.filter(pk__in=seats.values("organisation"))


def same_name(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def utility_named(change: Change, name: str, field: str = "utility") -> Organisation:
    for auctions in (Auction.objects.filter(pk=change.auction.pk), managed_by(change.actor)):
        if found := _named(utilities_of(auctions), name):
            return found
    return _new_company(name, field)


def supplier_named(change: Change, name: str, field: str = "name") -> Organisation:
    auction = change.auction
    if bidder := bidder_named(auction, name):
        return bidder.organisation
    managers = auction.seats.filter(role=Role.MANAGER).values("user")
    invited = auction.invitations.filter(role__in=SUPPLIER_ROLES, invited_by__in=managers)
    if found := _named(Organisation.objects.filter(pk__in=invited.values("organisation")), name):
        return found
    if _named(applicants_of(auction), name):
        rule = f"An applicant is called {name}. If it is this company, choose it from the list."
        raise Invalid([(field, rule)])
    earlier = Bidder.objects.filter(auction__in=managed_by(change.actor)).exclude(
        organisation__in=auction.bidders.values("organisation")
    )
    found = _named(Organisation.objects.filter(pk__in=earlier.values("organisation")), name)
    return found or _new_company(name, field)


def bidder_named(auction: Auction, name: str) -> Bidder | None:
    for key, known in auction.bidders.values_list("pk", "name"):
        if same_name(known, name):
            return auction.bidders.get(pk=key)
    return None


def _named(companies: QuerySet[Organisation], name: str) -> Organisation | None:
    # In Python, since SQLite ignores letter case only within ASCII.
    for key, known in companies.order_by("pk").values_list("pk", "name"):
        if same_name(known, name):
            return Organisation.objects.get(pk=key)
    return None


def _new_company(name: str, field: str) -> Organisation:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise Invalid([(field, f"A company's name has 1 to {LONGEST_NAME} ordinary characters.")])
    return Organisation.objects.create(name=name)
