"""The manager sets the calendar and the terms, and revises them after an extraordinary event."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from apps.auctions.access import Viewer, allow
from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.views.amendments import reason_given, revised
from apps.common.forms import refusal_shown
from apps.common.review import is_confirmed
from apps.qualification.forms import settings as forms
from apps.qualification.forms.public import EventForm
from apps.qualification.selectors import process
from apps.qualification.services import publishing, settings
from apps.qualification.views import reviews
from apps.qualification.views.shared import changing, chosen, go, segment_of, sent


@allow(Role.MANAGER)
def setup(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, action = viewer.auction, request.POST.get("action")
    if key := request.POST.get("remove"):
        with changing(viewer, request) as change:
            publishing.remove_event(change, chosen(auction.calendar_events.all(), key))
        return go(viewer, "setup")
    calendar = process.calendar_of(auction)
    initial = forms.proposed_calendar(auction)
    form = forms.CalendarForm(request.POST if action == "calendar" else None, initial=initial)
    event = EventForm(request.POST if action == "event" else None)
    if form.is_valid():
        with changing(viewer, form) as change:
            settings.set_calendar(change, form.dates, form.cleaned_data["holidays"])
            messages.success(request, "The calendar is saved.")
            return go(viewer, "setup")
    if event.is_valid():
        with changing(viewer, event) as change:
            publishing.add_event(change, **event.cleaned_data)
            return go(viewer, "setup")
    context = {
        "calendar": calendar,
        "form": form,
        "event_form": event,
        "events": auction.calendar_events.order_by("day"),
        "warnings": process.calendar_warnings(calendar) if calendar else [],
        "segments": [(segment, process.terms_of(segment)) for segment in auction.segments.all()],
    }
    return render(request, "qualification/setup.html", context)


def _edit_terms(
    request: HttpRequest,
    viewer: Viewer,
    key: UUID,
    kind: type[forms.TermsForm | forms.CertificationsForm],
    page: str,
) -> HttpResponse:
    segment = segment_of(viewer, key)
    form = kind(process.terms_of(segment), sent(request)[0])
    back = reverse("qualification:setup", args=[viewer.auction.slug])
    if form.is_valid():
        with refusal_shown(form):
            with locked(viewer.auction.pk, viewer.user) as change:
                made = settings.set_terms(change, segment, form.revised(), reason_given(request))
            return revised(request, viewer, made, back, f"The {page} of {segment} are saved.")
    context = {"form": form, "segment": segment, "back": back}
    return render(request, f"qualification/{page}.html", context)


@allow(Role.MANAGER)
def terms(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    return _edit_terms(request, viewer, segment, forms.TermsForm, "terms")


@allow(Role.MANAGER)
def certifications(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    return _edit_terms(request, viewer, segment, forms.CertificationsForm, "certifications")


@allow(Role.MANAGER)
def pricing(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    form = forms.PricingForm(segment_of(viewer, segment), sent(request)[0])
    if form.is_valid():
        with changing(viewer, form) as change:
            settings.set_pricing(change, form.pricing())
            messages.success(request, "The price limits and factors are saved.")
            return go(viewer, "setup")
    return render(request, "qualification/pricing.html", {"form": form})


@allow(Role.MANAGER, irreversible=True)
def extraordinary(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, data = viewer.auction, sent(request)[0]
    calendar = process.calendar_of(auction)
    form = forms.ExtraordinaryForm(auction, data, initial=calendar.dates if calendar else {})
    pricings = [forms.PricingForm(segment, data) for segment in auction.segments.all()]
    valid = form.is_valid() and all(each.is_valid() for each in pricings)
    if valid and (
        not calendar
        or is_confirmed(
            request,
            reviews.of_extraordinary_event(calendar, form.cleaned_data["reason"], form.dates),
        )
    ):
        with changing(viewer, form) as change:
            settings.declare_extraordinary_event(
                change,
                form.cleaned_data["reason"],
                form.dates,
                [each.pricing() for each in pricings],
                form.cleaned_data["reopen"],
            )
            messages.success(request, "The extraordinary event is announced.")
            return go(viewer, "extraordinary")
    context = {"calendar": calendar, "form": form, "pricings": pricings}
    return render(request, "qualification/extraordinary.html", context)
