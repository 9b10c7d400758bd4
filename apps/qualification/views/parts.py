"""Filling in and submitting Part 1 and Part 2."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Segment
from apps.common import timing
from apps.common.errors import Refused
from apps.qualification.forms.parts import DocumentsForm, OfferForm, form_for
from apps.qualification.models import Application, Release
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors.applications import SUPPLIERS
from apps.qualification.selectors.last_application import last_part1
from apps.qualification.selectors.process import price_limits, terms_of
from apps.qualification.selectors.security import offered
from apps.qualification.services import applying, files
from apps.qualification.views.shared import (
    acting_for,
    changing,
    go,
    own_applicant,
    segment_of,
    sent,
)
from apps.qualification.working import working

STALE = (
    "The draft was saved by a colleague, or in another tab, after you opened it. What you typed is "
    "below, and is not saved yet: save again to replace that draft, or reload to see it."
)


def drafted_tranches(application: Application) -> int | None:
    """The offer being drafted, if it is sound; otherwise the one last submitted."""
    form = OfferForm(application, application.draft)
    return form.tranches if form.is_valid() else offered(application.applicant, application.segment)


def _keep(
    request: HttpRequest, viewer: Viewer, segment: Segment, part: int, documents: DocumentsForm
) -> bool:
    """Save the draft first and on its own, so that no later refusal can lose it."""
    saved = False
    with changing(viewer, request) as change:
        applicant = acting_for(change, viewer)
        revision = str(reading.application_of(applicant, segment, part).draft_revision)
        if request.POST.get("revision", revision) != revision:
            raise Refused("stale", STALE)
        applying.save_draft(applicant, segment, part, request.POST)
        saved = True
    if saved and part == 1:
        with changing(viewer, request) as change:
            files.detach(applicant, request.POST.get("detach", ""))
            for title, file in documents.chosen():
                files.attach(change, applicant, title, file)
    return saved


def _starting_point(viewer: Viewer, application: Application) -> tuple[dict[str, Any], str]:
    """The draft, with the auction that it comes from if that is an earlier one.

    An empty Part 1 starts from another segment's, or else from the company's last. Certifications
    are made afresh, and so is what it owes after another auction.
    """
    if application.draft or application.part == 2:
        return dict(application.draft), ""
    other, source = application.applicant.applications.filter(part=1).first(), ""
    if other is None and (other := last_part1(viewer)):
        source = other.applicant.auction.name
    afresh = ("certify_", "obligation_") if source else ("certify_",)
    draft = other.draft if other else {}
    return {name: value for name, value in draft.items() if not name.startswith(afresh)}, source


def _fill_in(request: HttpRequest, viewer: Viewer, key: UUID, part: int) -> HttpResponse:
    segment, action = segment_of(viewer, key), request.POST.get("action")
    documents = DocumentsForm(terms_of(segment).required_documents, *sent(request))
    if request.method == "POST" and _keep(request, viewer, segment, part, documents):
        if documents.errors:
            messages.error(request, "Your draft is saved, but a file was refused: see below.")
        elif action == "submit":
            with changing(viewer, request) as change:
                version = applying.submit(change, acting_for(change, viewer), segment, part)
                messages.success(request, f"Part {part} is submitted, as version {version.number}.")
                return go(viewer, "application")
            messages.info(request, "Nothing was submitted. Your draft is kept.")
        else:
            messages.success(request, "Your draft is saved.")
            if action == "ties":
                return go(viewer, "ties")
            return go(viewer, "guarantees" if action == "guarantees" else f"part{part}", key)

    applicant = own_applicant(viewer)
    application = reading.application_of(applicant, segment, part)
    typed, source = (
        (request.POST.dict(), "")
        if request.method == "POST"
        else _starting_point(viewer, application)
    )
    form = form_for(application, typed if action == "submit" else None, initial=typed)
    context: dict[str, Any] = {
        "application": application,
        "segment": segment,
        "form": form,
        "documents": documents,
        "started_from": source,
        "deadline": reading.deadline_of(application),
        "locked_because": reading.editing_refusal(application),
        "refusal": reading.submitting_refusal(application, timing.now()),
        "decision": application.decisions.last(),
    }
    if part == 2:
        context |= {
            "limits": {product.code: price_limits(product) for product in segment.products.all()},
            "qualified": reading.release_for(applicant, segment, Release.Kind.QUALIFIED),
            "working": working(applicant, segment, drafted_tranches(application)),
        }
    return render(request, f"qualification/part{part}.html", context)


@allow(*SUPPLIERS)
def part1(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    return _fill_in(request, viewer, segment, 1)


@allow(*SUPPLIERS)
def part2(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    return _fill_in(request, viewer, segment, 2)


@allow(*SUPPLIERS)
@require_POST
def due(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    """The guarantee for the offer as typed so far. Nothing is stored."""
    applicant, part_of = own_applicant(viewer), segment_of(viewer, segment)
    form = OfferForm(reading.application_of(applicant, part_of, 2), request.POST)
    problems = [
        f"{form.fields[name].label}: {error['message']}"
        if name in form.fields
        else error["message"]
        for name, errors in form.errors.get_json_data().items()
        for error in errors
        if error["code"] != "required"
    ]
    tranches = form.tranches if 0 < form.tranches <= form.caps.segment else None
    context = {"working": working(applicant, part_of, tranches), "problems": problems}
    return render(request, "qualification/parts/due.html", context)
