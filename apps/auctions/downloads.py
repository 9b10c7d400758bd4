"""Handing a document to a person as a file."""

from dataclasses import replace

from django.http import Http404, HttpResponse
from django.utils.http import content_disposition_header

from apps.auctions.access import Viewer
from apps.auctions.locking import locked
from apps.auctions.models import Auction
from apps.files import XLSX_TYPE, Document, Stamp, to_csv, to_pdf, to_xlsx

SHEET_FORMATS = {"xlsx": (to_xlsx, XLSX_TYPE), "csv": (to_csv, "text/csv; charset=utf-8")}
FORMATS = {"pdf": (to_pdf, "application/pdf"), **SHEET_FORMATS}


def banner(auction: Auction) -> str:
    return "" if auction.kind == Auction.Kind.REAL else f"{auction.kind.upper()} AUCTION"


def attachment(auction: Auction, name: str, content: bytes, content_type: str) -> HttpResponse:
    mark = "MOCK-" if auction.kind == Auction.Kind.MOCK else ""
    disposition = content_disposition_header(True, f"{mark}{auction.slug}-{name}")
    return HttpResponse(
        content, content_type=content_type, headers={"Content-Disposition": disposition}
    )


def log_download(viewer: Viewer, name: str) -> Stamp:
    with locked(viewer.auction.pk, viewer.user) as change:
        change.log("download", file=name)
    reader = f"{viewer.user.name} ({viewer.user.email})"
    return Stamp(reader, change.now.astimezone(viewer.auction.zone))


def confidential_download(viewer: Viewer, document: Document, name: str, form: str) -> HttpResponse:
    """The document in one of `FORMATS`, stamped with its reader and the time, and logged."""
    if form not in FORMATS:
        raise Http404
    write, content_type = FORMATS[form]
    filename = f"{name}.{form}"
    marked = replace(document, stamp=log_download(viewer, filename), banner=banner(viewer.auction))
    return attachment(viewer.auction, filename, write(marked), content_type)
