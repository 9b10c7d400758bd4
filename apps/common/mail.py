"""Mail says that something happened and where to read it. It never carries confidential content."""

from collections.abc import Iterable
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db.models import Q, QuerySet

from apps.common import delivery, timing
from apps.common.background import defer
from apps.common.models import Mail
from apps.common.tasks import deliver_mail

#: Robots have addresses that end so, and can never be delivered to.
ROBOT_DOMAIN = ".invalid"
#: What mail is about when it concerns signing up or in, and no auction.
ACCOUNTS = UUID(int=0)


def absolute_url(path: str) -> str:
    return f"{settings.SITE_URL}{path}"


def send_mail(
    recipients: Iterable[str], subject: str, body: str, *, about: UUID | None = None
) -> None:
    """Queue a separate copy for each recipient, so that none learns of another."""
    one_line = " ".join(subject.split())[:250]
    people = {address for address in recipients if not address.endswith(ROBOT_DOMAIN)}
    Mail.objects.bulk_create(
        Mail(to=address, subject=one_line, body=body, about=about) for address in sorted(people)
    )
    if not settings.MAIL_TO_OUTBOX:
        defer(deliver_mail)


def undelivered() -> QuerySet[Mail]:
    """What has failed, or has waited too long to be tried. Mail in an outbox has arrived."""
    if settings.MAIL_TO_OUTBOX:
        return Mail.objects.none()
    overdue = Q(due_at__lt=timing.now() - delivery.OVERDUE)
    return Mail.objects.filter(overdue | ~Q(last_error=""), sent_at=None)


def lately_undelivered() -> QuerySet[Mail]:
    return undelivered().filter(created_at__gt=timing.now() - timedelta(days=1))


def send_again(mails: QuerySet[Mail]) -> int:
    count = mails.update(given_up=False, attempts=0, due_at=timing.now(), last_error="")
    defer(deliver_mail)
    return count
