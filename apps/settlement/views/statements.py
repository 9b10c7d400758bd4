from functools import partial
from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from apps.auctions.access import Viewer, allow
from apps.common.remembering import remembering
from apps.settlement.documents import contracts as documents
from apps.settlement.selectors import scope
from apps.settlement.selectors.statements import unbilled
from apps.settlement.services import statements as services
from apps.settlement.views import reviews
from apps.settlement.views.common import act, show


@allow(*scope.PARTIES, irreversible=True)
def statements(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    wanted = "format" in request.GET
    pending = []
    if viewer.role in scope.BOOKKEEPERS and not wanted:
        with remembering():
            pending = [unbilled(contract) for contract in scope.contracts_for(viewer)]
    review = reviews.of_issuing(pending)
    if request.method == "POST":
        issue = partial(services.issue, viewer), "The statements are issued."
        return act(request, {"issue": issue}, {"issue": review})
    rows = scope.statements_for(viewer).order_by(
        F("month").desc(nulls_first=True), "contract__account__supplier__name", "contract", "number"
    )
    return show(
        request,
        viewer,
        "statements",
        documents.statements_document(viewer.auction, rows) if wanted else None,
        page=Paginator(rows, 100).get_page(request.GET.get("page")),
        review=review,
        drafts=[(each.contract, draft) for each in pending for draft in each.drafts],
        corrections=[(each.contract, line) for each in pending for _, line in each.waiting],
        problems=[(each.contract, problem) for each in pending for problem in each.problems],
    )


@allow(*scope.PARTIES)
def statement(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(scope.statements_for(viewer), pk=key)
    if request.method == "POST":
        mark = partial(services.mark_paid, viewer, found)
        return act(
            request,
            {
                "paid": (mark, "It is marked as paid."),
                "unpaid": (partial(mark, paid=False), "It is marked as unpaid."),
            },
        )
    document, name = documents.statement_document(found), f"statement-{found.number}"
    return show(request, viewer, "statement", document, statement=found, filename=name)
