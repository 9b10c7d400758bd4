from django.http import Http404, HttpRequest, HttpResponse

from apps.auctions.access import Viewer, allow
from apps.auctions.imports.display import cells_of
from apps.auctions.views.importing import ImportPage, template_download
from apps.files import DataTable, Document, Field, Section
from apps.settlement.importers import importers_for
from apps.settlement.importers.base import Importer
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
    if "format" in request.GET:
        return template_download(viewer, importer, "xlsx")
    page = ImportPage(request, viewer, importer, request.path)
    # The page's own form always asks for a preview. A script that posts only a file does not.
    return page.handle(unattended="preview" not in request.POST) or show(
        request, viewer, "import", on_file=_on_file(importer), **page.context
    )


def _on_file(importer: Importer) -> Document:
    columns, count = importer.columns(), importer.stored().count()
    table = DataTable(
        [Field(column.title) for column in columns],
        [cells_of(columns, row) for row in importer.rows(ROWS_SHOWN)],
        note=f"The first {ROWS_SHOWN} of {count:,} rows." if count > ROWS_SHOWN else "",
        empty="Nothing yet.",
    )
    return Document("", sections=[Section("On file", [table])])
