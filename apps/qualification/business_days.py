"""Weekdays that are not United States federal holidays, or extra ones. Free of Django."""

from calendar import MONDAY, SATURDAY, SUNDAY, THURSDAY
from collections.abc import Collection
from datetime import date, timedelta
from functools import cache

# The list is ours because deadlines in contracts rest on it. A library's also holds the days on
# which a president closes federal offices, and so differs from one of its versions to the next.
#: Month, day and, for one that moves, the weekday that it takes on or after that day.
_FEDERAL = {
    "New Year's Day": (1, 1, None),
    "Birthday of Martin Luther King, Jr.": (1, 15, MONDAY),
    "Washington's Birthday": (2, 15, MONDAY),
    "Memorial Day": (5, 25, MONDAY),
    "Juneteenth National Independence Day": (6, 19, None),
    "Independence Day": (7, 4, None),
    "Labor Day": (9, 1, MONDAY),
    "Columbus Day": (10, 8, MONDAY),
    "Veterans Day": (11, 11, None),
    "Thanksgiving Day": (11, 22, THURSDAY),
    "Christmas Day": (12, 25, None),
}
_FIRST_YEAR = {"Juneteenth National Independence Day": 2021}
_OBSERVED = {SATURDAY: -1, SUNDAY: 1}


@cache
def federal_holidays(year: int) -> dict[date, str]:
    """One that falls on a Saturday is kept on the Friday, and one on a Sunday on the Monday."""
    found = {}
    for name, (month, first, weekday) in _FEDERAL.items():
        day = date(year, month, first)
        if weekday is not None:
            day += timedelta(days=(weekday - day.weekday()) % 7)
        shift = _OBSERVED.get(day.weekday(), 0)
        if year >= _FIRST_YEAR.get(name, 0):
            found[day + timedelta(days=shift)] = f"{name} (observed)" if shift else name
    return found


def holiday_name(day: date, extra_holidays: Collection[date] = ()) -> str | None:
    # New Year's Day can be kept on the last day of the year before.
    name = federal_holidays((day + timedelta(days=1)).year).get(day)
    return name or ("Holiday" if day in extra_holidays else None)


def is_business_day(day: date, extra_holidays: Collection[date] = ()) -> bool:
    return day.weekday() < 5 and not holiday_name(day, extra_holidays)


def add_business_days(day: date, count: int, extra_holidays: Collection[date] = ()) -> date:
    """The `count`th business day after `day`, or before it if `count` is negative."""
    step = timedelta(days=1 if count > 0 else -1)
    for _ in range(abs(count)):
        day += step
        while not is_business_day(day, extra_holidays):
            day += step
    return day


def business_days_between(start: date, end: date, extra_holidays: Collection[date] = ()) -> int:
    """Business days after `start`, up to and including `end`. Negative if `end` is earlier."""
    if end < start:
        return -business_days_between(end, start, extra_holidays)
    days = (start + timedelta(days=n + 1) for n in range((end - start).days))
    return sum(is_business_day(day, extra_holidays) for day in days)
