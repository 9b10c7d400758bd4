"""All that opens an auction for applications, on one page."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.auctions.access import Viewer, allow, require_recent_sign_in
from apps.auctions.forms.inviting import EarlierPeopleForm
from apps.auctions.models import Role
from apps.auctions.services.drafting import change_settings
from apps.qualification.forms.settings import CalendarForm, PricingForm, proposed_calendar
from apps.qualification.selectors import process
from apps.qualification.services import settings
from apps.qualification.views.shared import changing, sent


class OpeningForm(CalendarForm):
    is_listed = forms.BooleanField(
        label="Show the auction’s public pages, on which any supplier can apply",
        help_text="Otherwise only the companies that you invite can.",
        required=False,
        initial=True,
    )


@allow(Role.MANAGER)
def opening(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, data = viewer.auction, sent(request)[0]
    calendar = process.calendar_of(auction)
    form = OpeningForm(data, initial=proposed_calendar(auction))
    people = EarlierPeopleForm(viewer, data)
    pricings = [PricingForm(segment, data) for segment in auction.segments.all()]
    if all(each.is_valid() for each in (form, people, *pricings)):
        if people.chosen():
            require_recent_sign_in(request, viewer)
        with changing(viewer, form) as change:
            for pricing in pricings:
                settings.set_pricing(change, pricing.pricing())
            saved = settings.set_calendar(change, form.dates, form.cleaned_data["holidays"])
            change_settings(change, is_listed=form.cleaned_data["is_listed"])
            people.invite(change)
            opens = saved.part1_opens_on
            messages.success(request, f"Suppliers can apply from {opens.day} {opens:%b %Y}.")
            for warning in process.calendar_warnings(saved):
                messages.warning(request, warning)
            return redirect("auctions:enter", auction.slug)
    context = {
        "form": form,
        "people": people,
        "pricings": pricings,
        "warnings": process.calendar_warnings(calendar) if calendar else [],
    }
    return render(request, "qualification/opening.html", context)
