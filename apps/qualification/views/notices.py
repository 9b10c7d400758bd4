"""Setting the starting prices, and sending them and the confidential lists."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST

from apps.auctions.access import Viewer, allow
from apps.auctions.locking import Change
from apps.auctions.models import Role
from apps.common.review import is_confirmed, review_page
from apps.qualification.forms.notices import SegmentNoticesForm
from apps.qualification.services import releases
from apps.qualification.views import reviews
from apps.qualification.views.shared import changing, go, segment_of, sent


@allow(Role.MANAGER, irreversible=True)
@require_POST
def release(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    with changing(viewer, request) as change:
        notice = releases.outgoing(segment_of(viewer, segment), request.POST.get("kind", ""))
        if not is_confirmed(request, reviews.of_sending([notice])):
            return review_page(request, reverse("qualification:queue", args=[viewer.auction.slug]))
        (done,) = releases.send(change, [notice])
        messages.success(request, f"{done}: sent to all its readers at once.")
    return go(viewer, "queue")


def _save_and_send(request: HttpRequest, change: Change, forms: list[SegmentNoticesForm]) -> str:
    """What was done. Until the preview is confirmed that is nothing, not even the prices."""
    for form in forms:
        releases.set_starting_prices(change, form.prices())
    chosen = [
        releases.outgoing(form.segment, kind)
        for form in forms
        for kind in dict.fromkeys(form.cleaned_data["send"])
        if "send" in request.POST
    ]
    if not chosen:
        return "The starting prices are saved. Nothing was sent."
    if not is_confirmed(request, reviews.of_sending(chosen), always=True):
        transaction.set_rollback(True)
        return ""
    releases.send(change, chosen)
    return "Each notice is sent to all its readers at once."


@allow(Role.MANAGER, irreversible=True)
def notices(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    segments = viewer.auction.segments.all()
    forms = [SegmentNoticesForm(segment, sent(request)[0]) for segment in segments]
    if forms and all(form.is_valid() for form in forms):
        with changing(viewer, request) as change:
            if done := _save_and_send(request, change, forms):
                messages.success(request, done)
                return go(viewer, "notices")
    rows = [(form, releases.states(form.segment)) for form in forms]
    return render(request, "qualification/notices.html", {"rows": rows})
