"""Reviewing one application, and the credit reviewers' pages."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from apps.auctions.access import STAFF, Viewer, allow
from apps.auctions.models import Role, Segment
from apps.common import timing
from apps.common.remembering import remembering
from apps.common.review import is_confirmed
from apps.qualification.business_days import add_business_days
from apps.qualification.forms.credit import FindingForm
from apps.qualification.forms.review import DecisionForm, InstrumentDecisionForm
from apps.qualification.models import Applicant, Application, Instrument
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors import security
from apps.qualification.selectors.conduct import contenders
from apps.qualification.selectors.limits import limits_of
from apps.qualification.selectors.process import calendar_of, holidays_of, local_day, terms_of
from apps.qualification.selectors.returning import lookalikes
from apps.qualification.selectors.returns import returnable
from apps.qualification.services import foreign, instruments, reviewing
from apps.qualification.views import reviews
from apps.qualification.views.notices import release as release
from apps.qualification.views.queue import queue as queue
from apps.qualification.views.records import document_of
from apps.qualification.views.shared import changing, go, sent
from apps.qualification.working import working

DAYS_TO_ANSWER = 2


def _submitted(viewer: Viewer, **which: Any) -> Application:
    applications = Application.objects.filter(
        applicant__auction=viewer.auction, submissions__isnull=False
    )
    return get_object_or_404(applications.distinct(), **which)


def _decide(
    request: HttpRequest, viewer: Viewer, application: Application, form: DecisionForm
) -> bool:
    data, action = form.cleaned_data, request.POST.get("action")
    rejecting = action == "reject" and data["note"]
    if rejecting and not is_confirmed(request, reviews.of_rejection(application, data["note"])):
        return False
    with changing(viewer, form) as change:
        if action == "accept_all":
            reviewing.accept_instruments(change, application, request.POST.getlist("instrument"))
        if action in ("accept", "accept_all"):
            reviewing.accept(change, application, data["version"], data["note"])
        elif action == "reject":
            reviewing.reject(change, application, data["version"], data["note"])
        else:
            reviewing.send_deficiency_notice(change, application, **data)
    return not form.errors


@allow(*STAFF, irreversible=True)
def review(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    application = _submitted(viewer, pk=key)
    applicant, segment, form = application.applicant, application.segment, None
    if viewer.is_manager and (calendar := calendar_of(viewer.auction)):
        today = local_day(viewer.auction, timing.now())
        soon = calendar.noon(add_business_days(today, DAYS_TO_ANSWER, holidays_of(viewer.auction)))
        answer_by = max(soon, calendar.due_at(application.part))
        form = DecisionForm(*sent(request), initial={"answer_by": answer_by})
        if form.is_valid() and _decide(request, viewer, application, form):
            messages.success(request, f"{applicant}, {application}: {application.standing}.")
            return go(viewer, "queue")
        application.refresh_from_db()
    *earlier, latest = application.submissions.all()
    before = {tuple(row) for _, rows in earlier[-1].transcript for row in rows} if earlier else None
    undecided = application.status in reviewing.UNDECIDED
    posted = security.instruments_of(applicant, segment)
    context = {
        "application": application,
        "applicant": applicant,
        "lookalikes": lookalikes(viewer, applicant),
        "form": form,
        "latest": latest,
        "undecided": undecided,
        "document": document_of(viewer, latest),
        "changed": [
            row
            for _, rows in latest.transcript
            for row in rows
            if before and tuple(row) not in before
        ],
        "attachments": reading.readable_attachments(viewer).filter(applicant=applicant, part=1),
        "instruments": posted,
        "unreviewed": [each for each in posted if each.status == Instrument.Status.POSTED],
        "working": working(applicant, segment, security.offered(applicant, segment)),
        "problems": reviewing.registration_problems(application, latest, accepted_only=False)
        if application.part == 2 and undecided
        else [],
    }
    return render(request, "qualification/review.html", context)


def _sees_offers(viewer: Viewer, segment: Segment) -> bool:
    return viewer.role != Role.CREDIT_REVIEWER or terms_of(segment).reviewers_see_part2


def _cover(applicant: Applicant, segment: Segment, tranches: int) -> str:
    if not security.shortfall(applicant, segment, tranches, accepted_only=True):
        return "covered"
    posted = security.posted_by(segment, applicant.organisation_id)
    return (
        "to_review" if any(each.status == Instrument.Status.POSTED for each in posted) else "short"
    )


@allow(Role.CREDIT_REVIEWER, *STAFF)
@remembering()
def credit(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    segments = []
    for segment in viewer.auction.segments.all():
        sees, rows = _sees_offers(viewer, segment), []
        for applicant in contenders(segment):
            tranches = security.offered(applicant, segment) if sees else None
            tranches = tranches and min(tranches, limits_of(applicant, segment).segment)
            if assessed := security.assessment(applicant, segment, tranches or 0):
                cover = _cover(applicant, segment, tranches) if tranches else ""
                rows.append((applicant, *assessed, tranches, cover, lookalikes(viewer, applicant)))
        segments.append((segment, sees, rows))
    free = returnable(viewer.auction, timing.now()) if viewer.is_manager else []
    return render(request, "qualification/credit.html", {"segments": segments, "returnable": free})


@allow(Role.CREDIT_REVIEWER, *STAFF)
def credit_file(request: HttpRequest, viewer: Viewer, segment: UUID, key: UUID) -> HttpResponse:
    application = _submitted(viewer, applicant=key, segment=segment, part=1)
    applicant, part_of = application.applicant, application.segment
    if not (version := security.assessed_version(applicant, part_of)):
        raise Http404
    form = None
    if viewer.role != Role.REGULATOR:
        form = FindingForm(part_of, *sent(request))
        finding = security.standing_of(version).finding
        form.start_from(finding.figures if finding else version.answers["credit"])
        if form.is_valid():
            with changing(viewer, form) as change:
                reviewing.correct_credit(change, version, form.figures(), form.cleaned_data["note"])
                messages.success(request, "The assessment now uses your figures.")
                return go(viewer, "credit_file", segment, key)
    sees = _sees_offers(viewer, part_of)
    context = {
        "applicant": applicant,
        "lookalikes": lookalikes(viewer, applicant),
        "segment": part_of,
        "form": form,
        "stated": dict(version.transcript)["Financial standing"],
        "attachments": reading.readable_attachments(viewer).filter(applicant=applicant, part=1),
        "foreign_parties": security.standing_of(version).foreign_parties,
        "papers": foreign.PAPERS,
        "sees_offers": sees,
        "instruments": security.instruments_of(applicant, part_of) if sees else [],
        "working": working(
            applicant, part_of, security.offered(applicant, part_of) if sees else None
        ),
    }
    return render(request, "qualification/credit_file.html", context)


@allow(Role.CREDIT_REVIEWER, Role.MANAGER)
@require_POST
def decide_instrument(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    instrument = get_object_or_404(viewer.auction.instruments, pk=key)
    if not _sees_offers(viewer, instrument.segment):
        raise Http404
    form = InstrumentDecisionForm(request.POST)
    if form.is_valid():
        with changing(viewer, request) as change:
            accepted = form.cleaned_data["decision"] == "accept"
            instruments.decide(change, instrument, accepted, form.cleaned_data["note"])
            messages.success(request, f"{instrument}: {instrument.get_status_display().lower()}.")
    else:
        messages.error(request, "Accept or refuse, with a reason of 500 characters at most.")
    applicant = reading.applicant_of(viewer.auction, instrument.organisation)
    second = reading.application_of(applicant, instrument.segment, 2)
    if viewer.is_manager and second.submissions.exists():
        return go(viewer, "review", second.pk)
    if not security.assessed_version(applicant, instrument.segment):
        return go(viewer, "outside" if viewer.is_manager else "credit")
    return go(viewer, "credit_file", instrument.segment_id, applicant.pk)
