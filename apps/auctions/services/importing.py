"""Importing a table, all or nothing. A preview is the same work, rolled back."""

import zlib
from collections.abc import Mapping
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Max, QuerySet

from apps.auctions.access import Viewer
from apps.auctions.consistency import Invalid
from apps.auctions.imports import journal
from apps.auctions.imports.importer import Importer, RowImporter
from apps.auctions.imports.plan import Plan, compare, effects_between
from apps.auctions.locking import Change, locked
from apps.auctions.models import Auction, Upload
from apps.common import timing
from apps.common.errors import Refused
from apps.files import ImportRefused, Problem, ReadOptions, Row, Table
from apps.files.text import tidy

MOST_ROWS = 300
PREVIEW_LASTS = timedelta(hours=1)
MOST_WAITING = 10
#: By the row's number in the file.
Rows = Mapping[int, Mapping[str, Any]]


class Outdated(Refused):
    def __init__(self) -> None:
        super().__init__("outdated", "The import would not do what was previewed. Check it again.")


def receive(viewer: Viewer, importer: Importer, filename: str, data: bytes) -> Upload:
    """Keep a file for its preview. Those that were never imported do not stay."""
    now, waiting = timing.now(), Upload.objects.filter(imported_at=None).only("pk")
    waiting.filter(uploaded_at__lt=now - PREVIEW_LASTS).delete()
    waiting.filter(pk__in=[e.pk for e in waiting.filter(user=viewer.user)[MOST_WAITING:]]).delete()
    return Upload.objects.create(
        auction=viewer.auction,
        table=importer.table_name,
        user=viewer.user,
        utility_id=_utility(viewer),
        filename=tidy(filename)[-200:],
        content=zlib.compress(data, 1),
        uploaded_at=now,
    )


def read(importer: Importer, upload: Upload, options: ReadOptions) -> Table:
    return importer.read(zlib.decompress(upload.content), upload.filename, options)


def preview(viewer: Viewer, importer: Importer, table: Table) -> Plan:
    """Raises `ImportRefused` with every faulty row."""
    before = importer.effects() if table.ok else {}
    with locked(viewer.auction.pk, viewer.user) as change:
        plan = apply(change, importer, table)
        # Valuing every account takes a second, and a bid must not wait that long for the lock.
        if change.auction.status != Auction.Status.RUNNING:
            plan.effects = effects_between(before, importer.effects())
        transaction.set_rollback(True)
    return plan


def confirm(viewer: Viewer, importer: Importer, table: Table, upload: Upload, digest: str) -> Plan:
    """Store the table, if that still does what the plan with this digest did."""
    with locked(viewer.auction.pk, viewer.user) as change:
        if not Upload.objects.filter(pk=upload.pk, imported_at=None).exists():
            raise Refused("imported", "This file has been imported already.")
        before = journal.snapshot(importer.touches(table))
        plan = apply(change, importer, table)
        if plan.digest(importer) != digest:
            raise Outdated
        upload.journal = journal.between(before, journal.snapshot(importer.touches(table)))
        upload.content, upload.imported_at, upload.counts = b"", change.now, vars(plan.counts)
        if upload.journal:
            earlier = Upload.objects.filter(auction=change.auction, table=upload.table)
            upload.sequence = earlier.aggregate(last=Max("sequence"))["last"] + 1
            upload.issued = list(importer.issued(journal.touched(upload.journal)))
            earlier.filter(utility=upload.utility_id).exclude(imported_at=None).delete()
        upload.save()
    return plan


def apply(change: Change, importer: Importer, table: Table) -> Plan:
    """The one place where a file is written. Raises `ImportRefused`, and then writes nothing."""
    importer.require_open(change)
    if not table.rows:
        table.raise_for_errors()
    with transaction.atomic():
        before = importer.rows_near(table)
        remarks = importer.write(change, table)
        table.raise_for_errors()
        plan = compare(importer, table, before, importer.rows_near(table), remarks)
        importer.log(change, len(table.rows), vars(plan.counts))
        if plan.lines:
            importer.follow(change)
    return plan


def apply_rows(change: Change, importer: RowImporter, table: Table) -> list[tuple[Row, str]]:
    """What each row did. One that is refused adds its errors to the table instead."""
    outcomes, keys = [], {column.key for column in table.columns}
    for row in table.rows:
        try:
            with transaction.atomic():
                outcomes.append((row, importer.apply(change, row.given)))
        except Invalid as invalid:
            for key, rule in invalid.faults:
                table.add_error(row, key if key in keys else None, rule)
        except Refused as refusal:
            table.add_error(row, None, refusal.message)
    return outcomes


def import_rows(change: Change, importer: RowImporter, rows: Rows, *, keep: bool) -> dict[int, str]:
    """For a draft's rows that came from no file: what each does. Raises `ImportRefused`."""
    change.require_draft()
    if len(rows) > MOST_ROWS:
        raise ImportRefused([Problem(f"The table has more than {MOST_ROWS} rows. Split it.")])
    table = Table(importer.columns(), [Row(number, dict(row)) for number, row in rows.items()])
    with transaction.atomic():
        outcomes = apply_rows(change, importer, table)
        table.raise_for_errors()
        change.log(f"{importer.noun}.imported", rows=len(rows))
        transaction.set_rollback(not keep)
    return {row.number: outcome for row, outcome in outcomes}


def last_import(viewer: Viewer, importer: Importer) -> Upload | None:
    """The last that changed anything. A utility knows only of its own."""
    done: QuerySet[Upload] = Upload.objects.filter(
        auction=viewer.auction, table=importer.table_name, sequence__gt=0
    )
    if not viewer.is_manager:
        done = done.filter(utility__isnull=False, utility=_utility(viewer))
    return done.select_related("user").first()


def why_it_stays(importer: Importer, upload: Upload) -> str:
    """Why the import cannot be undone, if it cannot."""
    issued = importer.issued(journal.touched(upload.journal))
    if since := [name for key, name in issued.items() if key not in upload.issued]:
        more = f", and {len(since) - 1:,} more" if len(since) > 1 else ""
        return f"This has been issued since, and rests on it: {since[0]}{more}."
    return journal.obstacle(upload.journal)


def undo(viewer: Viewer, importer: Importer, key: str) -> None:
    with locked(viewer.auction.pk, viewer.user) as change:
        importer.require_open(change)
        upload = last_import(viewer, importer)
        if upload is None or str(upload.pk) != key or upload.undone_at:
            raise Refused("gone", "Only the last import of a table can be undone, and only once.")
        if why := why_it_stays(importer, upload):
            raise Refused("in_use", f"The import cannot be undone. {why}")
        importer.after_undo(change, journal.revert(upload.journal))
        upload.undone_at, upload.journal = change.now, []
        upload.save()
        change.log("import.undone", table=importer.name, **upload.counts)
        importer.follow(change)


def _utility(viewer: Viewer) -> UUID | None:
    return viewer.seat.organisation_id if viewer.seat and not viewer.is_manager else None
