from collections.abc import Sequence

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from apps.auctions.access import Viewer, allow
from apps.auctions.downloads import attachment, banner, log_download
from apps.auctions.views.editing import posted
from apps.common.uploads import TableUploadForm
from apps.files import (
    XLSX_TYPE,
    DataTable,
    Document,
    Field,
    ImportRefused,
    Problem,
    Section,
    Sheet,
    to_xlsx,
)
from apps.settlement.importers import importers_for
from apps.settlement.selectors.scope import BOOKKEEPERS
from apps.settlement.views.common import show

ROWS_SHOWN = 60


@allow(*BOOKKEEPERS)
def imports(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    rows = [(each, each.stored().count()) for each in importers_for(viewer).values()]
    return show(request, viewer, "imports", importers=rows)


@allow(*BOOKKEEPERS)
def import_table(request: HttpRequest, viewer: Viewer, name: str) -> HttpResponse:
    if (importer := importers_for(viewer).get(name)) is None:
        raise Http404
    columns = importer.columns()
    if "format" in request.GET:
        stamp = log_download(viewer, f"{name}.xlsx")
        sheet = Sheet(
            importer.title,
            columns,
            importer.rows(),
            notes=[importer.help, str(stamp)],
            banner=banner(viewer.auction),
        )
        return attachment(viewer.auction, f"{name}.xlsx", to_xlsx(sheet), XLSX_TYPE)
    form = TableUploadForm(posted(request), request.FILES or None)
    problems: Sequence[Problem] = []
    if form.is_valid():
        try:
            messages.success(request, str(importer.take(form.read(columns))))
            return redirect(request.path)
        except ImportRefused as refusal:
            problems = refusal.errors
    count = importer.stored().count()
    table = DataTable(
        [Field(column.title) for column in columns],
        Sheet(importer.title, columns, importer.rows(ROWS_SHOWN)).cells(),
        note=f"The first {ROWS_SHOWN} of {count:,} rows." if count > ROWS_SHOWN else "",
        empty="Nothing yet.",
    )
    return show(
        request,
        viewer,
        "import",
        importer=importer,
        columns=columns,
        form=form,
        problems=problems,
        on_file=Document("", sections=[Section("On file", [table])]),
    )
