"""Changing what a seated person may do."""

from collections.abc import Callable

from apps.accounts.models import Organisation
from apps.auctions import notify
from apps.auctions.companies import SUPPLIER_ROLES
from apps.auctions.confidentiality import changes_side, move_refusal
from apps.auctions.locking import Change
from apps.auctions.models import Role, Seat
from apps.auctions.services.parties import revoke_invitations_by
from apps.common.errors import Refused

#: Called, under the lock, with a seat that has just moved to another role or company.
AFTER_MOVE: list[Callable[[Change, Seat], None]] = []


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
    if why := move_refusal(auction, seat, role, organisation):
        raise Refused("not_allowed", f"{why} You can suspend their access instead.")
    former, moves = seat.organisation, changes_side(seat, role, organisation)
    if moves:
        seat.former_roles = sorted({*seat.former_roles, seat.role})
    if moves or (is_supplier and not can_bid):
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
    for follow in AFTER_MOVE if moves else []:
        follow(change, seat)
    notify.changed(auction.pk)
