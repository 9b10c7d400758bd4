"""Days added to an auction's holidays. These run inside the caller's `locked` block."""

from datetime import date

from apps.auctions.locking import Change
from apps.common.errors import Refused
from apps.qualification.business_days import holiday_name
from apps.qualification.models import Holiday
from apps.qualification.selectors.process import holidays_of, local_day

MOST_HOLIDAYS = 500


def _require_to_come(change: Change, day: date) -> None:
    if day < local_day(change.auction, change.now):
        raise Refused("too_late", "That day has passed, and deadlines were counted on it.")


def add(change: Change, day: date, name: str) -> Holiday:
    """At any stage, since contracts are billed for years after the close."""
    auction = change.auction
    _require_to_come(change, day)
    if day.weekday() >= 5 or holiday_name(day, holidays_of(auction)):
        raise Refused("invalid_value", f"{day:%A, %d %b %Y} is already not a business day.")
    if auction.holidays.count() >= MOST_HOLIDAYS:
        raise Refused("too_many", f"An auction can have {MOST_HOLIDAYS} added holidays at most.")
    change.log("holiday.added", day=day, name=name)
    return auction.holidays.create(day=day, name=name)


def remove(change: Change, holiday: Holiday) -> None:
    _require_to_come(change, holiday.day)
    if Holiday.objects.filter(pk=holiday.pk).delete()[0]:
        change.log("holiday.removed", day=holiday.day, name=holiday.name)
