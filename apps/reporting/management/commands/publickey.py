from typing import Any

from django.core.management.base import BaseCommand

from apps.reporting.keys import public_key


class Command(BaseCommand):
    help = "Print the public key of this site's records and receipts, for `verify --key`."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(public_key())
