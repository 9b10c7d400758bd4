"""What other apps read about qualification."""

from dataclasses import dataclass

from django.db.models import QuerySet

from apps.accounts.models import Organisation
from apps.auctions.models import Auction, Segment
from apps.qualification.models import Application, Instrument
from apps.qualification.selectors.security import CreditStanding, standing_of

__all__ = [
    "CreditStanding",
    "Participation",
    "accepted_instruments",
    "credit_standing",
    "participation",
]


@dataclass(frozen=True)
class Participation:
    """How many companies reached each stage in a segment."""

    segment: Segment
    part1_submitted: int
    qualified: int
    part2_submitted: int
    registered: int


def participation(auction: Auction) -> list[Participation]:
    def count(segment: Segment) -> Participation:
        submitted = segment.applications.filter(submissions__isnull=False).distinct()
        return Participation(
            segment,
            submitted.filter(part=1).count(),
            submitted.filter(part=1, accepted__isnull=False).count(),
            submitted.filter(part=2).count(),
            segment.registrations.count(),
        )

    return [count(segment) for segment in auction.segments.all()]


def accepted_instruments(auction: Auction) -> QuerySet[Instrument]:
    accepted = auction.instruments.filter(status=Instrument.Status.ACCEPTED)
    return accepted.select_related("organisation", "segment")


def credit_standing(auction: Auction, organisation: Organisation) -> CreditStanding | None:
    """From the company's accepted Part 1, as corrected by the credit reviewers."""
    qualified = Application.objects.filter(
        applicant__auction=auction,
        applicant__organisation=organisation,
        part=1,
        accepted__isnull=False,
    ).first()
    return standing_of(qualified.accepted) if qualified and qualified.accepted else None
