"""A foreign company's papers, and the return of instruments that secure nothing."""

from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST

from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.qualification.forms.applicant import PaperForm
from apps.qualification.selectors.applications import SUPPLIERS
from apps.qualification.selectors.security import assessed_version
from apps.qualification.services import foreign, instruments
from apps.qualification.views.shared import acting_for, changing, go, segment_of


@allow(*SUPPLIERS)
@require_POST
def send_paper(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    form = PaperForm(request.POST, request.FILES)
    with changing(viewer, request) as change:
        if not form.is_valid():
            raise Refused("invalid_value", str(form.errors["paper"][0]))
        foreign.send_paper(change, acting_for(change, viewer), form.cleaned_data["paper"])
        messages.success(request, "The paper is with the credit reviewers.")
    return go(viewer, "application")


@allow(Role.CREDIT_REVIEWER, Role.MANAGER)
@require_POST
def decide_papers(request: HttpRequest, viewer: Viewer, segment: UUID, key: UUID) -> HttpResponse:
    applicant = get_object_or_404(viewer.auction.applicants, pk=key)
    if not (version := assessed_version(applicant, segment_of(viewer, segment))):
        raise Http404
    accepted = "withdraw" not in request.POST
    with changing(viewer, request) as change:
        if accepted and not foreign.PAPERS.keys() <= set(request.POST.getlist("paper")):
            raise Refused("incomplete", "Credit needs all four papers. Tick each that you accept.")
        foreign.decide(change, version, request.POST.get("party", ""), accepted)
        messages.success(request, "The assessment follows your decision on the papers.")
    return go(viewer, "credit_file", segment, key)


@allow(Role.MANAGER, irreversible=True)
@require_POST
def release_instrument(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    instrument = get_object_or_404(viewer.auction.instruments, pk=key)
    with changing(viewer, request) as change:
        instruments.release(change, instrument)
        messages.success(request, f"{instrument}: released to {instrument.organisation}.")
    return go(viewer, "credit")
