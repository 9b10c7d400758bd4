"""Who may know what, across seats, auctions and years.

`access` admits a person to a page, and `rounds.visibility` cuts the rounds to their seat. The
rules here are those that outlast one page:

- What comes from an auction needs a live seat in it, on whichever page it appears (`seated_in`).
- Nobody takes what one seat showed them to a seat that may not know it (`move_refusal`).
- Two auctions bear on each other only through a manager who runs them (`related_auctions`).
- Withholding from the regulator covers the bidding, and nothing else (`withheld_since`).
"""

from datetime import datetime
from uuid import UUID

from django.db.models import Q, QuerySet

from apps.accounts.models import Organisation, User
from apps.auctions.access import STAFF, Viewer
from apps.auctions.companies import SUPPLIER_ROLES, UTILITY_ROLES
from apps.auctions.models import Auction, Role, Seat
from apps.audit.models import LogEntry

#: What the log holds of a person who has only taken a seat and looked around.
ONLY_LOOKING = ("invitation.accepted", "seat.granted", "download")
#: Each of these has read what the suppliers keep from one another.
_OVER_SUPPLIERS = (*STAFF, Role.CREDIT_REVIEWER)


def related_auctions(auction: Auction) -> set[UUID]:
    """This auction, and the others of its kind that its managers run. A mock stands alone.

    It may draw on their contracts, and they follow its debarments and qualifications. A suspended
    seat counts on neither side. The manager must also have acted here: otherwise anyone could
    reach into another manager's auctions by inviting that person in.
    """
    if auction.kind == Auction.Kind.MOCK:
        return {auction.pk}
    managers = Seat.objects.filter(role=Role.MANAGER, suspended_at=None)
    acted = LogEntry.objects.filter(chain=auction.pk).exclude(kind__in=ONLY_LOOKING)
    ours = [
        user
        for user, email in managers.filter(auction=auction).values_list("user", "user__email")
        if acted.filter(actor=email).exists()
    ]
    theirs = managers.filter(user__in=ours, auction__kind=auction.kind)
    return {auction.pk, *theirs.values_list("auction", flat=True)}


def reaches(source: Auction, target: Auction) -> bool:
    """Whether what the managers of `source` decided about a company holds in `target` too."""
    return target.pk in related_auctions(source)


def seats_on_side(user: User, role: Role, company: UUID | None) -> QuerySet[Seat]:
    """A person's live seats, in any auction, that show what this role of this company is shown."""
    side = Q(role__in=STAFF)
    for roles in (SUPPLIER_ROLES, UTILITY_ROLES):
        if company and role in roles:
            side |= Q(role__in=roles, organisation=company)
    return Seat.objects.filter(side, user=user, suspended_at=None)


def seated_in(viewer: Viewer) -> set[UUID]:
    """The auctions from which a page of this viewer's may show something."""
    if viewer.seat is None:
        return set()
    seats = seats_on_side(viewer.user, viewer.role, viewer.seat.organisation_id)
    return set(seats.values_list("auction", flat=True))


def changes_side(seat: Seat, role: Role, company: Organisation | None) -> bool:
    """An applicant and a bidder of one company are one side, as are those who bid and who watch."""
    same_role = role == seat.role or (role in SUPPLIER_ROLES and seat.role in SUPPLIER_ROLES)
    return not same_role or (role not in STAFF and company != seat.organisation)


def move_refusal(auction: Auction, seat: Seat, role: Role, company: Organisation | None) -> str:
    """Why this person cannot be moved to that seat; empty if they can."""
    if not changes_side(seat, role, company):
        return ""
    held = {Role(each) for each in (seat.role, *seat.former_roles)}
    if role in SUPPLIER_ROLES and (over := held.intersection(_OVER_SUPPLIERS)):
        return (
            f"{seat.user} has been a {min(over).label.lower()} in this auction, and so can never "
            "sit for a supplier in it."
        )
    if not _has_been_frozen(auction):
        return ""
    if seat.role in SUPPLIER_ROLES or role in SUPPLIER_ROLES:
        return "Once the terms have been frozen, nobody can move to or from a supplier."
    if role in UTILITY_ROLES:
        may_know = {role} if seat.organisation is None else set()
    elif Viewer(auction, Seat(role=role)).is_withheld:
        may_know = {Role.REGULATOR, Role.CREDIT_REVIEWER}
    else:
        may_know = set(Role)
    if shown := held - may_know:
        return (
            f"The terms have been frozen, and as {min(shown).label.lower()} {seat.user} has seen "
            "what the new seat may not know."
        )
    return ""


def withheld_since(viewer: Viewer) -> datetime | None:
    """From when free text is kept from this person, because it may quote a bid or a price."""
    if not viewer.is_withheld:
        return None
    opening = LogEntry.objects.filter(chain=viewer.auction.pk, kind="auction.opened")
    return opening.values_list("at", flat=True).first()


def _has_been_frozen(auction: Auction) -> bool:
    """A thaw does not take back what the frozen terms showed."""
    freezes = LogEntry.objects.filter(chain=auction.pk, kind="auction.frozen")
    return auction.status != Auction.Status.DRAFT or freezes.exists()
