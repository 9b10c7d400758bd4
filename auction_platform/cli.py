"""The `auction-platform` command, which `manage.py` also runs."""

import os
import sys

from auction_platform.paths import prepare_data_dir

#: Commands that must work with no data folder, database or service.
STANDALONE = {"replay", "verify", "simulate", "rehearse", "help", "--help", "--version"}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "help"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "auction_platform.settings")
    if command == "demo":
        os.environ["DEMO"] = "1"
    if command in {"demo", "replay", "verify", "rehearse"}:
        # These run on the embedded stack even in a shell that is set up for production.
        os.environ.pop("DATABASE_URL", None)
        os.environ.pop("REDIS_URL", None)
    if command not in STANDALONE:
        prepare_data_dir()

    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
