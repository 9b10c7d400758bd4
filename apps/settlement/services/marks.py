from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.settlement.models import Mark
from apps.settlement.selectors.market import fixed_marks, potential_marks


def fix(change: Change) -> None:
    """Fix the marks as of the closing day. Later runs only fill months that had none."""
    auction = change.auction
    if auction.status != Auction.Status.CLOSED or auction.ended_at is None:
        return
    day, fixed = auction.ended_at.astimezone(auction.zone).date(), fixed_marks(auction)
    new = [
        Mark(auction=auction, month=month, price=mark.price, working=mark.working)
        for month, mark in sorted(potential_marks(auction, day).items())
        if month not in fixed
    ]
    if new:
        Mark.objects.bulk_create(new)
        change.log("marks.fixed", marks={f"{mark.month:%Y-%m}": mark.price for mark in new})
