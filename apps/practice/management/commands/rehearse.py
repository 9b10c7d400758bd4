"""`manage.py rehearse`: a whole auction of robots and its signed record, with no set-up."""

import os
import shlex
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.common.errors import Refused
from apps.engine import RULEBOOKS
from apps.practice import rehearsal
from apps.reporting import keys
from apps.reporting.record import signed_record
from apps.rounds.visibility.reports import reported_rounds

LONGEST_SEED = 200


class Command(BaseCommand):
    help = "Run an auction of robots through the real services, and write its signed record."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--rulebook", choices=list(RULEBOOKS), default="bgs-rscp-2020")
        parser.add_argument("--bidders", metavar="N", type=int, default=12)
        parser.add_argument("--seed", metavar="S", default="1", help="any text; fixes the result")
        parser.add_argument("--record", metavar="FILE", type=Path, required=True)

    def handle(self, *args: Any, rulebook: str, bidders: int, seed: str, **options: Any) -> None:
        path, seed = Path(options["record"]), str(seed)
        if not 1 <= bidders <= rehearsal.MOST_BIDDERS:
            raise CommandError(f"--bidders must be from 1 to {rehearsal.MOST_BIDDERS:,}.")
        if not (0 < len(seed) <= LONGEST_SEED and seed.isprintable()):
            raise CommandError(f"--seed must be 1 to {LONGEST_SEED} printable characters.")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise CommandError(
                f"Cannot write {path}: name a file in a folder that you may write to."
            )
        with rehearsal.scratch_site():
            try:
                regulator = rehearsal.rehearse(rulebook, bidders, seed)
            except Refused as refusal:
                raise CommandError(refusal.message) from None
            record, key = signed_record(regulator), keys.public_key()
            rounds, bids = max(reported_rounds(regulator)), regulator.auction.bids.count()
        try:
            path.write_bytes(record)
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
        self.stdout.write(
            f"The rehearsal of {rulebook} closed in round {rounds}. Bids confirmed: {bids:,}.\n"
            f"Public key: {key}\n"
            f"Check it with: python manage.py verify {shlex.quote(str(path))} --key {key}"
        )
