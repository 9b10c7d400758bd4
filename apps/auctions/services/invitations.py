"""Inviting people by mail. Only an account with the address can accept, and the link proves it."""

import secrets
from datetime import timedelta

from allauth.account.models import EmailAddress
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import QuerySet
from django.urls import reverse

from apps.accounts.models import Organisation, User
from apps.auctions.companies import SUPPLIER_ROLES
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Invitation, Role, Seat
from apps.auctions.services.parties import grant_seat
from apps.audit.chain import digest
from apps.common import timing
from apps.common.errors import Refused
from apps.common.mail import absolute_url, send_mail

VALID_DAYS = 14
#: Unanswered invitations in one auction.
MOST_OPEN_A_COMPANY = 50
#: The least time between two mails for one invitation.
RESEND_AFTER = timedelta(minutes=1)


def unanswered(auction: Auction) -> QuerySet[Invitation]:
    """Neither accepted nor revoked. An expired one can be sent again."""
    return auction.invitations.filter(accepted_at=None, revoked_at=None)


def usable() -> QuerySet[Invitation]:
    return Invitation.objects.filter(
        accepted_at=None, revoked_at=None, expires_at__gt=timing.now()
    ).select_related("auction", "organisation")


def waiting_for(user: User) -> QuerySet[Invitation]:
    verified = EmailAddress.objects.filter(user=user, verified=True).values("email")
    return usable().filter(email__in=verified)


def find_by_token(token: str) -> Invitation | None:
    return usable().filter(token_hash=digest(token)).first()


def invite(
    change: Change,
    email: str,
    role: Role,
    organisation: Organisation | None = None,
    *,
    can_bid: bool = True,
) -> Invitation:
    """Offer a seat. The caller vouches that the actor may speak for `organisation`."""
    email = _checked_address(email)
    if role == Role.PUBLIC:
        raise Refused("invalid_value", "The public needs no invitation.")
    if role in SUPPLIER_ROLES and organisation is None:
        raise Refused("invalid_value", "A bidder's people need a company.")
    auction = change.auction
    seats, waiting = auction.seats.all(), unanswered(auction)
    if not seats.filter(user=change.actor, role=Role.MANAGER).exists():
        # A supplier must not learn, by trying addresses, who else takes part.
        seats = seats.filter(organisation=organisation)
    if seats.filter(user__email=email).exists():
        raise Refused("already_seated", f"{email} already has a role in this auction.")
    if waiting.filter(email=email, organisation=organisation).exists():
        raise Refused("already_invited", f"{email} already has an invitation. Send it again.")
    if waiting.filter(organisation=organisation).count() >= MOST_OPEN_A_COMPANY:
        raise Refused(
            "too_many", f"A company can have {MOST_OPEN_A_COMPANY} unanswered invitations at most."
        )
    invitation = Invitation(
        auction=auction,
        email=email,
        role=role,
        organisation=organisation,
        can_bid=can_bid,
        invited_by=change.actor,
    )
    _send(change, invitation)
    change.log(
        "invitation.sent",
        person=email,
        role=role,
        organisation=organisation.name if organisation else None,
        can_bid=can_bid,
    )
    return invitation


def resend(change: Change, invitation: Invitation) -> None:
    """Send a new link with a new term. The old link stops working."""
    invitation = _still_unanswered(change, invitation)
    if change.now < invitation.sent_at + RESEND_AFTER:
        raise Refused("too_soon", "That invitation was sent less than a minute ago.")
    _send(change, invitation)
    change.log("invitation.resent", person=invitation.email)


def revoke(change: Change, invitation: Invitation) -> None:
    invitation = _still_unanswered(change, invitation)
    invitation.revoked_at = change.now
    invitation.save(update_fields=["revoked_at"])
    change.log("invitation.revoked", person=invitation.email)


def accept(invitation: Invitation, user: User) -> Seat:
    with locked(invitation.auction_id, user) as change:
        current = waiting_for(user).filter(pk=invitation.pk).first()
        if current is None:
            raise Refused("invalid_invitation", "This invitation is not open to you.")
        current.accepted_at = change.now
        current.save(update_fields=["accepted_at"])
        change.log("invitation.accepted", person=current.email)
        return grant_seat(
            change, user, Role(current.role), current.organisation, can_bid=current.can_bid
        )


def _checked_address(email: str) -> str:
    email = email.strip().lower()
    try:
        validate_email(email)
    except ValidationError:
        raise Refused("invalid_value", "That is not an email address.") from None
    if len(email) > 254:
        raise Refused("invalid_value", "An email address has 254 characters at most.")
    return email


def _still_unanswered(change: Change, invitation: Invitation) -> Invitation:
    current = unanswered(change.auction).filter(pk=invitation.pk).first()
    if current is None:
        raise Refused("invalid_invitation", "That invitation was already accepted or revoked.")
    return current


def _send(change: Change, invitation: Invitation) -> None:
    token = secrets.token_urlsafe(32)
    invitation.token_hash = digest(token)
    invitation.sent_at = change.now
    invitation.expires_at = change.now + timedelta(days=VALID_DAYS)
    invitation.save()
    auction = change.auction
    name = f"{auction.name} (mock auction)" if auction.kind == Auction.Kind.MOCK else auction.name
    link = absolute_url(reverse("auctions:invitation", args=[token]))
    send_mail(
        [invitation.email],
        f"Invitation to {name}",
        f"You are invited to take part in {name}.\n\n{link}\n\n"
        f"Sign in, or create an account, with this address: {invitation.email}\n"
        f"The link works once, for {VALID_DAYS} days. Do not forward it.\n",
        about=auction.pk,
    )
