"""An applicant's credit standing, what it must post, and what it has posted."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from apps.auctions.models import Segment
from apps.common.templatetags.figures import dollars
from apps.qualification import credit, hooks
from apps.qualification.models import Applicant, CreditFinding, Instrument, Submission
from apps.qualification.selectors.process import calendar_of, terms_of


@dataclass(frozen=True)
class CreditStanding:
    """If there is a guarantor, the ratings and net worth are its own."""

    ratings: dict[str, str]
    issuer_ratings: dict[str, str]
    tangible_net_worth: Decimal
    #: Its name; empty for a company that relies on its own standing.
    guarantor: str
    previous_requirement: Decimal
    finding: CreditFinding | None = None


def standing_of(submission: Submission) -> CreditStanding:
    finding = CreditFinding.objects.filter(submission=submission).first()
    figures = finding.figures if finding else submission.answers["credit"]
    obligations = ((name, Decimal(amount)) for name, amount in figures["obligations"].items())
    return CreditStanding(
        figures["ratings"],
        figures["issuer_ratings"],
        Decimal(figures["tangible_net_worth"]),
        figures["guarantor"],
        credit.largest_obligation(obligations),
        finding,
    )


def latest_submission(applicant: Applicant, segment: Segment, part: int) -> Submission | None:
    return Submission.objects.filter(
        application__applicant=applicant, application__segment=segment, application__part=part
    ).last()


def assessed_version(applicant: Applicant, segment: Segment) -> Submission | None:
    """The Part 1 in force or, until one is accepted, the last submitted."""
    application = applicant.applications.filter(segment=segment, part=1).first()
    return (application.accepted or application.submissions.last()) if application else None


def offered(applicant: Applicant, segment: Segment) -> int | None:
    """Tranches at the maximum starting price in the last Part 2 submitted."""
    submission = latest_submission(applicant, segment, 2)
    return submission.answers["tranches"] if submission else None


def assessment(
    applicant: Applicant, segment: Segment, tranches: int
) -> tuple[CreditStanding, credit.Assessment] | None:
    if not (submission := assessed_version(applicant, segment)):
        return None
    standing = standing_of(submission)
    known = [find(applicant.auction, applicant.organisation) for find in hooks.PREVIOUS_REQUIREMENT]
    return standing, credit.assess(
        standing.ratings,
        standing.tangible_net_worth,
        tranches,
        max([standing.previous_requirement, *filter(None, known)]),
        bool(standing.guarantor),
        issuer_ratings=standing.issuer_ratings,
        terms=terms_of(segment).credit,
    )


def instruments_of(applicant: Applicant, segment: Segment) -> QuerySet[Instrument]:
    posted = segment.instruments.filter(organisation=applicant.organisation_id)
    return posted.select_related("document")


def valid_until(segment: Segment) -> date:
    """The earliest expiry that an instrument may have."""
    calendar = calendar_of(segment.auction)
    if calendar is None:
        return date.min
    return calendar.auction_starts_on + timedelta(days=terms_of(segment).validity_days)


def held(applicant: Applicant, segment: Segment, *, accepted_only: bool) -> list[Decimal]:
    """The guarantee, letters of intent and letters of reference that last long enough."""
    counted = [Instrument.Status.ACCEPTED, *([] if accepted_only else [Instrument.Status.POSTED])]
    totals: dict[str, Decimal] = defaultdict(Decimal)
    until = valid_until(segment)
    for instrument in instruments_of(applicant, segment).filter(status__in=counted):
        if (instrument.expires_on or date.max) >= until:
            totals[instrument.kind] += instrument.amount
    letters = [
        totals.pop(kind, credit.ZERO)
        for kind in (Instrument.Kind.LETTER_OF_INTENT, Instrument.Kind.LETTER_OF_REFERENCE)
    ]
    return [sum(totals.values(), credit.ZERO), *letters]


def money(amount: Decimal) -> str:
    return dollars(amount, 2 if amount % 1 else 0)


def shortfall(applicant: Applicant, segment: Segment, tranches: int, *, accepted_only: bool) -> str:
    """What is missing for an offer of this size, in words; empty if nothing is."""
    if not (found := assessment(applicant, segment, tranches)):
        return "no credit assessment has been made"
    missing = credit.shortfalls(found[1], *held(applicant, segment, accepted_only=accepted_only))
    return "; ".join(f"the {name} is {money(gap)} short" for name, gap in missing.items())
