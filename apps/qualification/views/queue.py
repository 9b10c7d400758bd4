"""The list of applications, its export, and qualifying several companies at once."""

from collections import Counter
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.downloads import confidential_download
from apps.auctions.models import Role, Segment
from apps.common.errors import Refused
from apps.common.remembering import remembering
from apps.common.review import is_confirmed, review_page
from apps.qualification.export import applications_document
from apps.qualification.models import Submission
from apps.qualification.ownership import party_key
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors import participation
from apps.qualification.selectors.outside import answerable
from apps.qualification.selectors.process import calendar_of
from apps.qualification.selectors.returning import lookalikes
from apps.qualification.services import releases, reviewing
from apps.qualification.views import reviews
from apps.qualification.views.shared import changing, go


def _obstacle(segment: Segment, state: releases.State) -> str:
    """Why a notice that is not up to date cannot be sent now."""
    try:
        if not state.is_up_to_date:
            releases.outgoing(segment, state.kind)
    except Refused as refusal:
        return refusal.message
    return ""


def _queue_of(viewer: Viewer, segment: Segment) -> dict[str, Any]:
    rows = reading.queue(segment)
    names = Counter(party_key(str(row.applicant)) for row in rows)
    return {
        "rows": rows,
        "namesakes": {row.applicant for row in rows if names[party_key(str(row.applicant))] > 1},
        "returning": {row.applicant for row in rows if lookalikes(viewer, row.applicant)},
        "outsiders": answerable(segment),
        "notices": [(state, _obstacle(segment, state)) for state in releases.states(segment)],
    }


@allow(*STAFF)
@remembering()
def queue(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    if form := request.GET.get("format"):
        return confidential_download(viewer, applications_document(auction), "applications", form)
    segments = [
        {"counts": counts, **_queue_of(viewer, counts.segment)} for counts in participation(auction)
    ]
    awaiting = reading.awaiting_qualification(auction) if viewer.is_manager else []
    context = {
        "calendar": calendar_of(auction),
        "questions": auction.questions.filter(answered_at=None).count(),
        "segments": segments,
        "has_rows": any(each["rows"] for each in segments),
        "awaiting": awaiting if len(awaiting) > 1 else [],
    }
    return render(request, "qualification/queue.html", context)


def _ticked(viewer: Viewer, keys: list[str]) -> list[Submission]:
    awaiting = {str(each.pk): each for each in reading.awaiting_qualification(viewer.auction)}
    if not keys:
        raise Refused("invalid_value", "Tick the applications to qualify.")
    if not awaiting.keys() >= set(keys):
        raise Refused("stale", "One of those has just been revised or decided. Nothing was done.")
    return [version for key, version in awaiting.items() if key in keys]


@allow(Role.MANAGER, irreversible=True)
def qualify(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if request.method != "POST":  # the way back from the review
        return go(viewer, "queue")
    with changing(viewer, request) as change:
        versions = _ticked(viewer, request.POST.getlist("version"))
        if not is_confirmed(request, reviews.of_qualifying(viewer, versions), always=True):
            return review_page(request)
        reviewing.qualify_all(change, versions)
        messages.success(request, f"Qualified: {len(versions)}. Each company is told.")
    return go(viewer, "queue")
