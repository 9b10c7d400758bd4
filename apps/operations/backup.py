"""Backing a site up while it runs, and restoring it. docs/backup.md is the manual."""

import filecmp
import shutil
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from django.apps import apps
from django.conf import settings
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from apps.auctions.models import Auction
from apps.common import timing
from apps.common.errors import Refused
from apps.operations import backup_archive as archive
from apps.operations import backup_database as database
from apps.operations.backup_archive import DATABASE, SECRET_KEY, SIGNING_KEY, UPLOADS, Manifest
from apps.reporting.keys import signing_key
from apps.rounds.services.clock import stop_after_restore

STACKS = {"sqlite": "embedded", "postgresql": "production"}


def back_up(path: Path) -> Manifest:
    if path.exists():
        raise Refused("exists", f"{path} exists already. Give the backup a new name.")
    if not path.parent.is_dir():
        raise Refused("no_folder", f"There is no folder {path.parent}.")
    applied = MigrationLoader(connection).applied_migrations
    if not applied:
        raise Refused("no_site", "The database is empty. Check DATA_DIR and DATABASE_URL.")
    signing_key()  # one that was first made after the backup would be lost with the site
    manifest = Manifest.model_validate(
        {
            "taken_at": timing.now(),
            "vendor": connection.vendor,
            "migrations": sorted(".".join(key) for key in applied),
        }
    )
    with TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
        scratch = Path(folder)
        files = {DATABASE: scratch / DATABASE, SIGNING_KEY: _home_of(SIGNING_KEY)}
        database.dump(files[DATABASE])
        if settings.EMBEDDED:
            files[SECRET_KEY] = scratch / SECRET_KEY
            files[SECRET_KEY].write_text(settings.SECRET_KEY)
        # An upload is stored before the row that names it, so listing them last misses none.
        manifest = archive.write(scratch / "archive", manifest, files | dict(_uploads()))
        (scratch / "archive").rename(path)
    return manifest


def check(path: Path) -> Manifest:
    with TemporaryDirectory(dir=settings.DATA_DIR, prefix=".restore-") as scratch:
        return archive.unpack(path, Path(scratch))


def restore(path: Path) -> tuple[Manifest, list[Auction]]:
    """Returns the auctions that were running, which now wait for their managers."""
    with TemporaryDirectory(dir=settings.DATA_DIR, prefix=".restore-") as folder:
        scratch = Path(folder)
        manifest = archive.unpack(path, scratch)
        _require_compatible(manifest)
        database.require_unused()
        homes = {name: _home_of(name) for name in manifest.files if name != DATABASE}
        # Every command makes a secret key if there is none. With no data, that one guards nothing.
        present = {name for name, home in homes.items() if home.exists()} - {SECRET_KEY}
        for name in present:
            if not filecmp.cmp(scratch / name, homes[name], shallow=False):
                raise Refused(
                    "not_empty",
                    f"{homes[name]} differs from the backup's, and a restore overwrites nothing. "
                    "Point DATA_DIR at a new folder.",
                )
        for name in homes.keys() - present:
            _install(scratch / name, homes[name])
        database.load(scratch / DATABASE)
    call_command("migrate", verbosity=0)
    running = _stop_clocks(manifest.taken_at)
    # Someone who signed out after the backup must not find the session alive again.
    Session.objects.all().delete()
    return manifest, running


def missing_uploads() -> list[str]:
    """Files that the database names, but the data folder does not have."""
    return [
        name
        for model in apps.get_models()
        for field in model._meta.fields
        if isinstance(field, models.FileField)
        for name in model._default_manager.values_list(field.name, flat=True)
        if name and not field.storage.exists(name)
    ]


def _stop_clocks(taken_at: datetime) -> list[Auction]:
    running = list(Auction.objects.filter(status=Auction.Status.RUNNING))
    for auction in running:
        stop_after_restore(auction.pk, taken_at)
    return running


def _require_compatible(manifest: Manifest) -> None:
    if manifest.vendor != connection.vendor:
        raise Refused(
            "wrong_stack",
            f"This is a backup of the {STACKS[manifest.vendor]} stack, and cannot be restored to "
            f"the {STACKS[connection.vendor]} one.",
        )
    known = {".".join(key) for key in MigrationLoader(None).disk_migrations}
    if unknown := sorted(set(manifest.migrations) - known):
        raise Refused(
            "newer", f"A later version made this backup (it has {unknown[0]}). Upgrade first."
        )


def _uploads() -> Iterator[tuple[str, Path]]:
    root = Path(settings.MEDIA_ROOT)
    for path in sorted(root.rglob("*")):
        inner = path.relative_to(root)
        if path.is_file() and not any(part.startswith(".") for part in inner.parts):
            yield f"{UPLOADS}/{inner.as_posix()}", path


def _home_of(name: str) -> Path:
    if name.startswith(f"{UPLOADS}/"):
        return Path(settings.MEDIA_ROOT) / name.removeprefix(f"{UPLOADS}/")
    return Path(settings.DATA_DIR) / name


def _install(source: Path, home: Path) -> None:
    """Whole or not at all, so that an interrupted restore can be run again."""
    draft = home.with_name(f".{home.name}.part")
    draft.unlink(missing_ok=True)
    with source.open("rb") as content, archive.create_private(draft) as file:
        shutil.copyfileobj(content, file)
        archive.sync(file)
    draft.replace(home)
