"""Who takes part: seats and registered bidders. These run inside the caller's `locked` block."""

import secrets
from collections.abc import Callable, Mapping

from apps.accounts.models import Organisation, User
from apps.auctions import notify
from apps.auctions.locking import Change
from apps.auctions.models import Bidder, Registration, Role, Seat, Segment
from apps.common.errors import Refused
from apps.engine.exact import count_of

#: Called, under the lock, with a seat that has just been suspended or restored.
AFTER_SUSPENSION_CHANGE: list[Callable[[Change, Seat], None]] = []


def grant_seat(
    change: Change,
    user: User,
    role: Role,
    organisation: Organisation | None = None,
    *,
    can_bid: bool = True,
) -> Seat:
    """Seat a person. A supplier's people are applicants until their company is registered."""
    auction = change.auction
    if auction.seats.filter(user=user).exists():
        raise Refused("already_seated", f"{user.email} already has a role in this auction.")
    bidder = None
    if role in (Role.BIDDER, Role.APPLICANT):
        if organisation is None:
            raise Refused("invalid_value", "A bidder's people need a company.")
        bidder = auction.bidders.filter(organisation=organisation).first()
        role = Role.BIDDER if bidder else Role.APPLICANT
    if organisation:
        organisation.members.add(user)
    change.log(
        "seat.granted",
        person=user.email,
        role=role,
        organisation=organisation.name if organisation else None,
        can_bid=can_bid,
    )
    return auction.seats.create(
        user=user, role=role, organisation=organisation, bidder=bidder, can_bid=can_bid
    )


def set_suspended(change: Change, seat: Seat, suspended: bool, reason: str) -> None:
    """Suspending ends the person's access at once, open sockets included."""
    if seat.user == change.actor:
        raise Refused("invalid_value", "You cannot suspend your own access.")
    seat.suspended_at = change.now if suspended else None
    if not suspended:
        seat.restored_at = change.now
    seat.save(update_fields=["suspended_at"] if suspended else ["suspended_at", "restored_at"])
    kind = "seat.suspended" if suspended else "seat.restored"
    change.log(kind, person=seat.user.email, reason=reason)
    if suspended:
        revoke_invitations_by(change, seat.user)
    for follow in AFTER_SUSPENSION_CHANGE:
        follow(change, seat)
    notify.changed(change.auction.pk)


def revoke_invitations_by(change: Change, user: User) -> None:
    """Otherwise a person could come back through an invitation to another address of theirs."""
    sent = change.auction.invitations.filter(invited_by=user, accepted_at=None, revoked_at=None)
    for email in sent.values_list("email", flat=True):
        change.log("invitation.revoked", person=email)
    sent.update(revoked_at=change.now)


def register_bidder(
    change: Change,
    organisation: Organisation,
    eligibility: Mapping[Segment, int],
    *,
    code: str = "",
) -> Bidder:
    """Register a company in these segments, or change its initial eligibility there."""
    change.require_draft()
    auction = change.auction
    for segment, tranches in eligibility.items():
        if not 0 < tranches <= segment.load_cap:
            raise Refused(
                "invalid_value",
                f"The initial eligibility of {organisation.name} in {segment.name} must be from 1 "
                f"to the load cap of {count_of(segment.load_cap)}.",
            )
    bidder = auction.bidders.filter(organisation=organisation).first()
    if bidder is None:
        taken = set(auction.bidders.values_list("code", flat=True))
        if code in taken:
            raise Refused("invalid_value", f"Another bidder already has the code {code}.")
        # Random, since a serial number would tell a bidder how many registered before it.
        while not code or code in taken:
            code = f"B{secrets.token_hex(2).upper()}"
        bidder = auction.bidders.create(
            organisation=organisation, code=code, name=organisation.name
        )
        auction.seats.filter(organisation=organisation, role=Role.APPLICANT).update(
            role=Role.BIDDER, bidder=bidder
        )
    for segment, tranches in eligibility.items():
        Registration.objects.update_or_create(
            bidder=bidder, segment=segment, defaults={"initial_eligibility": tranches}
        )
    change.log(
        "bidder.registered",
        bidder=bidder.code,
        name=bidder.name,
        eligibility={segment.code: tranches for segment, tranches in eligibility.items()},
    )
    return bidder


def bar_bidder(change: Change, bidder: Bidder, because: str) -> None:
    """Close bidding to a company for a reason that it is told, or with no reason open it again."""
    was_barred, bidder.barred_because = bidder.is_barred, because
    bidder.save(update_fields=["barred_because"])
    if bidder.is_barred:
        change.log("bidder.barred", bidder=bidder.code, why=because)
    elif was_barred:
        change.log("bidder.admitted", bidder=bidder.code, why="")
    if bidder.awaits_certification:
        change.log("certification.awaited", bidder=bidder.code)
    notify.changed(change.auction.pk, bidder.pk)
