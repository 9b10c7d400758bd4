"""What a utility stands to lose if a supplier fails, and the security due. Free of Django."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.settlement.exact import ZERO, Exact, months_apart, rounded

#: From each month of supply, counted from 1, the dollars required a tranche.
Schedule = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class MonthValue:
    """One month of one contract. None is a missing input, which leaves the month unvalued."""

    month: date
    days: int
    days_in_month: int
    on_peak_mwh: Decimal | None
    off_peak_mwh: Decimal | None
    off_peak_ratio: Decimal | None
    mark: Decimal | None
    forward: Decimal | None
    flag: str = ""

    @property
    def missing(self) -> list[str]:
        inputs = {
            "mark": self.mark,
            "forward price": self.forward,
            "off-peak ratio": self.off_peak_ratio,
            "volume": None if self.off_peak_mwh is None else self.on_peak_mwh,
        }
        return [name for name, value in inputs.items() if value is None]

    def amounts(self, tranches: int) -> tuple[Decimal, Decimal] | None:
        """The on-peak and off-peak exposure. A rise in price is the utility's risk."""
        if self.mark is None or self.forward is None or self.off_peak_ratio is None:
            return None
        if self.on_peak_mwh is None or self.off_peak_mwh is None:
            return None
        rise = Fraction(self.forward - self.mark) * tranches * self.days / self.days_in_month
        return (
            rounded(rise * Fraction(self.on_peak_mwh)),
            rounded(rise * Fraction(self.off_peak_ratio) * Fraction(self.off_peak_mwh)),
        )


def requirement_per_tranche(schedule: Schedule, starts: date, ends: date, day: date) -> int:
    """The independent credit requirement. Before supply starts, the first month's applies."""
    month = max(1, months_apart(starts, day) + 1)
    reached = [amount for first, amount in sorted(schedule) if first <= month]
    return reached[-1] if reached and day <= ends else 0


def schedule_from(schedule: Schedule, starts: date, later: date) -> list[tuple[int, int]]:
    """The same amounts in the same calendar months, for a contract that starts later."""
    gone = months_apart(starts, later)
    return list({max(1, first - gone): amount for first, amount in sorted(schedule)}.items())


def monthly_sum(months: Iterable[MonthValue], tranches: int) -> Decimal | None:
    total = ZERO
    for month in months:
        if (amounts := month.amounts(tranches)) is None:
            return None
        total += sum(amounts)
    return total


def mark_to_market(monthly_total: Exact, multiplier: Exact = "1.1") -> Decimal:
    return rounded(Fraction(monthly_total) * Fraction(multiplier))


def total_exposure(
    marked: Iterable[tuple[Decimal, Decimal]], stated: Iterable[Decimal] = ()
) -> Decimal:
    """`marked` holds each contract's mark-to-market and accounts payable.

    Those net across contracts and are floored together. The floor comes before the `stated`
    exposures of hourly-priced contracts are added, so it never offsets them. That is the credit
    packet's B.6.b. The agreement's Article 1 floors only the whole sum, and we do not follow it.
    """
    netted = sum((value - payable for value, payable in marked), ZERO)
    return max(ZERO, netted) + sum(stated, ZERO)


def margin_needed(exposure: Decimal, credit_limit: Decimal) -> Decimal:
    return max(ZERO, exposure - credit_limit)


def most_at_once(held: Sequence[tuple[int, date, date]], starts: date, ends: date) -> int:
    """The most tranches that `(tranches, starts, ends)` commit on any day of a period."""
    days = [starts, *(first for _, first, _ in held if starts < first <= ends)]
    return max(sum(n for n, first, last in held if first <= day <= last) for day in days)
