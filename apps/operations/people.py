"""What a site manager does to other people's accounts. Each act goes into the site's own log."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.db.models import Q, QuerySet

from apps.accounts import services as accounts
from apps.accounts.models import User
from apps.auctions.companies import managed_by
from apps.auctions.locking import locked
from apps.audit.models import LogEntry
from apps.audit.services import append
from apps.common import timing
from apps.common.errors import Refused
from apps.common.mail import ACCOUNTS, send_mail

ACTS = {
    "site_manager.appointed": "Appointed as a site manager",
    "site_manager.removed": "Removed as a site manager",
    "authenticator.reset": "Authenticator reset",
    "auction.deleted": "Draft deleted",
}


def site_managers() -> QuerySet[User]:
    return User.objects.filter(is_site_manager=True).order_by("email")


def site_log() -> QuerySet[LogEntry]:
    return LogEntry.objects.filter(Q(chain=ACCOUNTS) | Q(kind="auction.deleted")).order_by("-at")


@contextmanager
def _logged(actor: User, kind: str, **data: Any) -> Iterator[None]:
    """The site managers' rows are the lock, so that two cannot remove each other."""
    with transaction.atomic():
        if actor not in list(site_managers().select_for_update(no_key=True)):
            raise Refused("not_allowed", "You are no longer a site manager.")
        yield
        append(ACCOUNTS, timing.now(), kind, actor, data)


def appoint(actor: User, email: str) -> None:
    with _logged(actor, "site_manager.appointed", person=email):
        if not User.objects.filter(email=email, emailaddress__verified=True).exists():
            raise Refused("unknown", f"{email} must first sign up and confirm the address.")
        _set_manager(email, True, "You can now create auctions")


def remove(actor: User, email: str) -> None:
    """They keep their seats in the auctions that they manage."""
    with _logged(actor, "site_manager.removed", person=email):
        if email == actor.email:
            raise Refused("not_allowed", "You cannot remove yourself. Ask another site manager.")
        _set_manager(email, False, "You can no longer create auctions")


def _set_manager(email: str, is_one: bool, subject: str) -> None:
    if not User.objects.filter(email=email, is_site_manager=not is_one).update(
        is_site_manager=is_one
    ):
        raise Refused("unchanged", f"{email} is {'already' if is_one else 'not'} a site manager.")
    send_mail([email], subject, "A site manager has changed your account.", about=ACCOUNTS)


def resettable(actor: User, email: str) -> User:
    """Someone whom the actor can vouch for. The refusal does not tell who else has an account."""
    known = Q(is_site_manager=True) | Q(seats__auction__in=managed_by(actor))
    person = User.objects.filter(known, email=email).exclude(pk=actor.pk).first()
    if person is None:
        raise Refused(
            "unknown", f"{email} is neither another site manager nor in an auction of yours."
        )
    if not Authenticator.objects.filter(user=person).exists():
        raise Refused("unchanged", f"{email} has no authenticator.")
    return person


def reset_authenticator(actor: User, email: str, reason: str) -> None:
    """Each auction in which the person sits logs it too, where its regulator can read it."""
    with _logged(actor, "authenticator.reset", person=email, reason=reason):
        person = resettable(actor, email)
        seats = person.seats.filter(suspended_at=None).order_by("auction_id")
        for auction in seats.values_list("auction", flat=True):
            with locked(auction, None) as change:
                change.log("authenticator.reset", person=email, by=actor.email)
        accounts.reset_authenticator(person, f"A site manager, {actor.email},")
