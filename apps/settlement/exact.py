"""Exact figures and calendar months. Free of Django."""

from calendar import monthrange
from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.reporting.figures import rounded as rounded

Exact = Decimal | Fraction | int | str
ZERO = Decimal("0.00")


def trimmed(value: Decimal, least_places: int = 0) -> Decimal:
    """The same figure without the trailing zeros that a database column adds."""
    return rounded(value, max(least_places, -int(value.normalize().as_tuple().exponent)))


def add_months(day: date, count: int) -> date:
    """The first day of the month `count` months after this day's."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, 1)


def months_apart(first: date, last: date) -> int:
    return (last.year - first.year) * 12 + last.month - first.month


def months_of(first: date, last: date) -> list[date]:
    return [add_months(first, count) for count in range(months_apart(first, last) + 1)]


def month_end(month: date) -> date:
    return month.replace(day=monthrange(month.year, month.month)[1])


def days_within(month: date, first: date, last: date) -> int:
    """How many days of the month lie from `first` to `last`, both counted."""
    return max(0, (min(last, month_end(month)) - max(first, month)).days + 1)


def month_name(month: date) -> str:
    return f"{month:%b %Y}"
