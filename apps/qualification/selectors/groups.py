"""Bidders that count as one when a load cap is applied."""

from uuid import UUID

from apps.auctions.models import Bidder
from apps.qualification.models import Ruling


def sharing_caps(segment_id: UUID) -> list[list[Bidder]]:
    """The segment's registered bidders among whom a ruling in force has split the caps."""
    bidders = Bidder.objects.filter(registrations__segment=segment_id)
    splits = Ruling.objects.filter(
        segment=segment_id, outcome=Ruling.Outcome.SPLIT, superseded_at=None
    )
    groups = []
    for ruling in splits.prefetch_related("members"):
        companies = {member.organisation_id for member in ruling.members.all()}
        groups.append([bidder for bidder in bidders if bidder.organisation_id in companies])
    return [group for group in groups if len(group) > 1]
