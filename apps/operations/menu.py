from django.conf import settings

from apps.auctions.navigation import Link

LINKS = [
    Link("Tools", 80, "Undelivered mail", "operations:mail", lambda _: not settings.MAIL_TO_OUTBOX)
]
