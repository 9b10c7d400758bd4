"""What a supplier is owed for one month. Free of Django."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.settlement.exact import days_within, month_end, rounded, trimmed

DOLLARS_PER_MWH = {"¢/kWh": 10, "$/MWh": 1, "$/kWh": 1000}
CAPACITY_UNIT = "$/MW-day"


class MissingInput(ValueError):
    """The message names what the month's reading lacks."""


@dataclass(frozen=True)
class Tariff:
    price: Decimal
    unit: str
    share_percent: Decimal
    summer_factor: Decimal
    winter_factor: Decimal
    starts: date
    ends: date
    hourly_priced: bool = False
    summer_months: tuple[int, int] = (6, 9)

    def factor(self, month: date) -> Decimal:
        first, last = self.summer_months
        in_summer = (month.month - first) % 12 <= (last - first) % 12
        return self.summer_factor if in_summer else self.winter_factor


@dataclass(frozen=True)
class Metered:
    """The whole load's month, of which a supplier is paid its share."""

    month: date
    energy_mwh: Decimal | None = None
    capacity_mw: Decimal | None = None
    spot_amount: Decimal | None = None


@dataclass(frozen=True)
class Line:
    label: str
    working: str
    amount: Decimal


def month_lines(tariff: Tariff, metered: Metered) -> list[Line]:
    days = days_within(metered.month, tariff.starts, tariff.ends)
    month_days = month_end(metered.month).day
    share, share_text = Fraction(tariff.share_percent) / 100, f"{trimmed(tariff.share_percent)}%"
    # A reading covers the calendar month, so a contract that covers less takes its days' part.
    part = share * days / month_days
    part_text = share_text + (f" × {days}/{month_days} days" if days < month_days else "")
    price = f"{tariff.price} {tariff.unit}"
    if tariff.unit == CAPACITY_UNIT:
        if metered.capacity_mw is None:
            raise MissingInput("the capacity obligation in MW")
        amount = Fraction(tariff.price) * share * Fraction(metered.capacity_mw) * days
        working = f"{price} × {share_text} × {trimmed(metered.capacity_mw):,} MW × {days} days"
        lines = [Line("Capacity", working, rounded(amount))]
    elif tariff.unit in DOLLARS_PER_MWH:
        if metered.energy_mwh is None:
            raise MissingInput("the metered energy")
        factor = tariff.factor(metered.month)
        rate = Fraction(tariff.price) * DOLLARS_PER_MWH[tariff.unit] * Fraction(factor)
        working = f"{price} × {factor} × {part_text} × {trimmed(metered.energy_mwh):,} MWh"
        lines = [Line("Energy", working, rounded(rate * part * Fraction(metered.energy_mwh)))]
    else:
        raise MissingInput(f"a way to bill prices in {tariff.unit}")
    if tariff.hourly_priced or tariff.unit == CAPACITY_UNIT:
        if metered.spot_amount is None:
            raise MissingInput("the spot energy amount")
        working = f"{part_text} × ${metered.spot_amount:,.2f}"
        lines.append(Line("Spot energy", working, rounded(part * Fraction(metered.spot_amount))))
    return lines
