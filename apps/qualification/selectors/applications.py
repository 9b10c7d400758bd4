"""Where each application stands, and who may read what."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from uuid import UUID

from django.db.models import Count, Q, QuerySet, Sum

from apps.accounts.models import Organisation, User
from apps.auctions.access import Viewer
from apps.auctions.confidentiality import seats_on_side
from apps.auctions.models import Auction, Role, Seat, Segment
from apps.qualification.models import (
    Applicant,
    Application,
    Attachment,
    Instrument,
    Release,
    Submission,
)
from apps.qualification.selectors.conduct import is_barred, same_programme
from apps.qualification.selectors.limits import exclusion
from apps.qualification.selectors.process import calendar_of, local_day, terms_of, written

Status = Application.Status
SUPPLIERS = (Role.APPLICANT, Role.BIDDER)
#: The title of a document that the credit reviewers do not get.
OTHER_DOCUMENT = "Other document"
NO_CALENDAR = "This auction does not take applications here. Its manager registers bidders."


def applicant_of(auction: Auction, organisation: Organisation) -> Applicant:
    """Unsaved, if the company has not yet written anything."""
    found = auction.applicants.filter(organisation=organisation).first()
    return found or Applicant(auction=auction, organisation=organisation)


def application_of(applicant: Applicant, segment: Segment, part: int) -> Application:
    """Unsaved, if no draft has been kept yet."""
    found = applicant.applications.filter(segment=segment, part=part).first()
    return found or Application(applicant=applicant, segment=segment, part=part)


def latest_people(company: Organisation) -> QuerySet[Seat]:
    """Those who could act for a supplier in its latest auction, and were suspended in none.

    A mock proves nothing: in practice, even someone who only watches may bid.
    """
    seats = company.seats.filter(role__in=SUPPLIERS).exclude(auction__kind=Auction.Kind.MOCK)
    latest = seats.order_by("-auction__created_at").values("auction")[:1]
    suspended = seats.exclude(suspended_at=None).values("user")
    return seats.filter(auction__in=latest, can_bid=True).exclude(user__in=suspended)


def safe_to_tell(company: Organisation) -> QuerySet[Seat]:
    """Its latest people, less any who have sat for another supplier: they may be rivals now."""
    others = Seat.objects.filter(role__in=SUPPLIERS).exclude(organisation=company)
    return latest_people(company).exclude(user__in=others.values("user"))


def own_companies(user: User) -> QuerySet[Organisation]:
    """The suppliers for which a person may apply without an invitation."""
    acted = Organisation.objects.filter(pk__in=user.seats.values("organisation"))
    return acted.filter(
        pk__in=[one.pk for one in acted if latest_people(one).filter(user=user).exists()]
    )


def joining_refusal(auction: Auction, now: datetime, companies: Iterable[Organisation] = ()) -> str:
    """Why neither a new company nor one of these can begin to apply; empty if one can."""
    if not (calendar := calendar_of(auction)):
        return NO_CALENDAR
    if local_day(auction, now) < calendar.part1_opens_on:
        return f"Part 1 opens on {calendar.part1_opens_on:%d %b %Y}."
    if now > calendar.due_at(1):
        applicants = (Applicant(auction=auction, organisation=company) for company in companies)
        carries = any(earlier_part1(a, s) for a in applicants for s in auction.segments.all())
        part = 2 if carries else 1
        if now > calendar.due_at(part):
            return f"Part {part} closed on {written(auction, calendar.due_at(part))}."
    return "" if auction.status == Auction.Status.DRAFT else "Applications are closed."


def deadline_of(application: Application) -> datetime | None:
    calendar = calendar_of(application.applicant.auction)
    return application.answer_by or (calendar.due_at(application.part) if calendar else None)


def editing_refusal(application: Application) -> str:
    """Why the draft cannot be changed; empty if it can. A late draft can still be kept."""
    applicant = application.applicant
    if not calendar_of(applicant.auction):
        return NO_CALENDAR
    if application.status in (Status.ACCEPTED, Status.REJECTED):
        return "This application has been decided. Tell the auction manager if anything changes."
    if application.part == 2 and not application_of(applicant, application.segment, 1).accepted_id:
        return "Only a qualified bidder can fill in Part 2."
    return ""


def submitting_refusal(application: Application, now: datetime, *, carried: bool = False) -> str:
    """A Part 1 that is `carried` over needs no review, and so is in time until Part 2 is due."""
    applicant, segment = application.applicant, application.segment
    auction = applicant.auction
    calendar, deadline = calendar_of(auction), deadline_of(application)
    if (why := editing_refusal(application)) or not (calendar and deadline):
        return why
    part = application.part
    if carried:
        part, deadline = 2, calendar.due_at(2)
    if local_day(auction, now) < calendar.part1_opens_on:
        return f"Part 1 opens on {calendar.part1_opens_on:%d %b %Y}."
    if now > deadline:
        return f"It is too late: Part {part} was due by {written(auction, deadline)}."
    if auction.status != Auction.Status.DRAFT:
        return "It is too late: the auction’s bidders have been fixed."
    if is_barred(applicant):
        return "A sanction bars your company from this auction."
    if application.part == 2:
        if why := exclusion(applicant, segment):
            return f"Your company cannot bid: {why}."
        sends_lists = auction.kind != Auction.Kind.MOCK
        if sends_lists and not release_for(applicant, segment, Release.Kind.QUALIFIED):
            return "You can submit Part 2 once you have been sent the list of qualified bidders."
    return ""


def earlier_part1(
    applicant: Applicant, segment: Segment, reader: User | None = None
) -> Submission | None:
    """An accepted Part 1 that carries over from another auction in the same calendar year.

    A `reader` finds it only with a live seat for the company in that auction.
    """
    calendar = calendar_of(applicant.auction)
    if not (calendar and terms_of(segment).carries_over):
        return None
    auctions = same_programme(applicant.auction)
    if reader:
        seats = seats_on_side(reader, Role.APPLICANT, applicant.organisation_id)
        auctions = auctions.filter(seats__in=seats)
    earlier = Application.objects.filter(
        part=1,
        status=Status.ACCEPTED,
        segment__family=segment.family,
        applicant__organisation=applicant.organisation_id,
        applicant__auction__in=auctions,
        applicant__auction__calendar__auction_starts_on__year=calendar.auction_starts_on.year,
        applicant__auction__calendar__auction_starts_on__lte=calendar.auction_starts_on,
    ).order_by("-accepted__submitted_at")
    return next((application.accepted for application in earlier), None)


def current_release(segment: Segment, kind: str) -> Release | None:
    return segment.releases.filter(kind=kind, is_current=True).first()


def release_for(applicant: Applicant, segment: Segment, kind: str) -> Release | None:
    release = current_release(segment, kind)
    names: list[UUID] = [
        applicant.organisation_id,
        *applicant.substitutions.values_list("former", flat=True),
    ]
    return release if release and any(str(key) in release.readers for key in names) else None


def releases_for(viewer: Viewer, segment: Segment) -> dict[str, Release]:
    if viewer.role not in SUPPLIERS:
        current = segment.releases.filter(is_current=True)
        if viewer.is_withheld:  # they are the prices of round 1
            current = current.exclude(kind=Release.Kind.PRICES)
        return {release.kind: release for release in current}
    if not (viewer.seat and viewer.seat.organisation):
        return {}
    applicant = applicant_of(viewer.auction, viewer.seat.organisation)
    return {k: found for k in Release.Kind.values if (found := release_for(applicant, segment, k))}


def readable_submissions(viewer: Viewer) -> QuerySet[Submission]:
    submissions = Submission.objects.filter(application__applicant__auction=viewer.auction)
    if viewer.role in SUPPLIERS and viewer.seat:
        return submissions.filter(application__applicant__organisation=viewer.seat.organisation)
    return submissions


def readable_attachments(viewer: Viewer) -> QuerySet[Attachment]:
    attachments = Attachment.objects.filter(applicant__auction=viewer.auction)
    if viewer.role in SUPPLIERS and viewer.seat:
        return attachments.filter(applicant__organisation=viewer.seat.organisation)
    attachments = attachments.filter(is_submitted=True)
    if viewer.role == Role.CREDIT_REVIEWER:
        segments = [s for s in viewer.auction.segments.all() if terms_of(s).reviewers_see_part2]
        instruments = viewer.auction.instruments.filter(segment__in=segments)
        financial = Q(part=1) & ~Q(title=OTHER_DOCUMENT)
        return attachments.filter(financial | Q(pk__in=instruments.values("document")))
    return attachments


@dataclass(frozen=True)
class Progress:
    """A company's two applications for one segment."""

    applicant: Applicant
    segment: Segment
    part1: Application | None
    part2: Application | None
    eligibility: int | None
    #: How many instruments await review, how many are accepted, and the sum of those.
    unreviewed: int = 0
    accepted: int = 0
    accepted_amount: Decimal | None = None

    @property
    def waiting(self) -> bool:
        return any(part and part.status == Status.SUBMITTED for part in (self.part1, self.part2))


def queue(segment: Segment) -> list[Progress]:
    """Every company that has begun, those that wait for the manager first."""
    parts: dict[Applicant, dict[int, Application]] = {}
    for application in segment.applications.select_related("applicant__organisation"):
        parts.setdefault(application.applicant, {})[application.part] = application
    eligibility = dict(
        segment.registrations.values_list("bidder__organisation", "initial_eligibility")
    )
    is_accepted = Q(status=Instrument.Status.ACCEPTED)
    totals = segment.instruments.values_list("organisation").annotate(
        unreviewed=Count("pk", filter=Q(status=Instrument.Status.POSTED)),
        accepted=Count("pk", filter=is_accepted),
        accepted_amount=Sum("amount", filter=is_accepted),
    )
    posted = {company: figures for company, *figures in totals}
    rows = [
        Progress(
            who,
            segment,
            own.get(1),
            own.get(2),
            eligibility.get(who.organisation_id),
            *posted.get(who.organisation_id, ()),
        )
        for who, own in parts.items()
    ]
    return sorted(rows, key=lambda row: (not row.waiting, str(row.applicant).casefold()))


def awaiting_qualification(auction: Auction) -> list[Submission]:
    """The latest version of each Part 1 that awaits review."""
    versions = Submission.objects.filter(
        application__applicant__auction=auction,
        application__part=1,
        application__status=Status.SUBMITTED,
    ).select_related(
        "application__applicant__organisation",
        "application__applicant__auction",
        "application__segment__auction",
    )
    in_order = versions.order_by(
        "application__segment__order", "application__applicant__organisation__name", "number"
    )
    return list({version.application_id: version for version in in_order}.values())
