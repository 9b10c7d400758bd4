"""Associations, sanctions and substitutions."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.accounts.models import Organisation
from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.confidentiality import withheld_since
from apps.auctions.models import Auction, Role
from apps.common.review import is_confirmed
from apps.qualification.forms.applicant import TieForm
from apps.qualification.forms.review import RulingForm, SanctionForm, SubstitutionForm
from apps.qualification.models import Sanction, Substitution
from apps.qualification.selectors.conduct import (
    contenders,
    declarations,
    findings,
    rulings_in_force,
)
from apps.qualification.services import conduct
from apps.qualification.views import reviews
from apps.qualification.views.shared import changing, chosen, go, segment_of, sent


@allow(*STAFF)
def associations(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    ties = auction.ties.filter(is_submitted=True).select_related("applicant__organisation")
    key = request.POST.get("remove") if viewer.is_manager else None
    if key and is_confirmed(request, reviews.of_striking_out(struck := chosen(ties, key))):
        with changing(viewer, request) as change:
            conduct.remove_tie(change, struck, by_manager=True)
        return go(viewer, "associations")
    form = TieForm(None if key else sent(request)[0]) if viewer.is_manager else None
    if form and form.is_valid():
        with changing(viewer, form) as change:
            conduct.add_tie(change, None, **form.cleaned_data)
            return go(viewer, "associations")
    parties = {name for tie in ties for name in (tie.holder, tie.subject)}
    context = {
        "form": form,
        "ties": ties,
        "withheld_since": withheld_since(viewer),
        "parties": sorted({*parties, *map(str, auction.applicants.select_related("organisation"))}),
        "segments": [
            {
                "segment": segment,
                "findings": findings(segment),
                "disclosures": declarations(segment),
                "contenders": contenders(segment),
                "rulings": [
                    (ruling, [(m, ruling.shares.get(str(m.pk))) for m in ruling.members.all()])
                    for ruling in rulings_in_force(segment)
                ],
            }
            for segment in auction.segments.all()
        ],
    }
    return render(request, "qualification/associations.html", context)


@allow(Role.MANAGER)
def ruling(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    form = RulingForm(segment_of(viewer, segment), request.GET.getlist("member"), *sent(request))
    if len(form.members) < 2:
        messages.error(request, "Choose two companies or more.")
        return go(viewer, "associations")
    if form.is_valid():
        with changing(viewer, form) as change:
            outcome, reason = form.cleaned_data["outcome"], form.cleaned_data["reason"]
            conduct.rule(change, form.segment, form.members, outcome, form.shares, reason)
            messages.success(request, "The ruling is recorded, and in force.")
            companies = [member.organisation for member in form.members]
            return _to_barred_bids(viewer, companies) or go(viewer, "associations")
    return render(request, "qualification/ruling.html", {"form": form})


@allow(*STAFF, irreversible=True)
def sanctions(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction = viewer.auction
    imposed = Sanction.objects.filter(applicant__auction=auction)
    action = request.POST.get("action") if viewer.is_manager else None
    if viewer.is_manager and (key := request.POST.get("lift")):
        with changing(viewer, request) as change:
            conduct.lift(change, chosen(imposed, key))
            messages.success(request, "The sanction is lifted.")
        return go(viewer, "sanctions")
    sanction = SanctionForm(auction, request.POST if action == "sanction" else None)
    merger = SubstitutionForm(auction, request.POST if action == "substitute" else None)
    if sanction.is_valid() and is_confirmed(
        request, reviews.of_sanction(auction, **sanction.cleaned_data)
    ):
        with changing(viewer, sanction) as change:
            conduct.sanction(change, **sanction.cleaned_data)
            messages.success(request, "The sanction is recorded.")
            companies = [sanction.cleaned_data["organisation"]]
            return _to_barred_bids(viewer, companies) or go(viewer, "sanctions")
    if merger.is_valid() and is_confirmed(
        request,
        reviews.of_substitution(
            merger.cleaned_data["organisation"], merger.cleaned_data["successor"]
        ),
    ):
        with changing(viewer, merger) as change:
            conduct.substitute(change, **merger.cleaned_data)
            messages.success(request, "The successor is in place. Review its guarantees again.")
            return go(viewer, "sanctions")
    context = {
        "sanctions": imposed.select_related("applicant__organisation"),
        "substitutions": Substitution.objects.filter(applicant__auction=auction),
        "withheld_since": withheld_since(viewer),
        "sanction_form": sanction,
        "substitution_form": merger,
    }
    return render(request, "qualification/sanctions.html", context)


def _to_barred_bids(viewer: Viewer, companies: list[Organisation]) -> HttpResponse | None:
    """A bar during the rounds leaves the question of the bid that was confirmed before it."""
    bidders = viewer.auction.bidders.filter(organisation__in=companies)
    if viewer.auction.status == Auction.Status.RUNNING and any(b.is_barred for b in bidders):
        return redirect("rounds:barred_bids", viewer.auction.slug)
    return None
