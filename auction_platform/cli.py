"""The `auction-platform` command, which `manage.py` also runs."""

import os
import sys
from importlib import import_module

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
    if command not in {"serve", "doctor"}:
        # A migration or a restore takes as long as it takes, and someone is watching it.
        os.environ["DATABASE_TIMEOUT"] = "0"
    # The doctor looks at the folder as it is.
    if command not in {*STANDALONE, "doctor"}:
        try:
            prepare_data_dir()
        except OSError as error:
            sys.exit(f"The data folder cannot be used, so correct DATA_DIR: {error}")

    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    try:
        if command not in STANDALONE:
            import_module(os.environ["DJANGO_SETTINGS_MODULE"])
    except ImproperlyConfigured as error:
        # Django would swallow this, and then fail to find the command.
        sys.exit(f"ImproperlyConfigured: {error}")
    try:
        execute_from_command_line(sys.argv)
    except OperationalError as error:
        from apps.common.postgres.base import Unreachable

        if not isinstance(error.__cause__, Unreachable):
            raise
        sys.exit(f"The database in DATABASE_URL cannot be used: {error}")
