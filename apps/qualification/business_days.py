"""Weekdays that are not United States federal holidays, or extra ones. Free of Django."""

from collections.abc import Collection
from datetime import date, timedelta
from functools import cache

import holidays


@cache
def _federal(year: int) -> dict[date, str]:
    return dict(holidays.country_holidays("US", years=year, categories="government"))


def holiday_name(day: date, extra_holidays: Collection[date] = ()) -> str | None:
    return _federal(day.year).get(day) or ("Holiday" if day in extra_holidays else None)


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
