"""Mail says that something happened and where to read it. It never carries confidential content."""

from collections.abc import Iterable

from django.conf import settings

from apps.common.background import defer
from apps.common.models import Mail
from apps.common.tasks import deliver_mail

#: Robots have addresses that end so, and can never be delivered to.
ROBOT_DOMAIN = ".invalid"


def absolute_url(path: str) -> str:
    return f"{settings.SITE_URL}{path}"


def send_mail(recipients: Iterable[str], subject: str, body: str) -> None:
    """Queue a separate copy for each recipient, so that none learns of another."""
    one_line = " ".join(subject.split())[:250]
    people = {address for address in recipients if not address.endswith(ROBOT_DOMAIN)}
    Mail.objects.bulk_create(
        Mail(to=address, subject=one_line, body=body) for address in sorted(people)
    )
    if not settings.MAIL_TO_OUTBOX:
        defer(deliver_mail)
