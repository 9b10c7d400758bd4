"""Keeping the public calendar true when round 1 starts on another day than it gave."""

from datetime import datetime

from apps.auctions.locking import Change
from apps.auctions.services.messages import announce
from apps.qualification.selectors.process import calendar_of, local_day


def move_auction_start(change: Change, start: datetime) -> None:
    """Call it under the lock, once the auction is open. No earlier step can still be to come."""
    calendar = calendar_of(change.auction)
    if calendar is None:
        return
    today, day = local_day(change.auction, change.now), local_day(change.auction, start)
    before = calendar.dates
    dates = {name: min(was, today) for name, was in before.items()} | {"auction_starts_on": day}
    if dates == before:
        return
    for name, value in dates.items():
        setattr(calendar, name, value)
    calendar.revision += 1
    calendar.save()
    change.log("calendar.set", dates=dates, holidays=calendar.extra_holidays)
    news = f"Applications are closed, and round 1 is on {day.day} {day:%b %Y}."
    announce(change, f"The calendar has changed. {news}", is_public=True)
