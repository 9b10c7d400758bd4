"""An applicant's own pages, apart from the two parts."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from apps.auctions.access import Viewer, allow
from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services import invitations
from apps.common import timing
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.qualification.forms.applicant import (
    ColleagueForm,
    CompanyForm,
    InstrumentForm,
    PaperForm,
    TieForm,
)
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors.applications import SUPPLIERS
from apps.qualification.selectors.conduct import caps_of, outside_records, rulings_in_force
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.process import calendar_of, terms_of
from apps.qualification.selectors.security import (
    assessed_version,
    instruments_of,
    offered,
    standing_of,
    valid_until,
)
from apps.qualification.services import applying, conduct, foreign, instruments
from apps.qualification.views.parts import drafted_tranches
from apps.qualification.views.shared import (
    acting_for,
    changing,
    chosen,
    go,
    own_applicant,
    segment_of,
    sent,
)
from apps.qualification.working import working


@allow(Role.PUBLIC, *SUPPLIERS)
def apply(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if viewer.seat:
        return go(viewer, "application")
    user, form = request.user, None
    companies = reading.own_companies(user) if user.is_authenticated else ()
    if user.is_authenticated:
        form = CompanyForm(user, *sent(request))
        if form.is_valid():
            with refusal_shown(form), locked(viewer.auction.pk, user) as change:
                data = form.cleaned_data
                applying.join(change, user, data.get("company") or data["name"])
                return go(viewer, "application")
    context = {
        "form": form,
        "closed_because": reading.joining_refusal(viewer.auction, timing.now(), companies),
    }
    return render(request, "qualification/apply.html", context)


@allow(*SUPPLIERS)
def application(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    applicant, now = own_applicant(viewer), timing.now()
    segments, papers_owed = [], []
    for segment in viewer.auction.segments.all():
        first, second = (reading.application_of(applicant, segment, part) for part in (1, 2))
        entries = segment.registrations.filter(bidder__organisation=applicant.organisation_id)
        begun = first.submissions.exists()
        may_carry = not begun and not reading.submitting_refusal(first, now, carried=True)
        limits, caps = limits_of(applicant, segment), caps_of(applicant, segment)
        if version := assessed_version(applicant, segment):
            standing = standing_of(version)
            papers_owed += standing.papers_owed if standing.grade.meets_minimum else []
        segments.append(
            {
                "segment": segment,
                "parts": [
                    {
                        "application": part,
                        "deadline": reading.deadline_of(part),
                        "editable": not reading.editing_refusal(part),
                        "refusal": reading.submitting_refusal(part, now),
                        "decision": part.decisions.last(),
                    }
                    for part in (first, second)
                ],
                "is_qualified": bool(first.accepted_id),
                "may_withdraw": begun and first.status not in ("withdrawn", "rejected"),
                "earlier": reading.earlier_part1(applicant, segment, viewer.user)
                if may_carry
                else None,
                "outside": outside_records(segment).filter(applicant=applicant.pk).last(),
                "registration": entries.first(),
                "rulings": rulings_in_force(segment).filter(members=applicant.pk),
                "caps": caps,
                "limits": limits if first.accepted_id and limits != caps else None,
                "released": instruments_of(applicant, segment).filter(status="released"),
                "working": working(applicant, segment, offered(applicant, segment)),
            }
        )
    context = {
        "applicant": applicant,
        "calendar": calendar_of(viewer.auction),
        "segments": segments,
        "papers_owed": list(dict.fromkeys(papers_owed)),
        "papers": foreign.PAPERS.values(),
        "papers_sent": applicant.attachments.filter(title=foreign.TITLE),
        "paper_form": PaperForm(),
        "final_texts": applying.final_certifications(applicant),
    }
    return render(request, "qualification/application.html", context)


@allow(*SUPPLIERS, irreversible=True)
@require_POST
def certify(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    if "agree" not in request.POST:
        messages.error(request, "Tick the box to make the certification.")
        return go(viewer, "application")
    with changing(viewer, request) as change:
        applying.certify(change, acting_for(change, viewer))
        messages.success(request, "Your last certification is recorded.")
    return go(viewer, "application")


@allow(*SUPPLIERS)
@require_POST
def carry_over(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    with changing(viewer, request) as change:
        applying.carry_over(change, acting_for(change, viewer), segment_of(viewer, segment))
        messages.success(request, "Your Part 1 is carried over.")
    return go(viewer, "application")


@allow(*SUPPLIERS, irreversible=True)
@require_POST
def withdraw(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    with changing(viewer, request) as change:
        applying.withdraw(change, acting_for(change, viewer), segment_of(viewer, segment))
        messages.success(request, "Your application is withdrawn.")
    return go(viewer, "application")


@allow(*SUPPLIERS)
def guarantees(request: HttpRequest, viewer: Viewer, segment: UUID) -> HttpResponse:
    part_of, applicant = segment_of(viewer, segment), own_applicant(viewer)
    posted = instruments_of(applicant, part_of)
    if key := request.POST.get("take_back"):
        with changing(viewer, request) as change:
            acting_for(change, viewer)
            instruments.take_back(change, chosen(posted, key))
        return go(viewer, "guarantees", segment)
    form = InstrumentForm(terms_of(part_of), *sent(request))
    if form.is_valid():
        with changing(viewer, form) as change:
            instruments.post(change, acting_for(change, viewer), part_of, **form.cleaned_data)
            messages.success(request, "The instrument is posted, and awaits review.")
            return go(viewer, "guarantees", segment)
    second = reading.application_of(applicant, part_of, 2)
    context = {
        "segment": part_of,
        "form": form,
        "instruments": posted,
        "is_qualified": bool(reading.application_of(applicant, part_of, 1).accepted_id),
        "is_outside": outside_records(part_of).filter(applicant=applicant.pk).exists(),
        "valid_until": valid_until(part_of),
        "working": working(applicant, part_of, drafted_tranches(second)),
    }
    return render(request, "qualification/guarantees.html", context)


@allow(*SUPPLIERS)
def ties(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    applicant = own_applicant(viewer)
    own = applicant.ties.all()
    if key := request.POST.get("remove"):
        with changing(viewer, request) as change:
            acting_for(change, viewer)
            conduct.remove_tie(change, chosen(own, key), by_manager=False)
        return go(viewer, "ties")
    form = TieForm(*sent(request), initial={"subject": str(applicant)})
    if form.is_valid():
        with changing(viewer, form) as change:
            conduct.add_tie(change, acting_for(change, viewer), **form.cleaned_data)
            return go(viewer, "ties")
    parties = {str(applicant), *(name for tie in own for name in (tie.holder, tie.subject))}
    context = {"form": form, "ties": own, "parties": sorted(parties)}
    return render(request, "qualification/ties.html", context)


@allow(*SUPPLIERS, irreversible=True)
def colleagues(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    company = own_applicant(viewer).organisation
    invited = invitations.unanswered(viewer.auction).filter(organisation=company)
    if key := request.POST.get("revoke"):
        with changing(viewer, request) as change:
            acting_for(change, viewer)
            invitations.revoke(change, chosen(invited, key))
        return go(viewer, "colleagues")
    form = ColleagueForm(*sent(request))
    if form.is_valid():
        with changing(viewer, form) as change:
            if change.auction.kind == Auction.Kind.MOCK and not change.auction.is_listed:
                raise Refused("not_allowed", "Only the manager invites people to this mock.")
            company, data = acting_for(change, viewer).organisation, form.cleaned_data
            invitations.invite(change, data["email"], viewer.role, company, can_bid=data["can_bid"])
            messages.success(request, "The invitation is on its way.")
            return go(viewer, "colleagues")
    seats = viewer.auction.seats.filter(organisation=company, role__in=SUPPLIERS)
    seats = seats.select_related("user").order_by("user__name", "user__email")
    context = {"form": form, "seats": seats, "invited": invited}
    return render(request, "qualification/colleagues.html", context)
