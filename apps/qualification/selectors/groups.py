"""Companies that count as one when a load cap is applied."""

from itertools import combinations
from uuid import UUID

from apps.auctions.models import Bidder
from apps.common.remembering import remembered
from apps.qualification.models import Ruling


@remembered
def splits(segment_id: UUID) -> list[dict[UUID, int]]:
    """For each ruling in force that splits the caps, the shares by company.

    They are in the order in which ties are broken.
    """
    rulings = Ruling.objects.filter(
        segment=segment_id, outcome=Ruling.Outcome.SPLIT, superseded_at=None
    )
    return [
        {
            member.organisation_id: ruling.shares.get(str(member.pk), 0)
            for member in sorted(ruling.members.all(), key=lambda member: member.pk)
        }
        for ruling in rulings.prefetch_related("members")
    ]


def sharing_caps(segment_id: UUID) -> list[list[Bidder]]:
    """The segment's registered bidders among whom a ruling has split the caps."""
    bidders = Bidder.objects.filter(registrations__segment=segment_id)
    groups = [
        [bidder for bidder in bidders if bidder.organisation_id in shares]
        for shares in splits(segment_id)
    ]
    return [group for group in groups if len(group) > 1]


def split_only_in_pairs(segment_id: UUID) -> list[list[Bidder]]:
    """Threes that share caps two by two, and so could together hold more than a cap."""
    groups = [set(group) for group in sharing_caps(segment_id)]

    def together(*bidders: Bidder) -> bool:
        return any(group.issuperset(bidders) for group in groups)

    return [
        list(three)
        for three in combinations(sorted(set().union(*groups), key=str), 3)
        if not together(*three) and all(together(*two) for two in combinations(three, 2))
    ]
