"""How figures and times are written. These filters are built in to every template."""

from collections.abc import Mapping
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Any

from django import template
from django.utils import dateformat, timezone

register = template.Library()
NONE = "–"


@register.filter
def places(value: Decimal | Fraction | int | None, count: int) -> str:
    """A figure to a fixed number of places, rounded half up, with thousands separated."""
    if not isinstance(value, Decimal | Fraction | int):
        return NONE
    if isinstance(value, Fraction):
        value = Decimal(value.numerator) / value.denominator
    return f"{Decimal(value).quantize(Decimal(1).scaleb(-count), ROUND_HALF_UP):,f}"


@register.filter
def percent(value: Decimal | Fraction | None, count: int = 2) -> str:
    if isinstance(value, Fraction):
        value = Decimal(value.numerator) / value.denominator
    return f"{places(value * 100, count)}%" if isinstance(value, Decimal) else NONE


@register.filter
def dollars(value: Decimal | int | None, count: int = 0) -> str:
    if not isinstance(value, Decimal | int):
        return NONE
    return f"{'−' if value < 0 else ''}${places(Decimal(value).copy_abs(), count)}"


@register.filter
def time_of_day(value: datetime | None) -> str:
    return timezone.localtime(value).strftime("%H:%M:%S %Z") if value else NONE


@register.filter
def moment(value: datetime | None) -> str:
    """A date and time in the auction's zone, with the zone's name."""
    if not value:
        return NONE
    return f"{dateformat.format(timezone.localtime(value), 'j M Y')}, {time_of_day(value)}"


@register.filter
def duration(seconds: float | None) -> str:
    if not isinstance(seconds, int | float):
        return NONE
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min"), (rest, "s")) if n]
    return " ".join(parts) or "0 s"


@register.filter
def at(mapping: Mapping[Any, Any] | None, key: Any) -> Any:
    return mapping.get(key) if mapping else None


@register.filter
def pairs(mapping: Mapping[Any, Any] | None) -> list[tuple[Any, Any]]:
    """`mapping.items`, which a user's key named "items" cannot shadow."""
    return list(mapping.items()) if mapping else []
