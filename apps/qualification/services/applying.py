"""What an applicant does. These run inside the caller's `locked` block."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from apps.accounts.models import Organisation, User
from apps.auctions.locking import Change
from apps.auctions.models import Role, Segment
from apps.auctions.services.parties import grant_seat
from apps.common.errors import Refused
from apps.common.mail import send_mail
from apps.engine.exact import count_of
from apps.qualification.credit import rating_cap
from apps.qualification.forms.parts import form_for
from apps.qualification.models import Applicant, Application, Attachment, Release, Submission
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors.process import terms_of
from apps.qualification.selectors.security import instruments_of, money, shortfall, standing_of
from apps.qualification.services import notices, releases
from apps.qualification.services.enforcing import enforce

Status = Application.Status
MOST_APPLICANTS = 500
MOST_VERSIONS = 30
#: Well beyond any field's limit, so that an answer that is too long survives to be shortened.
LONGEST_DRAFT_ANSWER = 20_000


def enrol(change: Change, organisation: Organisation) -> Applicant:
    applicant = change.auction.applicants.get_or_create(organisation=organisation)[0]
    applicant.auction = change.auction
    return applicant


def join(change: Change, user: User, company: Organisation | str) -> Applicant:
    """Seat a person for a new company of this name, or for one that they already act for."""
    auction = change.auction
    known = [] if isinstance(company, str) else [company]
    if why := reading.joining_refusal(auction, change.now, known):
        raise Refused("closed", why)
    if auction.applicants.count() >= MOST_APPLICANTS:
        raise Refused("too_many", "The auction can take no more applicants. Ask its manager.")
    if isinstance(company, str):
        company = Organisation.objects.create(name=" ".join(company.split()))
    elif any(
        rows.filter(organisation=company).exists()
        for rows in (auction.seats, auction.bidders, auction.applicants)
    ):
        raise Refused("already_seated", "Ask a colleague or the auction manager to invite you.")
    else:
        # Only the company knows whether this person still works for it.
        send_mail(
            reading.safe_to_tell(company).exclude(user=user).values_list("user__email", flat=True),
            f"{auction.name}: someone has begun to apply for your company",
            f"{user.name} ({user.email}) has begun an application for {company.name}. If they no "
            "longer act for it, tell the auction manager at once.",
            about=auction.pk,
        )
    grant_seat(change, user, Role.APPLICANT, company)
    return enrol(change, company)


def record(
    change: Change,
    application: Application,
    status: Status,
    note: str = "",
    answer_by: datetime | None = None,
) -> None:
    """Move an application to a status, and keep that in its history and the log."""
    application.status, application.answer_by = status, answer_by
    if application.part == 1 and status == Status.ACCEPTED and application.accepted:
        terms, graded = terms_of(application.segment), standing_of(application.accepted).grade
        cap = application.tranche_cap = rating_cap(
            graded, terms.rating_caps, terms.lowest_rating_cap
        )
        if cap is not None:
            note = f"{note}\nCap for your credit rating: {count_of(cap)}.".strip()
    application.save()
    application.decisions.create(
        status=status, note=note, answer_by=answer_by, decided_at=change.now
    )
    change.log(
        f"application.{status}",
        name=str(application.applicant),
        segment=application.segment.code,
        part=application.part,
        version=application.submissions.count(),
        note=note,
        answer_by=answer_by,
    )


def save_draft(
    applicant: Applicant, segment: Segment, part: int, typed: Mapping[str, Any]
) -> Application:
    """Keep the form as typed, however incomplete or late."""
    application = reading.application_of(applicant, segment, part)
    if why := reading.editing_refusal(application):
        raise Refused("closed", why)
    application.draft = {
        name: str(typed[name]).replace("\x00", "")[:LONGEST_DRAFT_ANSWER]
        for name in form_for(application).fields
        if name in typed
    }
    application.draft_revision += 1
    application.save()
    return application


def submit(change: Change, applicant: Applicant, segment: Segment, part: int) -> Submission:
    """Turn the kept draft into a new version."""
    application = reading.application_of(applicant, segment, part)
    if why := reading.submitting_refusal(application, change.now):
        raise Refused("closed", why)
    form = form_for(application, application.draft)
    if not form.is_valid():
        raise Refused("incomplete", f"Part {part} is incomplete or has errors, marked below.")
    answers, transcript = form.answers(), form.transcript()
    if part == 2:
        if gap := shortfall(applicant, segment, answers["tranches"], accepted_only=False):
            raise Refused("guarantee_short", f"Post your guarantees first: {gap}.")
        posted = instruments_of(applicant, segment).filter(status__in=("posted", "accepted"))
        rows = [(i.get_kind_display(), f"{money(i.amount)} from {i.issuer}") for i in posted]
        transcript.append(("Guarantees", rows))
    ties = [(f"Tie {n}", str(tie)) for n, tie in enumerate(applicant.ties.all(), 1)]
    transcript.append(("Ownership and ties", ties or [("Ties", "None disclosed")]))
    applicant.ties.update(is_submitted=True)
    if part == 1:
        applicant.attachments.update(is_submitted=True)
    submission = _add_version(change, application, answers, transcript)
    record(change, application, Status.SUBMITTED)
    notices.tell_managers(change.auction)
    notices.tell_applicant(applicant)
    return submission


def _add_version(
    change: Change, application: Application, answers: Any, transcript: Any
) -> Submission:
    number = application.submissions.count() + 1
    if number > MOST_VERSIONS:
        raise Refused("too_many", f"An application can have {MOST_VERSIONS} versions at most.")
    return application.submissions.create(
        number=number,
        answers=answers,
        transcript=transcript,
        submitted_by=change.actor,
        submitted_at=change.now,
    )


def carry_over(change: Change, applicant: Applicant, segment: Segment) -> None:
    """Qualify on an earlier auction's Part 1, which the company says is still true."""
    application = reading.application_of(applicant, segment, 1)
    if why := reading.submitting_refusal(application, change.now, carried=True):
        raise Refused("closed", why)
    earlier = reading.earlier_part1(applicant, segment, change.actor)
    if earlier is None or application.submissions.exists():
        raise Refused("invalid_value", "There is no Part 1 to carry over.")
    source = earlier.application.applicant
    list_was_sent = releases.is_up_to_date(segment, Release.Kind.QUALIFIED)
    copies = []
    for attachment in Attachment.objects.filter(pk__in=earlier.answers["attachments"]):
        attachment.pk, attachment.applicant = Attachment().pk, applicant
        attachment.save(force_insert=True)
        copies.append(str(attachment.pk))
    for tie in source.ties.filter(is_submitted=True):
        tie.pk, tie.applicant, tie.auction = type(tie)().pk, applicant, change.auction
        tie.save(force_insert=True)
    application.draft = earlier.application.draft
    application.save()
    answers = earlier.answers | {"attachments": copies}
    if finding := getattr(earlier, "finding", None):
        answers["credit"] = answers["credit"] | finding.figures
    application.accepted = _add_version(change, application, answers, earlier.transcript)
    record(change, application, Status.ACCEPTED, f"Carried over from {source.auction.name}.")
    if list_was_sent:  # Part 2 needs it, and the others must see whom they now bid against.
        releases.release(change, segment, Release.Kind.QUALIFIED)
    notices.tell_managers(change.auction)


def withdraw(change: Change, applicant: Applicant, segment: Segment) -> None:
    """Leave a segment. Until the deadlines pass, the company can apply again."""
    change.require_draft()
    live = applicant.applications.filter(segment=segment).exclude(
        status__in=(Status.DRAFT, Status.REJECTED, Status.WITHDRAWN)
    )
    if not live:
        raise Refused("invalid_value", "There is nothing to withdraw.")
    for application in live:
        application.accepted = None
        record(change, application, Status.WITHDRAWN)
    enforce(change, applicant)
    notices.tell_managers(change.auction)


def final_certifications(applicant: Applicant) -> list[str]:
    """The texts that a registered company must agree to before it bids."""
    registered = applicant.applications.filter(part=2, accepted__isnull=False)
    return list(dict.fromkeys(terms_of(a.segment).final_certification for a in registered))


def certify(change: Change, applicant: Applicant) -> None:
    """The last confidentiality certification, which opens bidding to the company."""
    if not (texts := final_certifications(applicant)):
        raise Refused("not_registered", "Only a registered bidder makes this certification.")
    if applicant.certified_at is None:
        applicant.certified_at, applicant.certified_by = change.now, change.actor
        applicant.save(update_fields=["certified_at", "certified_by"])
        change.log("application.certified", name=str(applicant), texts=texts)
    enforce(change, applicant)
