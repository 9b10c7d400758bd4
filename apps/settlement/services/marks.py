from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.files import format_cell
from apps.qualification.selectors.process import local_day
from apps.settlement.models import Contract, Mark
from apps.settlement.selectors.market import fixed_marks, marked_terms, marking_day, potential_marks


def fix(change: Change) -> None:
    """Fix each segment's marks as of the day on which it closed.

    That day's quotes may come after the close, so the marks follow them until the day is over and
    a supplier has signed. Later runs only fill months that had none.
    """
    auction = change.auction
    if auction.status != Auction.Status.CLOSED or auction.ended_at is None:
        return
    same_day = local_day(auction, change.now) == local_day(auction, auction.ended_at)
    for terms in marked_terms(auction):
        segment = terms.segment
        day, fixed = marking_day(segment), fixed_marks(auction, segment=segment)
        assert day
        signed = Contract.objects.filter(product__segment=segment).exclude(signed_at=None)
        settled = not same_day and signed.exists()
        new = [
            Mark(
                auction=auction,
                segment=segment,
                month=month,
                price=mark.price,
                working=f"{mark.working}, {format_cell(mark.quoted_on)}",
            )
            for month, mark in sorted(potential_marks(auction, day, terms).items())
            if month not in fixed or not (settled or fixed[month].price == mark.price)
        ]
        if new:
            Mark.objects.filter(segment=segment, month__in=[mark.month for mark in new]).delete()
            Mark.objects.bulk_create(new)
            prices = {f"{mark.month:%Y-%m}": mark.price for mark in new}
            change.log("marks.fixed", segment=segment.code, marks=prices)
