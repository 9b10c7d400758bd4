"""The reports' arithmetic. It is exact, and rounds once, half up, for print."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction

from apps.engine.exact import round_half_up

Exact = int | Decimal | Fraction


def rounded(value: Exact | str, places: int = 2) -> Decimal:
    """Round once, with halves away from zero."""
    scaled = Fraction(value) * 10**places
    units = round_half_up(abs(scaled))
    return Decimal(f"{units if scaled >= 0 else -units}e-{places}")


def ratio(part: Exact, whole: Exact, places: int = 2) -> Decimal | None:
    return rounded(Fraction(part) / Fraction(whole), places) if whole else None


def percent(part: Exact, whole: Exact, places: int = 1) -> Decimal | None:
    return ratio(100 * part, whole, places)


def weighted_mean(weighted: Iterable[tuple[Decimal, int]], places: int) -> Decimal | None:
    pairs = list(weighted)
    total = sum(Fraction(value) * weight for value, weight in pairs)
    return ratio(total, sum(weight for _, weight in pairs), places)


def hhi(tranches: Collection[int]) -> Decimal | None:
    """The Herfindahl–Hirschman index: the sum of squared percentage shares, up to 10,000."""
    return ratio(10_000 * sum(count * count for count in tranches), sum(tranches) ** 2, 0)
