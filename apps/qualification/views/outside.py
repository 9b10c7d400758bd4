"""Bidders who qualified elsewhere or on paper."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.models import Registration, Role
from apps.common.remembering import remembering
from apps.qualification.forms.outside import GuaranteeForm, OutsideForm
from apps.qualification.selectors.applications import applicant_of
from apps.qualification.selectors.outside import answerable, guarantee_gap, outsiders
from apps.qualification.selectors.process import terms_of
from apps.qualification.selectors.security import valid_until
from apps.qualification.services import outside as services
from apps.qualification.views.shared import changing, go, sent


@allow(*STAFF)
@remembering()
def outside(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    segments = [
        (segment, rows, {each.registration for each in answerable(segment)})
        for segment in viewer.auction.segments.all()
        if (rows := outsiders(segment))
    ]
    return render(request, "qualification/outside.html", {"segments": segments})


@allow(Role.MANAGER, irreversible=True)
def record_outside(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    entry = get_object_or_404(Registration, segment__auction=viewer.auction, pk=key)
    segment = entry.segment
    applicant = applicant_of(viewer.auction, entry.bidder.organisation)
    gap = guarantee_gap(applicant, segment, entry.initial_eligibility)
    form = OutsideForm(*sent(request))
    guarantee = GuaranteeForm(terms_of(segment), *sent(request)) if gap else None
    if form.is_valid() and (guarantee is None or guarantee.is_valid()):
        with changing(viewer, form) as change:
            lodged = guarantee.cleaned_data if guarantee else None
            services.record(change, entry, **form.answers(), guarantee=lodged)
            messages.success(request, f"The qualification of {entry.bidder} is recorded.")
            return go(viewer, "outside")
    context = {
        "entry": entry,
        "form": form,
        "guarantee": guarantee,
        "gap": gap,
        "until": valid_until(segment),
    }
    return render(request, "qualification/record_outside.html", context)
