"""The companies whose obligations a company has taken over."""

from uuid import UUID

from apps.auctions.models import Auction
from apps.qualification.models import Substitution


def with_predecessors(auction: Auction, company: UUID) -> set[UUID]:
    """The company, and each that it has succeeded in an auction of this kind, however long ago."""
    mergers = Substitution.objects.filter(applicant__auction__kind=auction.kind)
    found, newest = {company}, {company}
    while newest:
        newest = set(mergers.filter(successor__in=newest).values_list("former", flat=True)) - found
        found |= newest
    return found
