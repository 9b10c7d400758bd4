from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import Error

from apps.common.errors import Refused
from apps.operations import backup
from apps.reporting.keys import public_key


class Command(BaseCommand):
    help = "Write the database, uploads and keys to one new archive. Bidding can go on meanwhile."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", type=Path, help="the ZIP file to make")

    def handle(self, *args: Any, archive: Path, **options: Any) -> None:
        try:
            manifest = backup.back_up(archive)
        except (Refused, OSError, Error) as error:
            raise CommandError(f"No backup was made. {error}") from None
        self.stdout.write(
            f"{archive} holds the site as of {manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC.\n"
            f"Public key: {public_key()}\n"
            "It is not encrypted, and holds bids, seeds and keys. Guard it as you do the site."
        )
        if missing := backup.missing_uploads():
            raise CommandError(
                f"The backup lacks {len(missing)} of the uploads, such as {missing[0]}, which are "
                "not in the data folder. Is DATA_DIR the one that the site uses?"
            )
