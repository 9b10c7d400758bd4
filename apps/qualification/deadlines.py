"""The dates before an auction, and the notice that its rules require. Free of Django."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from apps.qualification.business_days import (
    add_business_days,
    business_days_between,
    holiday_name,
    is_business_day,
)

#: In the order in which they fall.
MILESTONES = {
    "announced_on": "Load caps and price limits announced",
    "part1_opens_on": "Part 1 opens",
    "part1_due_on": "Part 1 due",
    "part1_results_on": "Applicants told whether they qualify",
    "part2_due_on": "Part 2 due",
    "part2_results_on": "Qualified bidders told whether they are registered",
    "starting_prices_on": "Starting prices announced",
    "auction_starts_on": "Auction starts",
}
DEADLINES = ("part1_due_on", "part2_due_on")


@dataclass(frozen=True)
class Period:
    """At least, or at most, so many business days from one milestone to another."""

    start: str
    end: str
    days: int
    at_most: bool = False

    @property
    def span(self) -> str:
        return f"From “{MILESTONES[self.start]}” to “{MILESTONES[self.end]}”"

    @property
    def bound(self) -> str:
        return "at most" if self.at_most else "at least"


def out_of_order(dates: Mapping[str, date]) -> dict[str, str]:
    return {
        later: f"This cannot be before “{MILESTONES[earlier]}”, {dates[earlier]:%d %b %Y}."
        for earlier, later in pairwise(name for name in MILESTONES if name in dates)
        if dates[later] < dates[earlier]
    }


def _strictest(periods: Iterable[Period]) -> Iterable[Period]:
    """Two segments' rules may bound the same span."""
    kept: dict[tuple[str, bool], Period] = {}
    for period in periods:
        key, stricter = (period.span, period.at_most), min if period.at_most else max
        kept[key] = stricter(kept.get(key, period), period, key=lambda each: each.days)
    return kept.values()


def warnings(
    dates: Mapping[str, date], periods: Iterable[Period], holidays: Collection[date] = ()
) -> Iterator[str]:
    for name in (*DEADLINES, "auction_starts_on"):
        if not is_business_day(day := dates[name], holidays):
            why = holiday_name(day, holidays) or f"a {day:%A}"
            yield f"“{MILESTONES[name]}” is not on a business day ({why})."
    for period in _strictest(periods):
        days = business_days_between(dates[period.start], dates[period.end], holidays)
        if days > period.days if period.at_most else days < period.days:
            yield (
                f"{period.span} the rules require {period.bound} {period.days} business days; "
                f"the calendar gives {days}."
            )


def propose(today: date, periods: Collection[Period]) -> dict[str, date]:
    """The earliest calendar from today that keeps the periods, with time to write each part."""
    # A week for each part and a Tuesday deadline, so that results are due within the same week.
    dates: dict[str, date] = {}
    day = today
    for name in MILESTONES:
        day = add_business_days(day, 5 if name in DEADLINES else int(bool(dates)))
        for period in periods:
            if period.end == name and not period.at_most:
                day = max(day, add_business_days(dates[period.start], period.days))
        while not is_business_day(day) or (name in DEADLINES and day.weekday() != 1):
            day += timedelta(days=1)
        dates[name] = day
    return dates
