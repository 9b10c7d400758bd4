"""What a company that has applied before need not type again."""

from apps.auctions.access import Viewer
from apps.auctions.confidentiality import seated_in
from apps.qualification.models import Application


def last_part1(viewer: Viewer) -> Application | None:
    """The company's latest submitted Part 1, from another auction in which this person sits."""
    earlier = Application.objects.filter(
        part=1,
        submissions__isnull=False,
        applicant__organisation=viewer.seat.organisation_id if viewer.seat else None,
        applicant__auction__in=seated_in(viewer) - {viewer.auction.pk},
        applicant__auction__kind=viewer.auction.kind,
    )
    return earlier.order_by("-submissions__submitted_at").first()
