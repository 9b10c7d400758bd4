"""Exact prices.

`Decimal` arithmetic rounds to whatever context the calling thread has set. The engine therefore
only builds, compares and prints decimals, and calculates in whole units of the last place.
"""

import re
from decimal import Decimal
from fractions import Fraction

MOST_TRANCHES = 10_000
MOST_DIGITS = 12
MOST_WRITTEN_PLACES = 40

_PLAIN_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def is_modest(value: Decimal) -> bool:
    """Whether exact arithmetic on it is cheap: 1e999999999 is short to write and huge to hold."""
    return (
        value.is_finite()
        and value.adjusted() < MOST_DIGITS
        and int(value.as_tuple().exponent) >= -MOST_WRITTEN_PLACES
    )


def to_units(price: Decimal, places: int) -> int | None:
    """The price in units of its last place, or None if it is not a whole number of them."""
    if not isinstance(price, Decimal) or not is_modest(price):
        return None
    numerator, denominator = price.as_integer_ratio()
    units, remainder = divmod(numerator * 10**places, denominator)
    return None if remainder else int(units)


def from_units(units: int, places: int) -> Decimal:
    return Decimal(f"{units}E-{places}")


def units_of(price: Decimal, places: int) -> int:
    """`to_units` for a price that has already been checked."""
    units = to_units(price, places)
    if units is None:
        raise ValueError(f"{price} is not a price with {places} decimal places")
    return units


def with_places(price: Decimal, places: int) -> Decimal:
    return from_units(units_of(price, places), places)


def round_half_up(value: Fraction) -> int:
    return (2 * value.numerator + value.denominator) // (2 * value.denominator)


def read_decimal(value: object) -> Decimal:
    """A decimal from text, an integer or a decimal. A float may already have lost digits."""
    if isinstance(value, float):
        raise ValueError(f'write {value} as text, in quotes: "{value}"')
    if isinstance(value, str) and _PLAIN_DECIMAL.fullmatch(value.strip()):
        number = Decimal(value.strip())
    elif isinstance(value, int | Decimal) and not isinstance(value, bool):
        number = Decimal(value)
    else:
        raise ValueError(f'{shown(value)} is not a number written like "14.25"')
    if not is_modest(number):
        raise ValueError(f"{shown(value)} is too large or has too many digits")
    return Decimal(f"{number:f}")


def read_whole(value: object) -> int:
    if type(value) is int:
        return value
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, Decimal) and (whole := to_units(value, 0)) is not None:
        return whole
    raise ValueError(f"{shown(value)} is not a whole number")


def shown(value: object) -> str:
    """Somebody's input, short and printable enough to quote back in a message."""
    text = str(value) if isinstance(value, Decimal) else repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def count_of(tranches: int) -> str:
    return "1 tranche" if tranches == 1 else f"{tranches} tranches"
