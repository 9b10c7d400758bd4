"""Settlement's part in carrying an auction a year forward."""

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.auctions.services.repeating import a_year_on
from apps.settlement.models import StatementLine


def carry_forward(change: Change, source: Auction) -> None:
    for line in StatementLine.objects.filter(product__segment__auction=change.auction):
        line.starts, line.ends = a_year_on(line.starts), a_year_on(line.ends, is_last=True)
        line.save(update_fields=["starts", "ends"])
