"""What a supplier is owed for one month. Free of Django."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from apps.settlement.exact import ZERO, days_within, month_end, rounded, trimmed

DOLLARS_PER_MWH = {"¢/kWh": 10, "$/MWh": 1, "$/kWh": 1000}
CAPACITY_UNIT = "$/MW-day"
#: What a rate is paid on: the load's energy, all eligible customers' energy, or capacity.
ENERGY, ELIGIBLE, CAPACITY = "energy", "eligible", "capacity"


class MissingInput(ValueError):
    """The message names what the month's reading lacks."""


@dataclass(frozen=True)
class Charge:
    """A further line: (`rate` - `less`) × share × quantity, over its days of the month."""

    label: str
    basis: str
    #: In $/MWh, or $/MW-day for capacity. While it is None the line waits, and the rest is billed.
    rate: Decimal | None
    starts: date = date.min
    ends: date = date.max
    less: Decimal | None = None
    #: It is shown, and not paid yet.
    retained: bool = False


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
    charges: tuple[Charge, ...] = ()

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
    eligible_mwh: Decimal | None = None


@dataclass(frozen=True)
class Line:
    label: str
    working: str
    amount: Decimal

    def stored(self) -> dict[str, str]:
        return {"label": self.label, "working": self.working, "amount": str(self.amount)}


def month_lines(tariff: Tariff, metered: Metered) -> list[Line]:
    days = days_within(metered.month, tariff.starts, tariff.ends)
    price = f"{tariff.price} {tariff.unit}"
    if tariff.unit == CAPACITY_UNIT:
        quantity, working = _quantity(tariff, metered, CAPACITY, days)
        lines = [
            Line("Capacity", f"{price} × {working}", rounded(Fraction(tariff.price) * quantity))
        ]
    elif tariff.unit in DOLLARS_PER_MWH:
        quantity, working = _quantity(tariff, metered, ENERGY, days)
        factor = tariff.factor(metered.month)
        rate = Fraction(tariff.price) * DOLLARS_PER_MWH[tariff.unit] * Fraction(factor)
        lines = [Line("Energy", f"{price} × {factor} × {working}", rounded(rate * quantity))]
    else:
        raise MissingInput(f"a way to bill prices in {tariff.unit}")
    if tariff.hourly_priced or tariff.unit == CAPACITY_UNIT:
        if metered.spot_amount is None:
            raise MissingInput("the spot energy amount")
        part, working = _part(tariff, metered.month, days)
        working += f" × ${metered.spot_amount:,.2f}"
        lines.append(Line("Spot energy", working, rounded(part * Fraction(metered.spot_amount))))
    for charge in tariff.charges:
        first, last = max(tariff.starts, charge.starts), min(tariff.ends, charge.ends)
        if charge_days := days_within(metered.month, first, last):
            lines.append(_charge_line(charge, tariff, metered, charge_days))
    return lines


def _charge_line(charge: Charge, tariff: Tariff, metered: Metered, days: int) -> Line:
    if charge.rate is None:
        return Line(charge.label, "Billed once the actual price is recorded", ZERO)
    quantity, working = _quantity(tariff, metered, charge.basis, days)
    rate = str(trimmed(charge.rate, 2))
    if charge.less is not None:
        rate = f"({rate} − {trimmed(charge.less, 2)})"
    working = f"{rate} {CAPACITY_UNIT if charge.basis == CAPACITY else '$/MWh'} × {working}"
    amount = rounded(Fraction(charge.rate - (charge.less or 0)) * quantity)
    if charge.retained:
        return Line(charge.label, f"{working} = ${amount:,.2f}, retained until it is final", ZERO)
    return Line(charge.label, working, amount)


def _quantity(tariff: Tariff, metered: Metered, basis: str, days: int) -> tuple[Fraction, str]:
    """The supplier's MWh or MW-days over that many days, and their working."""
    whole, name = {
        ENERGY: (metered.energy_mwh, "the metered energy"),
        ELIGIBLE: (metered.eligible_mwh, "the eligible customers’ energy"),
        CAPACITY: (metered.capacity_mw, "the capacity obligation in MW"),
    }[basis]
    if whole is None:
        raise MissingInput(name)
    if basis == CAPACITY:
        working = f"{trimmed(tariff.share_percent)}% × {trimmed(whole):,} MW × {days} days"
        return Fraction(tariff.share_percent) / 100 * Fraction(whole) * days, working
    part, working = _part(tariff, metered.month, days)
    return part * Fraction(whole), f"{working} × {trimmed(whole):,} MWh"


def _part(tariff: Tariff, month: date, days: int) -> tuple[Fraction, str]:
    """A reading covers the calendar month, so whatever covers less takes its days' part."""
    month_days, working = month_end(month).day, f"{trimmed(tariff.share_percent)}%"
    working += f" × {days}/{month_days} days" if days < month_days else ""
    return Fraction(tariff.share_percent) / 100 * days / month_days, working
