from typing import Any

from django.core.management import BaseCommand

from apps.common.mail import send_again, undelivered


class Command(BaseCommand):
    help = "Queue all undelivered mail again, once the mail server or its settings are mended."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Queued again: {send_again(undelivered())}")
