"""Mail that points to a page. It holds no result, amount or name."""

from collections.abc import Iterable
from uuid import UUID

from django.db.models import Q
from django.urls import reverse

from apps.auctions.locking import Change
from apps.auctions.models import Auction, Role
from apps.common.mail import absolute_url, send_mail
from apps.settlement.models import Reminder
from apps.settlement.selectors.scope import UTILITY

MANAGERS = Q(role=Role.MANAGER)
REGULATORS = Q(role=Role.REGULATOR)


def suppliers(organisations: Iterable[UUID]) -> Q:
    return Q(role=Role.BIDDER, bidder__organisation__in=list(organisations))


def utilities(organisations: Iterable[UUID | None]) -> Q:
    return Q(role__in=UTILITY, organisation__in=[key for key in organisations if key])


def tell(auction: Auction, who: Q, subject: str, route: str, *keys: UUID) -> None:
    seats = auction.seats.filter(who, suspended_at=None).exclude(user__email__endswith=".invalid")
    url = absolute_url(reverse(f"settlement:{route}", args=[auction.slug, *keys]))
    mark = "MOCK: " if auction.kind == Auction.Kind.MOCK else ""
    send_mail(
        seats.values_list("user__email", flat=True),
        f"{mark}{auction.name}: {subject}",
        f"{subject[0].upper()}{subject[1:]}. Sign in to read it:\n\n{url}",
        about=auction.pk,
    )


def first_today(change: Change, subject: str) -> bool:
    """Whether this reminder is yet to be sent today. Asking uses it up."""
    day = change.now.astimezone(change.auction.zone).date()
    return Reminder.objects.get_or_create(auction=change.auction, subject=subject, day=day)[1]
