"""Merging an applicant with the known company that it really is, or telling them apart."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.common.review import is_confirmed
from apps.qualification.forms.review import MergeForm, TellApartForm
from apps.qualification.selectors.returning import known_companies, lookalikes
from apps.qualification.services import merging
from apps.qualification.views import reviews
from apps.qualification.views.shared import changing, go, sent


@allow(Role.MANAGER, irreversible=True)
def merge(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    applicant = get_object_or_404(viewer.auction.applicants, pk=key)
    known = known_companies(viewer)
    others = [] if applicant.organisation in known else known
    form = MergeForm(others, lookalikes(viewer, applicant), sent(request)[0])
    if form.is_valid():
        company, reason = form.cleaned_data["company"], form.cleaned_data["reason"]
        if is_confirmed(request, reviews.of_merging(applicant, company), always=True):
            with changing(viewer, form) as change:
                merging.merge(change, applicant, company, reason)
                messages.success(request, f"{company.name} now has this application.")
                return go(viewer, "queue")
    context = {"applicant": applicant, "form": form if others else None}
    return render(request, "qualification/merge.html", context)


@allow(Role.MANAGER)
def tell_apart(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    applicant = get_object_or_404(viewer.auction.applicants, pk=key)
    alike, form = lookalikes(viewer, applicant), TellApartForm(sent(request)[0])
    if alike and form.is_valid():
        with changing(viewer, form) as change:
            merging.tell_apart(change, applicant, alike, form.cleaned_data["reason"])
            messages.success(request, f"{applicant} is recorded as another company.")
            return go(viewer, "queue")
    context = {"applicant": applicant, "lookalikes": alike, "form": form}
    return render(request, "qualification/tell_apart.html", context)
