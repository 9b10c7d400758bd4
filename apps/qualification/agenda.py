"""What applications, guarantees and notices put on a home."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Count, Min

from apps.auctions.access import Viewer
from apps.auctions.homes import Matter, Step, counted, matter, today
from apps.auctions.models import Auction, Registration, Role, Segment
from apps.auctions.services.repeating import CARRIED, origin_of
from apps.common import timing
from apps.qualification.models import Applicant, Application, Calendar, Instrument, Release
from apps.qualification.selectors import applications as reading
from apps.qualification.selectors.outside import answerable
from apps.qualification.selectors.process import calendar_of, terms_of
from apps.qualification.services.releases import day_of, is_ready

Status = Application.Status
#: The applicant has the next move.
ITS_TURN = (Status.DRAFT, Status.DEFICIENT, Status.REOPENED)


def steps(viewer: Viewer) -> Iterator[Step]:
    if calendar := calendar_of(viewer.auction):
        frozen = viewer.auction.status not in (Auction.Status.DRAFT, Auction.Status.CANCELLED)
        opened = frozen or today(viewer) >= calendar.part1_opens_on
        yield Step(20, "Applications", opened, calendar.part1_due_on, "Due")
        offering = frozen or today(viewer) >= calendar.part1_results_on
        yield Step(30, "Offers and guarantees", offering, calendar.part2_due_on, "Due")


def matters(viewer: Viewer) -> Iterator[Matter]:
    auction = viewer.auction
    is_draft, calendar = auction.status == Auction.Status.DRAFT, calendar_of(auction)
    if viewer.is_manager:
        if asked := auction.questions.filter(answered_at=None).count():
            yield matter(viewer, f"Answer {counted(asked, 'question')}", "qualification:faq")
        if is_draft:
            yield from _opening(viewer, calendar)
    if calendar is None or auction.status == Auction.Status.CANCELLED:
        return
    if viewer.role in reading.SUPPLIERS and viewer.seat and viewer.seat.organisation:
        applicant = reading.applicant_of(auction, viewer.seat.organisation)
        yield from _applying(viewer, calendar, applicant, acts=viewer.seat.can_bid)
    elif is_draft and viewer.is_manager:
        yield from _reviewing(viewer, calendar)
        yield from _outsiders(viewer, calendar)
        yield from _notices(viewer, calendar)
    elif is_draft and viewer.role == Role.CREDIT_REVIEWER:
        yield from _credit(viewer, calendar)


def _opening(viewer: Viewer, calendar: Calendar | None) -> Iterator[Matter]:
    auction = viewer.auction
    if calendar is None and not auction.bidders.exists():
        if auction.kind == Auction.Kind.MOCK:
            yield matter(viewer, "Add the companies that will bid", "auctions:bidders")
        else:
            yield matter(viewer, "Open the auction for applications", "qualification:opening")
    elif calendar and _is_unopened(calendar):
        text = "Check the dates, set the price limits and open for applications"
        yield matter(viewer, text, "qualification:opening", due=calendar.announced_on)


def _is_unopened(calendar: Calendar) -> bool:
    """No supplier can apply yet, or nobody has looked at the dates carried from last year."""
    auction = calendar.auction
    origin = origin_of(auction) if calendar.revision == 1 else None
    if origin and origin.kind == CARRIED:
        return True
    invited = auction.invitations.filter(role__in=reading.SUPPLIERS)
    return not (auction.is_listed or invited.exists())


def _applications(auction: Auction, status: str) -> dict[int, int]:
    """How many there are, by part."""
    rows = Application.objects.filter(applicant__auction=auction, status=status).order_by("part")
    return dict(rows.values_list("part").annotate(Count("pk")))


def _instruments(viewer: Viewer, calendar: Calendar, segments: list[Segment]) -> Iterator[Matter]:
    posted = viewer.auction.instruments.filter(status=Instrument.Status.POSTED)
    if count := posted.filter(segment__in=segments).count():
        text = f"Accept or refuse {counted(count, 'guarantee')}"
        yield matter(viewer, text, "qualification:credit", due=calendar.part2_results_on)


def _reviewing(viewer: Viewer, calendar: Calendar) -> Iterator[Matter]:
    auction, page = viewer.auction, "qualification:queue"
    for part, count in _applications(auction, Status.SUBMITTED).items():
        due = calendar.part1_results_on if part == 1 else calendar.part2_results_on
        yield matter(viewer, f"Review {counted(count, f'Part {part} application')}", page, due=due)
    yield from _instruments(viewer, calendar, list(auction.segments.all()))
    asked = Application.objects.filter(
        applicant__auction=auction, status__in=(Status.DEFICIENT, Status.REOPENED)
    ).aggregate(count=Count("pk"), first=Min("answer_by"))
    if asked["count"]:
        text = f"A new version of {counted(asked['count'], 'application')}"
        yield matter(viewer, text, page, due=asked["first"], mine=False)
    if coming := [part for part in (1, 2) if timing.now() <= calendar.due_at(part)]:
        text = f"Suppliers to submit Part {coming[0]}"
        yield matter(viewer, text, page, due=calendar.due_at(coming[0]), mine=False)


def _notices(viewer: Viewer, calendar: Calendar) -> Iterator[Matter]:
    segments = list(viewer.auction.segments.all())
    for kind in Release.Kind:
        if any(is_ready(segment, kind) for segment in segments):
            text, due = f"Send the {kind.label.lower()}", day_of(calendar, kind)
            yield matter(viewer, text, "qualification:notices", due=due)


def _outsiders(viewer: Viewer, calendar: Calendar) -> Iterator[Matter]:
    unrecorded = {
        each.registration.bidder_id
        for segment in viewer.auction.segments.all()
        for each in answerable(segment)
        if not each.records
    }
    if unrecorded:
        text = f"Record how {counted(len(unrecorded), 'bidder')} qualified elsewhere"
        yield matter(viewer, text, "qualification:outside", due=calendar.part1_results_on)


def _credit(viewer: Viewer, calendar: Calendar) -> Iterator[Matter]:
    if count := _applications(viewer.auction, Status.SUBMITTED).get(1):
        text = f"Check the financial standing in {counted(count, 'application')}"
        yield matter(viewer, text, "qualification:credit", due=calendar.part1_results_on)
    theirs = [each for each in viewer.auction.segments.all() if terms_of(each).reviewers_see_part2]
    yield from _instruments(viewer, calendar, theirs)
    if timing.now() <= (due := calendar.due_at(1)):
        text = "Suppliers to submit Part 1"
        yield matter(viewer, text, "qualification:credit", due=due, mine=False)


def _applying(
    viewer: Viewer, calendar: Calendar, applicant: Applicant, *, acts: bool
) -> Iterator[Matter]:
    own = {(each.segment_id, each.part): each for each in applicant.applications.all()}
    registered = {key for (key, part), each in own.items() if part == 2 and each.accepted_id}
    if registered and not applicant.certified_at:
        text, due = "Make the last certification", calendar.auction_starts_on
        yield matter(viewer, text, "qualification:application", due=due, mine=acts)
    if viewer.auction.status != Auction.Status.DRAFT:
        return
    entries = Registration.objects.filter(bidder=viewer.bidder_id)
    qualified_elsewhere = set(entries.values_list("segment", flat=True)) - registered
    for segment in viewer.auction.segments.exclude(pk__in=qualified_elsewhere):
        first = own.get((segment.pk, 1))
        part = 2 if first and first.status == Status.ACCEPTED else 1
        application = own.get((segment.pk, part))
        name = f"Part {part} ({segment.qualifier})" if segment.qualifier else f"Part {part}"
        status = application.status if application else Status.DRAFT
        deadline = (application and application.answer_by) or calendar.due_at(part)
        if status == Status.SUBMITTED:
            text = f"The manager's decision on {name}"
            told = calendar.part1_results_on if part == 1 else calendar.part2_results_on
            yield matter(viewer, text, "qualification:application", due=told, mine=False)
        elif status in ITS_TURN and timing.now() <= deadline:
            yield _next_version(viewer, segment, part, name, status, deadline, acts)
        if segment.pk in registered and not reading.release_for(
            applicant, segment, Release.Kind.PRICES
        ):
            text, due = f"The starting prices of {segment}", calendar.starting_prices_on
            yield matter(viewer, text, "qualification:lists", due=due, mine=False)


def _next_version(
    viewer: Viewer, segment: Segment, part: int, name: str, status: str, due: datetime, acts: bool
) -> Matter:
    texts: dict[str, str] = {
        Status.DRAFT: f"Fill in {name}" + ", with your guarantees" * (part == 2),
        Status.DEFICIENT: f"Answer the deficiency notice on {name}",
        Status.REOPENED: f"Make a new offer in {name}",
    }
    page = f"qualification:part{part}"
    return matter(viewer, texts[status], page, segment.pk, due=due, mine=acts)
