from django.conf import settings

from apps.common import delivery
from apps.common.background import periodic

MOST_ATTEMPTS = delivery.MOST_ATTEMPTS


@periodic(seconds=delivery.RETRY.total_seconds())
def deliver_mail() -> None:
    """What is refused for now is tried again after 1, 2, 4… minutes, for about a day."""
    if not settings.MAIL_TO_OUTBOX:
        delivery.deliver_due()
