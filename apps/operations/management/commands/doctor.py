import logging
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.operations.doctor import examine


class Command(BaseCommand):
    help = "Try everything that the site depends on, and say what to change. It sends no mail."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        logging.disable(logging.WARNING)  # they would say the same, less helpfully
        failed = []
        try:
            for finding in examine():
                self.stdout.write(f"{finding.outcome:9} {finding.name}: {finding.text}")
                self.stdout.flush()
                failed += [finding.name] * (finding.outcome == "FAILED")
        finally:
            logging.disable(logging.NOTSET)
        if failed:
            raise CommandError(f"Mend these: {', '.join(failed)}.")
