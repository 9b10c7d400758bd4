"""What the qualification views have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from uuid import UUID

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.auctions.access import Viewer
from apps.auctions.locking import Change, locked
from apps.auctions.models import Segment
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.qualification.models import Applicant
from apps.qualification.models.files import StoredFile
from apps.qualification.selectors.applications import applicant_of
from apps.qualification.services.applying import enrol

Row = TypeVar("Row", bound=Model)
WATCH_ONLY = "Your access lets you watch, but not act for the company."


def go(viewer: Viewer, route: str, *args: Any) -> HttpResponse:
    return redirect(f"qualification:{route}", viewer.auction.slug, *args)


def sent(request: HttpRequest) -> tuple[Any, Any]:
    """A form's data and files, if the request carries them."""
    return (request.POST, request.FILES) if request.method == "POST" else (None, None)


def segment_of(viewer: Viewer, key: UUID) -> Segment:
    return get_object_or_404(viewer.auction.segments, pk=key)


def chosen(rows: QuerySet[Row], key: str | None) -> Row:
    """The row that a button names."""
    try:
        return get_object_or_404(rows, pk=key)
    except (ValidationError, ValueError):
        raise Http404 from None


def own_applicant(viewer: Viewer) -> Applicant:
    if not (viewer.seat and viewer.seat.organisation):
        raise Http404
    return applicant_of(viewer.auction, viewer.seat.organisation)


@contextmanager
def changing(viewer: Viewer, where: HttpRequest | forms.BaseForm) -> Iterator[Change]:
    """Take the auction's lock. A refusal undoes the change, and is shown."""
    with refusal_shown(where), locked(viewer.auction.pk, viewer.user) as change:
        yield change


def acting_for(change: Change, viewer: Viewer) -> Applicant:
    """The viewer's company as it stands under the lock, if the viewer may act for it."""
    seat = change.auction.seats.get(user=viewer.user)
    if not (seat.can_bid and seat.organisation):
        raise Refused("watch_only", WATCH_ONLY)
    return enrol(change, seat.organisation)


def download(stored: StoredFile) -> FileResponse:
    """Always as a download of no particular type, so that a browser never runs it."""
    try:
        content = stored.file.open("rb")
    except FileNotFoundError:
        raise Http404 from None
    return FileResponse(
        content, as_attachment=True, filename=stored.name, content_type="application/octet-stream"
    )


def require_names(viewer: Viewer) -> None:
    if viewer.is_withheld:
        raise Http404
