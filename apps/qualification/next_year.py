"""Qualification's part in carrying an auction a year forward."""

from datetime import timedelta

from apps.auctions.locking import Change
from apps.auctions.models import Auction
from apps.qualification import deadlines
from apps.qualification.business_days import add_business_days
from apps.qualification.models import PriceLimit
from apps.qualification.selectors.process import calendar_of, local_day, periods_of
from apps.qualification.services.settings import set_calendar


def carry_forward(change: Change, source: Auction) -> None:
    """Each date keeps its weekday, or takes the next business day.

    If Part 1 would then be due already, the calendar is the earliest that the rules allow.
    """
    auction = change.auction
    PriceLimit.objects.filter(product__segment__auction=auction).delete()
    if calendar := calendar_of(source):
        eve = timedelta(weeks=52, days=-1)
        dates = {name: add_business_days(day + eve, 1) for name, day in calendar.dates.items()}
        if dates["part1_due_on"] <= (today := local_day(auction, change.now)):
            dates = deadlines.propose(today, periods_of(auction))
        set_calendar(change, dates)
