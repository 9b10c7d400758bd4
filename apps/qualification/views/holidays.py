"""The days that an auction's deadlines skip."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from apps.auctions.access import PARTICIPANTS, Viewer, allow
from apps.auctions.models import Role
from apps.common import timing
from apps.qualification.business_days import federal_holidays
from apps.qualification.forms.settings import HolidayForm
from apps.qualification.selectors.process import holidays_of, local_day
from apps.qualification.services import holidays as service
from apps.qualification.views.shared import changing, chosen, go, sent


@allow(*PARTICIPANTS, Role.CREDIT_REVIEWER)
def holidays(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    if viewer.is_manager and (key := request.POST.get("remove")):
        with changing(viewer, request) as change:
            service.remove(change, chosen(auction.holidays.all(), key))
        return go(viewer, "holidays")
    form = HolidayForm(*sent(request)) if viewer.is_manager else None
    if form and form.is_valid():
        with changing(viewer, form) as change:
            service.add(change, **form.cleaned_data)
            messages.success(request, "The holiday is added.")
            return go(viewer, "holidays")
    today = local_day(auction, timing.now())
    added = {holiday.day: holiday for holiday in auction.holidays.all()}
    federal = federal_holidays(today.year) | federal_holidays(today.year + 1)
    context = {
        "form": form,
        "today": today,
        "further": [(day, added.get(day)) for day in holidays_of(auction)],
        "federal": sorted((day, name) for day, name in federal.items() if day >= today),
    }
    return render(request, "qualification/holidays.html", context)
