from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import Error

from apps.common.errors import Refused
from apps.operations import backup
from apps.reporting.keys import public_key


class Command(BaseCommand):
    help = "Restore a backup to an empty database. Running auctions come back in a time-out."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", type=Path, help="a file that `backup` made")
        parser.add_argument("--check", action="store_true", help="only check that it is whole")

    def handle(self, *args: Any, archive: Path, check: bool, **options: Any) -> None:
        try:
            manifest, running = (backup.check(archive), []) if check else backup.restore(archive)
        except (Refused, OSError, Error) as error:
            raise CommandError(str(error)) from None
        moment = f"{manifest.taken_at:%Y-%m-%d %H:%M:%S} UTC"
        if check:
            self.stdout.write(f"{archive} is whole. It holds the site as of {moment}.")
            return
        self.stdout.write(f"Restored the site as of {moment}.\nPublic key: {public_key()}")
        for auction in running:
            self.stdout.write(f"{auction.name} is in a time-out, until its manager ends it.")
        for name in backup.missing_uploads():
            self.stderr.write(f"The upload {name} was not in the backup.")
