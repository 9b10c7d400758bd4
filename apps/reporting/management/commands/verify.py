"""`manage.py verify`: check a signed record, with no database or service."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.engine import RuleError, read_json
from apps.files import Unreadable
from apps.files.decoding import decode
from apps.files.text import tidy
from apps.reporting.checkpoints import Checkpoint, find_checkpoints
from apps.reporting.verifier import Flaw, Verifier
from apps.reporting.verifier.witnessed import check_checkpoints

#: About ten times the record of 200 bidders and 150 rounds.
LARGEST_RECORD = 256 * 1024 * 1024
LARGEST_RECEIPT = 1024 * 1024
LARGEST_CHECKPOINT_FILE = 16 * 1024 * 1024


class Command(BaseCommand):
    help = "Check a signed record and replay it. Exits 1, naming the first thing that is wrong."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("record", metavar="RECORD", help="the record, as downloaded")
        parser.add_argument("--key", help="the site's public key: 64 hex digits, or a file of them")
        parser.add_argument("--seed-hash", metavar="HASH", help="the hash shown before round 1")
        parser.add_argument("--fingerprint", metavar="HASH", help="the one that Terms showed")
        parser.add_argument(
            "--receipt",
            metavar="FILE",
            action="append",
            default=[],
            help="a signed receipt to look for in the record; may be repeated",
        )
        parser.add_argument(
            "--checkpoint",
            metavar="FILE",
            action="append",
            default=[],
            help="a checkpoint, as mailed or downloaded, to hold the log against; may be repeated",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            key = _digits(options["key"], "--key")
            seed_hash = _digits(options["seed_hash"], "--seed-hash")
            fingerprint = _digits(options["fingerprint"], "--fingerprint")
            record = _json(options["record"], LARGEST_RECORD)
            verifier = Verifier(record, key, seed_hash, fingerprint)
            for line in verifier.check():
                self.stdout.write(self._safe(line))
            if kept := {each for name in options["checkpoint"] for each in _checkpoints(name)}:
                self.stdout.write(check_checkpoints(verifier.record, kept))
            for name in options["receipt"]:
                self.stdout.write(self._safe(verifier.check_receipt(_json(name, LARGEST_RECEIPT))))
        except Flaw as flaw:
            raise CommandError(self._safe(f"NOT VERIFIED. {flaw}")) from None
        self.stdout.write("Verified." if key else "Verified, apart from who signed it.")

    def _safe(self, line: str) -> str:
        # Names come from the file, and must neither steer the terminal nor fail to encode.
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        printable = line if line.isprintable() else ascii(line)[1:-1]
        return printable.encode(encoding, "backslashreplace").decode(encoding)


def _bytes(name: str, most: int) -> bytes:
    try:
        with Path(name).open("rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise Flaw(f"Cannot read {name}: {error.strerror}.") from None


def _json(name: str, most: int) -> object:
    try:
        return read_json(_bytes(name, most), most)
    except RuleError as error:
        raise Flaw(f"{name}: {error.message}") from None


def _checkpoints(name: str) -> list[Checkpoint]:
    if len(content := _bytes(name, LARGEST_CHECKPOINT_FILE)) > LARGEST_CHECKPOINT_FILE:
        raise Flaw(f"{name} is larger than 16 MiB, which no file of checkpoints is.")
    try:
        found = find_checkpoints(content)
    except ValueError as error:
        raise Flaw(f"{name}: {error}.") from None
    if not found:
        raise Flaw(
            f"{name} holds no checkpoint. Give the saved mail, the downloaded checkpoint or a "
            "round report as CSV. From a PDF or a workbook, copy it into a text file."
        )
    return found


def _digits(given: str | None, option: str) -> str | None:
    """64 hex digits, given as they are or in a file."""
    if given is None:
        return None
    pattern, text = re.compile("[0-9a-fA-F]{64}"), given.strip()
    if not pattern.fullmatch(text):
        with suppress(Flaw, Unreadable):
            # A mail program may have wrapped the digits, and a shell may have quoted them.
            text = "".join(tidy(decode(_bytes(given, 1000), None)[0]).split()).strip("\"'")
    if not pattern.fullmatch(text):
        raise Flaw(f"{option} must be 64 hex digits, or the name of a file that holds them.")
    return text.lower()
