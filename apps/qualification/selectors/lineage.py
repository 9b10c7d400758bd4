"""The companies whose obligations a company has taken over."""

from uuid import UUID

from apps.auctions.models import Auction
from apps.common.remembering import remembered
from apps.qualification.models import Substitution


@remembered
def _mergers(kind: str) -> list[tuple[UUID, UUID]]:
    mergers = Substitution.objects.filter(applicant__auction__kind=kind)
    return list(mergers.values_list("former", "successor"))


def with_predecessors(auction: Auction, company: UUID) -> set[UUID]:
    """The company, and each that it has succeeded in an auction of this kind, however long ago."""
    mergers = _mergers(auction.kind)
    found, newest = {company}, {company}
    while newest:
        newest = {former for former, successor in mergers if successor in newest} - found
        found |= newest
    return found
