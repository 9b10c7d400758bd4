"""Uploading a table: a template, a preview, and then all of it or nothing."""

from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.auctions import downloads
from apps.auctions.access import Viewer, allow, require_recent_sign_in
from apps.auctions.importers import BidderImporter, InvitationImporter, ProductImporter
from apps.auctions.imports import display
from apps.auctions.imports.importer import Importer
from apps.auctions.imports.plan import Counts, Plan
from apps.auctions.models import Role, Upload
from apps.auctions.services import importing
from apps.auctions.views.editing import address, is_draft
from apps.auctions.views.segments import find_segment
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.common.uploads import ReadingForm, TableUploadForm
from apps.files import ImportRefused, ReadOptions, Sheet, Table

PREVIEW_SECONDS = importing.PREVIEW_LASTS.seconds


class ImportPage:
    """Every table's page. `handle` gives a response if it is done, and otherwise fills `context`.

    The preview posts `rows`, a signed note of the file, the choices and what they would do.
    """

    def __init__(self, request: HttpRequest, viewer: Viewer, importer: Importer, done: str) -> None:
        self.request, self.viewer, self.importer, self.done = request, viewer, importer, done
        self.context: dict[str, Any] = {"importer": importer, "form": TableUploadForm()}

    def handle(self, *, unattended: bool = False) -> HttpResponse | None:
        """With `unattended`, a file that raises no question is stored without a preview."""
        request, response = self.request, None
        try:
            if "undo" in request.POST:
                response = self._undo()
            elif "rows" in request.POST:
                response = self._resume()
            elif request.method == "POST":
                response = self._receive(unattended)
        except ImportRefused as refused:
            self.context["problems"] = refused.errors
        except Refused as refusal:
            self.context["problems"] = [refusal.message]
        if response is None and "table" not in self.context:
            self._show_last()
        return response

    def _receive(self, unattended: bool) -> HttpResponse | None:
        form = self.context["form"] = TableUploadForm(self.request.POST, self.request.FILES)
        if not form.is_valid():
            return None
        file, options = form.cleaned_data["file"], form.options()
        upload = importing.receive(self.viewer, self.importer, file.name, file.read())
        table = importing.read(self.importer, upload, options)
        plan = self._preview(upload, options, table)
        doubts = plan.warnings, table.ignored, table.left_out, table.notes, table.questions
        if unattended and not any(doubts):
            return self._confirm(upload, options, plan.digest(self.importer))
        return None

    def _resume(self) -> HttpResponse | None:
        posted = self.request.POST
        try:
            note = signing.loads(posted["rows"], salt=self.request.path, max_age=PREVIEW_SECONDS)
            upload = Upload.objects.get(pk=note["upload"], user=self.viewer.user)
        except (signing.BadSignature, Upload.DoesNotExist):
            message = "The preview is more than an hour old, or was altered."
            raise Refused("expired", message) from None
        if upload.imported_at:
            messages.info(self.request, "This file has been imported already.")
            return redirect(self.done)
        chosen = ReadingForm(posted)
        revised = "choices" in posted and chosen.is_valid()
        options = chosen.options() if revised else ReadOptions(**note["options"])
        if "again" not in posted:
            try:
                return self._confirm(upload, options, note["digest"])
            except importing.Outdated as outdated:
                self.context["outdated"] = outdated.message
            except ImportRefused:
                pass  # the preview names the faults
        self._preview(upload, options, importing.read(self.importer, upload, options))
        return None

    def _confirm(self, upload: Upload, options: ReadOptions, digest: str) -> HttpResponse:
        table = importing.read(self.importer, upload, options)
        plan = importing.confirm(self.viewer, self.importer, table, upload, digest)
        kept = "Imported." if plan.lines and not plan.counts else str(plan.counts)
        messages.success(self.request, kept)
        return redirect(self.done)

    def _preview(self, upload: Upload, options: ReadOptions, table: Table) -> Plan:
        note = {"upload": str(upload.pk), "options": asdict(options), "digest": ""}
        self.context |= {
            "upload": upload,
            "table": table,
            "options": options,
            "reading": ReadingForm.showing(options, table),
            "sources": display.sources_shown(table),
            "notes": table.notes[: display.MOST_NOTES],
            "left_out": table.left_out[: display.MOST_LINES],
        }
        try:
            plan = importing.preview(self.viewer, self.importer, table)
            note["digest"] = plan.digest(self.importer)
        finally:
            self.context["rows"] = signing.dumps(note, salt=self.request.path, compress=True)
        columns = display.columns_shown(table, plan.lines)
        self.context |= {
            "preview": plan,
            "shown_columns": columns,
            "lines": display.lines_shown(columns, plan.lines),
            "warnings": plan.warnings[: display.MOST_NOTES],
            "effects": (plan.effects or [])[: display.MOST_LINES],
        }
        return plan

    def _undo(self) -> HttpResponse:
        with refusal_shown(self.request):
            importing.undo(self.viewer, self.importer, self.request.POST["undo"])
            messages.success(self.request, "The import is undone.")
        return redirect(self.request.path)

    def _show_last(self) -> None:
        if last := importing.last_import(self.viewer, self.importer):
            stays = "" if last.undone_at else importing.why_it_stays(self.importer, last)
            self.context |= {"last": last, "last_counts": Counts(**last.counts), "stays": stays}


def template_download(viewer: Viewer, importer: Importer, form: str) -> HttpResponse:
    """It holds what there is already, so that it can be edited and uploaded again."""
    if form not in downloads.SHEET_FORMATS:
        raise Http404
    write, content_type = downloads.SHEET_FORMATS[form]
    name = f"{importer.name}.{form}"
    stamp = downloads.log_download(viewer, name)
    sheet = Sheet(
        importer.title,
        importer.columns(),
        importer.rows(),
        notes=[importer.help, str(stamp)] if form == "xlsx" else [],
        banner=downloads.banner(viewer.auction),
    )
    return downloads.attachment(viewer.auction, name, write(sheet), content_type)


def _importer(viewer: Viewer, segment: UUID | None) -> Importer:
    if segment:
        return ProductImporter(find_segment(viewer, segment))
    return BidderImporter(viewer.auction, list(viewer.auction.segments.all()))


@allow(Role.MANAGER)
def upload(request: HttpRequest, viewer: Viewer, segment: UUID | None = None) -> HttpResponse:
    if "rows" in request.POST and "again" not in request.POST and not segment:
        require_recent_sign_in(request, viewer)  # a row may invite a person
    back = address(viewer, "segments" if segment else "bidders")
    page = ImportPage(request, viewer, _importer(viewer, segment), back)
    return page.handle() or render(
        request,
        "auctions/upload.html",
        page.context | {"back": back, "frozen": not is_draft(viewer)},
    )


@allow(Role.MANAGER)
def template(
    request: HttpRequest, viewer: Viewer, form: str, segment: UUID | None = None
) -> HttpResponse:
    return template_download(viewer, _importer(viewer, segment), form)


@allow(Role.MANAGER)
def upload_invitations(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if "rows" in request.POST and "again" not in request.POST:
        require_recent_sign_in(request, viewer)
    back = address(viewer, "people")
    page = ImportPage(request, viewer, InvitationImporter(viewer.auction), back)
    return page.handle() or render(request, "auctions/upload.html", page.context | {"back": back})


@allow(Role.MANAGER)
def invitations_template(request: HttpRequest, viewer: Viewer, form: str) -> HttpResponse:
    return template_download(viewer, InvitationImporter(viewer.auction), form)
