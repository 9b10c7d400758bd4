"""Changing what a seated person may do."""

from apps.accounts.models import Organisation
from apps.auctions import notify
from apps.auctions.companies import SUPPLIER_ROLES
from apps.auctions.locking import Change
from apps.auctions.models import Auction, Role, Seat
from apps.auctions.services.parties import revoke_invitations_by
from apps.common.errors import Refused


def change_seat(
    change: Change, seat: Seat, role: Role, organisation: Organisation | None, *, can_bid: bool
) -> None:
    auction = change.auction
    seat = auction.seats.get(pk=seat.pk)
    if seat.user == change.actor:
        raise Refused("invalid_value", "You cannot change your own role. Ask another manager.")
    is_supplier = role in SUPPLIER_ROLES
    if is_supplier and organisation is None:
        raise Refused("invalid_value", "A bidder's people need a company.")
    former = seat.organisation
    former_side = former if seat.role in SUPPLIER_ROLES else None
    changes_side = former_side != (organisation if is_supplier else None)
    if auction.status == Auction.Status.RUNNING and changes_side:
        raise Refused(
            "not_allowed",
            "While the auction runs, nobody can move to or from a supplier: they would take what "
            "they have seen with them. You can suspend their access instead.",
        )
    keeps_rights = can_bid if is_supplier else role == seat.role
    if changes_side or not keeps_rights:
        revoke_invitations_by(change, seat.user)
    seat.bidder = auction.bidders.filter(organisation=organisation).first() if is_supplier else None
    if is_supplier:
        role = Role.BIDDER if seat.bidder else Role.APPLICANT
    seat.role, seat.organisation, seat.can_bid = role, organisation, can_bid
    seat.save()
    if organisation:
        organisation.members.add(seat.user)
    if former and not former.seats.filter(user=seat.user).exists():
        former.members.remove(seat.user)
    change.log(
        "seat.changed",
        person=seat.user.email,
        role=role,
        organisation=organisation.name if organisation else None,
        can_bid=can_bid,
    )
    notify.changed(auction.pk)
