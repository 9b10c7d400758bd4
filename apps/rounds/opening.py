"""When round 1 would start if the auction were opened, against what the public was told."""

from datetime import datetime

from apps.auctions.models import Auction
from apps.auctions.selectors import schedule_of
from apps.qualification.selectors.process import calendar_of, local_day, written


def first_round_at(auction: Auction, now: datetime) -> datetime | None:
    """None if the schedule has no block left for it."""
    return schedule_of(auction).start_of(1, now)


def too_early(auction: Auction, now: datetime) -> list[str]:
    """In words, each published date that opening now would go against."""
    calendar = calendar_of(auction)
    if calendar is None:
        return []
    found = [
        f"Part {part} applications are open until {written(auction, calendar.due_at(part))}."
        for part in (1, 2)
        if now < calendar.due_at(part)
    ]
    published, start = calendar.auction_starts_on, first_round_at(auction, now)
    if start and (days := (published - local_day(auction, start)).days) > 0:
        found.insert(
            0,
            f"Round 1 would start {days} day{'s' * (days > 1)} before its published date, "
            f"{published.day} {published:%b %Y}.",
        )
    return found
