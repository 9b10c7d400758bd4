"""Uploading products or bidders: a template, a preview, and then all of it or nothing."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from pydantic_core import to_jsonable_python

from apps.auctions import downloads
from apps.auctions.access import Viewer, allow, require_recent_sign_in
from apps.auctions.importers import BidderImporter, Importer, ProductImporter
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.services.importing import Rows, import_rows
from apps.auctions.views.editing import address, is_draft
from apps.auctions.views.segments import find_segment
from apps.common.errors import Refused
from apps.common.uploads import TableUploadForm
from apps.files import XLSX_TYPE, DataTable, Field, ImportRefused, Sheet, to_csv, to_xlsx

PREVIEW_SECONDS = 60 * 60


def _importer(viewer: Viewer, segment: UUID | None) -> Importer:
    if segment:
        return ProductImporter(find_segment(viewer, segment))
    return BidderImporter(viewer.auction, list(viewer.auction.segments.all()))


@allow(Role.MANAGER)
def upload(request: HttpRequest, viewer: Viewer, segment: UUID | None = None) -> HttpResponse:
    importer = _importer(viewer, segment)
    confirming = "rows" in request.POST
    if confirming and not segment:
        require_recent_sign_in(request, viewer)  # a row may invite a person
    uploading = request.method == "POST" and not confirming
    form = TableUploadForm(request.POST, request.FILES) if uploading else TableUploadForm()
    back = address(viewer, "segments" if segment else "bidders")
    context = {"form": form, "importer": importer, "back": back, "frozen": not is_draft(viewer)}
    try:
        if confirming:
            count = len(_run(viewer, importer, _unsigned(request), keep=True))
            messages.success(request, f"Imported {count} of {count} rows of {importer.noun}.")
            return redirect(back)
        if form.is_valid():
            context |= _preview(request, viewer, importer, form)
    except ImportRefused as refused:
        context["problems"] = refused.errors
    except Refused as refusal:
        context["problems"] = [refusal.message]
    return render(request, "auctions/upload.html", context)


@allow(Role.MANAGER)
def template(
    request: HttpRequest, viewer: Viewer, form: str, segment: UUID | None = None
) -> HttpResponse:
    """It holds what there is already, so that it can be edited and uploaded again."""
    if form not in ("csv", "xlsx"):
        raise Http404
    importer = _importer(viewer, segment)
    sheet = Sheet(
        importer.noun.capitalize(),
        importer.columns(),
        importer.current_rows(),
        banner=downloads.banner(viewer.auction),
    )
    name = f"{importer.noun}.{form}"
    downloads.log_download(viewer, name)
    if form == "csv":
        return downloads.attachment(viewer.auction, name, to_csv(sheet), "text/csv; charset=utf-8")
    return downloads.attachment(viewer.auction, name, to_xlsx(sheet), XLSX_TYPE)


def _run(viewer: Viewer, importer: Importer, rows: Rows, *, keep: bool) -> dict[int, str]:
    with locked(viewer.auction.pk, viewer.user) as change:
        return import_rows(change, importer, rows, keep=keep)


def _preview(
    request: HttpRequest, viewer: Viewer, importer: Importer, form: TableUploadForm
) -> dict[str, Any]:
    table = form.read(importer.columns())
    columns = [column for column in table.columns if column.key in table.present]
    rows = {row.number: {column.key: row[column.key] for column in columns} for row in table.rows}
    try:
        outcomes = _run(viewer, importer, rows, keep=False)
    except ImportRefused as refused:
        table.errors = sorted(table.errors + refused.errors, key=lambda fault: fault.row or 0)
    table.raise_for_errors()
    return {
        "preview": DataTable(
            [Field("Row", align="left"), Field("Effect"), *(Field(c.title) for c in columns)],
            [[number, outcomes[number], *row.values()] for number, row in rows.items()],
        ),
        "ignored": table.ignored,
        "rows": signing.dumps(to_jsonable_python(rows), salt=request.path, compress=True),
    }


def _unsigned(request: HttpRequest) -> Rows:
    try:
        rows = signing.loads(request.POST["rows"], salt=request.path, max_age=PREVIEW_SECONDS)
    except signing.BadSignature:
        raise Refused("expired", "The preview is more than an hour old, or was altered.") from None
    return {int(number): row for number, row in rows.items()}
