"""An applicant's credit standing, what it must post, and what it has posted."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from uuid import UUID

from django.db.models import QuerySet

from apps.auctions.models import Auction, Segment
from apps.common.remembering import grouped, remembered
from apps.common.templatetags.figures import dollars
from apps.qualification import credit, hooks
from apps.qualification.business_days import add_business_days
from apps.qualification.jurisdictions import is_domestic
from apps.qualification.models import Applicant, CreditFinding, Instrument, Submission
from apps.qualification.selectors.process import calendar_of, holidays_of, local_day, terms_of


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
    #: The company and its guarantor, if formed abroad, with whether their papers are accepted.
    foreign_parties: dict[str, bool] = field(default_factory=dict)

    @property
    def papers_owed(self) -> list[str]:
        return [party for party, accepted in self.foreign_parties.items() if not accepted]

    @property
    def counted_net_worth(self) -> Decimal:
        """It earns no credit while a foreign party's papers are not accepted."""
        return credit.ZERO if self.papers_owed else self.tangible_net_worth

    @property
    def grade(self) -> credit.Grade:
        return credit.grade(self.ratings, self.issuer_ratings)


@grouped("submission")
def _findings(segment: UUID) -> QuerySet[CreditFinding]:
    return CreditFinding.objects.filter(submission__application__segment=segment)


@grouped("application__applicant")
def _versions(segment: Segment, part: int) -> QuerySet[Submission]:
    versions = Submission.objects.filter(application__segment=segment, application__part=part)
    return versions.select_related("application__applicant__organisation")


@grouped("organisation")
def posted_by(segment: Segment) -> QuerySet[Instrument]:
    return segment.instruments.select_related("document")


def standing_of(submission: Submission) -> CreditStanding:
    finding = next(iter(_findings(submission.application.segment_id, submission.pk)), None)
    figures = finding.figures if finding else submission.answers["credit"]
    obligations = ((name, Decimal(amount)) for name, amount in figures["obligations"].items())
    applicant = submission.application.applicant
    home = figures.get("incorporated_in") or submission.answers["credit"].get("incorporated_in")
    places = {
        figures["guarantor"]: figures.get("guarantor_incorporated_in") or home,
        str(applicant): home,
    }
    return CreditStanding(
        figures["ratings"],
        figures["issuer_ratings"],
        Decimal(figures["tangible_net_worth"]),
        figures["guarantor"],
        credit.largest_obligation(obligations),
        finding,
        {
            party: party in applicant.papers_accepted
            for party, place in places.items()
            if party and place and not is_domestic(place)
        },
    )


def latest_submission(applicant: Applicant, segment: Segment, part: int) -> Submission | None:
    return next(reversed(_versions(segment, part, applicant.pk)), None)


def assessed_version(applicant: Applicant, segment: Segment) -> Submission | None:
    """The Part 1 in force or, until one is accepted, the last submitted."""
    versions = _versions(segment, 1, applicant.pk)
    in_force = [each for each in versions if each.pk == each.application.accepted_id]
    return next(reversed(in_force or versions), None)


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
    known = [find(segment.auction, applicant.organisation) for find in hooks.PREVIOUS_REQUIREMENT]
    return standing, credit.assess(
        standing.ratings,
        standing.counted_net_worth,
        tranches,
        max([standing.previous_requirement, *filter(None, known)]),
        bool(standing.guarantor),
        issuer_ratings=standing.issuer_ratings,
        terms=terms_of(segment).credit,
    )


def instruments_of(applicant: Applicant, segment: Segment) -> QuerySet[Instrument]:
    posted = segment.instruments.filter(organisation=applicant.organisation_id)
    return posted.select_related("document")


def valid_until(segment: Segment, *, through_signing: bool = True) -> date:
    """The earliest expiry that an instrument may have."""
    auction, terms = segment.auction, terms_of(segment)
    if (calendar := calendar_of(auction)) is None:
        return date.min
    starts = calendar.auction_starts_on
    stated = starts + timedelta(days=terms.validity_days)
    if not through_signing:
        return stated
    closes = add_business_days(starts, terms.bidding_days - 1, holidays_of(auction))
    if block := auction.blocks.order_by("ends_at").last():
        closes = max(closes, local_day(auction, block.ends_at))
    return max([stated, *(find(segment, closes) for find in hooks.SIGNING_DAY)])


@remembered
def _counts_until(segment: Segment) -> date:
    """A bidding day that is added after the freeze must not close bidding to anyone."""
    return valid_until(segment, through_signing=segment.auction.status == Auction.Status.DRAFT)


def held(applicant: Applicant, segment: Segment, *, accepted_only: bool) -> list[Decimal]:
    """The guarantee, letters of intent and letters of reference that last long enough."""
    counted = [Instrument.Status.ACCEPTED, *([] if accepted_only else [Instrument.Status.POSTED])]
    totals: dict[str, Decimal] = defaultdict(Decimal)
    until = _counts_until(segment)
    for instrument in posted_by(segment, applicant.organisation_id):
        if instrument.status in counted and (instrument.expires_on or date.max) >= until:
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
    gaps = [f"the {name} is {money(gap)} short" for name, gap in missing.items()]
    until = _counts_until(segment)
    if gaps and any(
        each.status in ("posted", "accepted") and (each.expires_on or date.max) < until
        for each in posted_by(segment, applicant.organisation_id)
    ):
        gaps.append(f"an instrument that expires before {until:%d %b %Y} does not count")
    return "; ".join(gaps)
