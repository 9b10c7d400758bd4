"""Instruments that secure no bid, and so go back to those who posted them."""

from datetime import datetime

from apps.auctions.models import Auction
from apps.qualification.models import Application, Instrument, Sanction
from apps.qualification.selectors.conduct import OUT
from apps.qualification.selectors.process import calendar_of

Status = Instrument.Status


def returnable(auction: Auction, now: datetime) -> list[Instrument]:
    """What a company that can no longer register has posted, and what was not accepted.

    A registered bidder's accepted instruments follow the result, and a forfeiture holds all.
    """
    calendar = calendar_of(auction)
    forfeited = Sanction.objects.filter(
        applicant__auction=auction, kind=Sanction.Kind.FORFEITURE, lifted_at=None
    )
    held = auction.instruments.exclude(status__in=(Status.WITHDRAWN, Status.RELEASED)).exclude(
        organisation__in=forfeited.values("applicant__organisation")
    )
    bidders = set(auction.bidders.values_list("organisation", flat=True))
    parts = Application.objects.filter(applicant__auction=auction).values_list(
        "applicant__organisation", "segment", "part", "status"
    )
    statuses = {(company, segment, part): status for company, segment, part, status in parts}
    is_late = calendar is not None and now > calendar.due_at(2)

    def is_free(instrument: Instrument) -> bool:
        if instrument.organisation_id in bidders:
            return instrument.status != Status.ACCEPTED and auction.ended_at is not None
        key = instrument.organisation_id, instrument.segment_id
        first, second = (statuses.get((*key, part), Application.Status.DRAFT) for part in (1, 2))
        never_offered = is_late and second == Application.Status.DRAFT
        is_out = first in OUT or second in OUT or never_offered
        return is_out or auction.status != Auction.Status.DRAFT

    return list(filter(is_free, held.select_related("organisation", "segment")))
