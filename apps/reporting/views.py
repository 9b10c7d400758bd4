"""Reports as pages and files, the log, and the signed record and receipts."""

import json
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.auctions.access import PARTICIPANTS, STAFF, Viewer, allow
from apps.auctions.amendments import fingerprinted_for
from apps.auctions.downloads import attachment, confidential_download, log_download
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.files import Document
from apps.reporting import documents, events, keys, pacing, services, witness
from apps.reporting.forms import EstimatesForm, LogSearchForm
from apps.reporting.receipts import signed_receipt
from apps.reporting.record import signed_record
from apps.rounds import visibility
from apps.rounds.visibility import reports

Page = Callable[..., HttpResponse]
RETRY_SECONDS = "5"


def paced(view: Page) -> Page:
    """Only staff's reports read the whole auction, so only they wait their turn."""

    @wraps(view)
    def waiting(request: HttpRequest, viewer: Viewer, **kwargs: Any) -> HttpResponse:
        turn: AbstractContextManager[None] = (
            pacing.reports_turn() if viewer.role in STAFF else nullcontext()
        )
        try:
            with turn:
                return view(request, viewer, **kwargs)
        except pacing.Busy:
            response = render(request, "reporting/busy.html", status=503)
            response["Retry-After"] = RETRY_SECONDS
            return response

    return waiting


def _deliver(
    request: HttpRequest, viewer: Viewer, document: Document, name: str, **context: Any
) -> HttpResponse:
    """The page, or with `?format=` the file."""
    if form := request.GET.get("format"):
        return confidential_download(viewer, document, name, form)
    return render(request, "reporting/report.html", {"document": document, **context})


@allow(*PARTICIPANTS)
def index(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    context = {
        "rounds": sorted(reports.reported_rounds(viewer).items(), reverse=True),
        "has_closing_report": reports.has_closing_report(viewer),
        "has_record": reports.has_record(viewer),
        "is_staff": viewer.role in STAFF,
    }
    return render(request, "reporting/index.html", context)


@allow(*PARTICIPANTS)
@paced
def round_report(request: HttpRequest, viewer: Viewer, round: int) -> HttpResponse:
    document, rounds = documents.round_report(viewer, round), reports.reported_rounds(viewer)
    neighbours = [number for number in (round - 1, round + 1) if number in rounds]
    return _deliver(request, viewer, document, f"round-{round}", neighbours=neighbours)


@allow(*PARTICIPANTS)
@paced
def closing_report(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return _deliver(request, viewer, documents.closing_report(viewer), "closing-report")


@allow(*PARTICIPANTS)
@paced
def charts(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return _deliver(request, viewer, documents.charts_report(viewer), "charts")


@allow(*STAFF)
@paced
def screens(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    return _deliver(request, viewer, documents.screens_report(viewer), "screens")


@allow(Role.MANAGER)
def estimates(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = EstimatesForm(viewer, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with locked(viewer.auction.pk, viewer.user) as change:
            services.set_estimates(change, form.prices())
        messages.success(request, "The estimates are saved.")
        return redirect("reporting:estimates", viewer.auction.slug)
    return render(request, "reporting/estimates.html", {"form": form})


@allow(*STAFF)
def log(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form, names = LogSearchForm(request.GET, viewer), reports.bidder_names(viewer)
    page = Paginator(form.entries(), 50).get_page(request.GET.get("page"))
    lines = reports.lines_of(viewer, page)
    context = {
        "form": form,
        "page": page,
        "withheld": not visibility.sees_everything(viewer),
        "rows": [
            (line, events.name_of(line.kind), events.actor(line), events.details(line, names))
            for line in lines
        ],
    }
    return render(request, "reporting/log.html", context)


@allow(*PARTICIPANTS)
def proof(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    context = {
        "public_key": keys.public_key(),
        "frozen": viewer.auction.status != Auction.Status.DRAFT,
        "terms": fingerprinted_for(viewer),
        "has_record": reports.has_record(viewer),
        "is_staff": viewer.role in STAFF,
    }
    return render(request, "reporting/proof.html", context)


@allow(*STAFF)
@paced
def record(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if not reports.has_record(viewer):
        raise Http404
    content = signed_record(viewer, log_download(viewer, "record.json"))
    return attachment(viewer.auction, "record.json", content, "application/json")


@allow(*STAFF)
def checkpoint(request: HttpRequest, viewer: Viewer, round: int) -> HttpResponse:
    if round not in reports.reported_rounds(viewer):
        raise Http404
    content, name = witness.letter(witness.checkpoint_for(viewer, round)), f"checkpoint-{round}.txt"
    log_download(viewer, name)
    return attachment(viewer.auction, name, content.encode(), "text/plain; charset=utf-8")


@allow(Role.BIDDER, *STAFF)
def receipt(request: HttpRequest, viewer: Viewer, confirmation_id: str) -> HttpResponse:
    if not visibility.bid_receipts(viewer, confirmation_id=confirmation_id):
        raise Http404
    name = f"receipt-{confirmation_id}.json"
    signed = signed_receipt(viewer, confirmation_id, log_download(viewer, name))
    content = json.dumps(signed, indent=2) + "\n"
    return attachment(viewer.auction, name, content.encode(), "application/json")
